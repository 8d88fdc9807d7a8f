using System.Globalization;

namespace TreeIpm.Power.Matpower;

internal enum TokenKind
{
    Number,
    Name,
    Text,
    Symbol,
    LineEnd,
    End,
}

/// <summary>Splits MATLAB source into tokens, one at a time, dropping comments and joining continued lines.</summary>
internal sealed class Lexer
{
    /// <summary>The most characters of a token that a message shows.</summary>
    private const int LongestQuote = 40;

    private readonly string source;
    private readonly string name;
    private int at;
    private int line = 1;

    public Lexer(string source, string name)
    {
        this.source = source;
        this.name = name;
        Next();
    }

    public TokenKind Kind { get; private set; } = TokenKind.LineEnd;

    /// <summary>A name, a string's content or a symbol.</summary>
    public string Text { get; private set; } = "";

    public double Number { get; private set; }

    public int Line { get; private set; }

    public int Start { get; private set; }

    public bool BlankBefore { get; private set; }

    public bool BlankAfter => at < source.Length && char.IsWhiteSpace(source[at]);

    /// <summary>Whether the token is a comma with a digit on each side.</summary>
    public bool IsTightComma =>
        Is(",") && Start > 0 && char.IsAsciiDigit(source[Start - 1]) && char.IsAsciiDigit(Peek(0));

    /// <summary>1 for an opening bracket of any kind, -1 for a closing one, and else 0.</summary>
    public int BracketStep =>
        Kind != TokenKind.Symbol
            ? 0
            : Text switch
            {
                "[" or "{" or "(" => 1,
                "]" or "}" or ")" => -1,
                _ => 0,
            };

    public string Shown =>
        Kind switch
        {
            TokenKind.End => "the end of the file",
            TokenKind.LineEnd => "the end of the line",
            _ => Quoted(source[Start..Math.Min(at, Start + LongestQuote)]),
        };

    public InputException Fault(string cause, int? where = null) => new(name, where ?? Line, cause);

    public string Source(int from) => source[from..Start];

    public bool Is(string symbol) => Kind == TokenKind.Symbol && Text == symbol;

    public bool Take(string symbol)
    {
        if (!Is(symbol)) return false;
        Next();
        return true;
    }

    public void Expect(string symbol)
    {
        if (!Take(symbol)) throw Fault($"'{symbol}' is expected before {Shown}");
    }

    public string TakeName()
    {
        string text = Kind == TokenKind.Name ? Text : throw Fault($"a name is expected before {Shown}");
        Next();
        return text;
    }

    public void Next()
    {
        bool afterValue =
            Kind is TokenKind.Number or TokenKind.Name
            || (Kind == TokenKind.Symbol && Text is ")" or "]" or "}" or "'" or ".");
        int before = at;
        SkipBlanks();
        Start = at;
        Line = line;
        BlankBefore = at > before;
        char c = Peek(0);
        if (at == source.Length)
        {
            Kind = TokenKind.End;
        }
        else if (c == '\n')
        {
            Kind = TokenKind.LineEnd;
            at = at + 1;
            line = line + 1;
        }
        else if (char.IsAsciiDigit(c) || (c == '.' && char.IsAsciiDigit(Peek(1))))
        {
            ReadNumber();
        }
        else if (c == '"' || (c == '\'' && (BlankBefore || !afterValue)))
        {
            ReadString(c);
        }
        else if (char.IsAsciiLetter(c))
        {
            while (char.IsAsciiLetterOrDigit(Peek(0)) || Peek(0) == '_') at++;
            Kind = TokenKind.Name;
            Text = source[Start..at];
        }
        else
        {
            bool paired =
                (c, Peek(1))
                is
                    ('.', '*' or '/' or '^')
                    or
                    ('=' or '~' or '!' or '<' or '>', '=')
                    or
                    ('&', '&')
                    or
                    ('|', '|');
            at += paired ? 2 : 1;
            Kind = TokenKind.Symbol;
            Text = source[Start..at];
        }
    }

    private char Peek(int ahead) => at + ahead < source.Length ? source[at + ahead] : '\0';

    private ReadOnlySpan<char> RestOfLine() =>
        source.AsSpan(at, (source.IndexOf('\n', at) is >= 0 and int end ? end : source.Length) - at);

    private void SkipBlanks()
    {
        while (at < source.Length && source[at] != '\n')
        {
            if (char.IsWhiteSpace(source[at]))
            {
                at++;
            }
            else if (source[at] is '%' or '#')
            {
                SkipComment();
            }
            else if (source[at] == '.' && Peek(1) == '.' && Peek(2) == '.')
            {
                at = Math.Min(source.Length, at + RestOfLine().Length + 1);
                line = line + 1;
            }
            else
            {
                return;
            }
        }
    }

    /// <summary>Skips to the line's end or, from a line that is only "%{", to that of the matching "%}".</summary>
    private void SkipComment()
    {
        int depth = Kind == TokenKind.LineEnd && RestOfLine().TrimEnd() is "%{" or "#{" ? 1 : 0;
        for (at += RestOfLine().Length; depth > 0 && at < source.Length; at += RestOfLine().Length)
        {
            at = at + 1;
            line = line + 1;
            depth += RestOfLine().Trim() switch
            {
                "%{" or "#{" => 1,
                "%}" or "#}" => -1,
                _ => 0,
            };
        }
    }

    private void ReadNumber()
    {
        while (
            char.IsAsciiDigit(Peek(0))
            || (Peek(0) == '.' && Peek(1) is not ('*' or '/' or '^') && !(Peek(1) == '.' && Peek(2) == '.'))
        )
        {
            at++;
        }

        if (Peek(0) is 'e' or 'E' or 'd' or 'D') at += Peek(1) is '+' or '-' ? 2 : 1;
        while (char.IsAsciiLetterOrDigit(Peek(0))) at++;
        ReadOnlySpan<char> word = source.AsSpan(Start..at);
        Kind = TokenKind.Number;
        Number = double.TryParse(
            word.ContainsAny('d', 'D') ? word.ToString().ToUpperInvariant().Replace('D', 'E') : word,
            NumberStyles.Float,
            CultureInfo.InvariantCulture,
            out double value
        )
            ? value
            : throw Fault($"{Shown} is not a number");
    }

    private void ReadString(char quote)
    {
        for (at++; Peek(0) != quote || Peek(1) == quote; at += Peek(0) == quote ? 2 : 1)
        {
            if (at >= source.Length || source[at] == '\n') throw Fault("a string is not closed");
        }

        Kind = TokenKind.Text;
        Text = source[(Start + 1)..at++];
    }

    public static string Quoted(string text) => $"'{string.Concat(text.Select(c => char.IsControl(c) ? '?' : c))}'";
}
