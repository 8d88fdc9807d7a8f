namespace TreeIpm.Power.Matpower;

/// <summary>
/// Follows if, elseif, else and end. A branch that is not taken is skipped unread, so it may hold any code.
/// </summary>
internal sealed class Conditionals(Lexer lexer, Expressions expressions)
{
    /// <summary>The lines of the ifs whose taken branch is being read.</summary>
    private readonly Stack<int> open = [];

    /// <summary>Reads the keyword at hand, if it is one of these, up to the next statement that counts.</summary>
    public bool TryRead()
    {
        string word = lexer.Kind == TokenKind.Name ? lexer.Text : "";
        int line = lexer.Line;
        if (word == "if")
        {
            EnterTakenBranch(line);
            return true;
        }

        if (open.Count == 0 || word is not ("elseif" or "else" or "end" or "endif")) return false;
        line = open.Pop();
        while (lexer.TakeName() is "elseif" or "else") SkipBranch(line);
        return true;
    }

    public void RequireClosed()
    {
        if (open.TryPeek(out int line)) throw Unclosed(line);
    }

    private void EnterTakenBranch(int line)
    {
        for (string word = lexer.TakeName(); word is "if" or "elseif" or "else"; word = lexer.TakeName())
        {
            if (word == "else" || expressions.EvaluateCondition())
            {
                open.Push(line);
                return;
            }

            SkipBranch(line);
        }
    }

    /// <summary>Skips to the keyword that ends this branch. In brackets, "end" is an index.</summary>
    private void SkipBranch(int line)
    {
        int blocks = 0;
        int brackets = 0;
        for (bool isField = false; lexer.Kind != TokenKind.End; lexer.Next())
        {
            string word = lexer.Kind == TokenKind.Name && brackets == 0 && !isField ? lexer.Text : "";
            bool closes = word is "end" or "endif" or "endfor" or "endwhile" or "endswitch" or "end_try_catch";
            if (blocks == 0 && (closes || word is "elseif" or "else")) return;
            if (closes) blocks--;
            if (word is "if" or "for" or "parfor" or "while" or "switch" or "try") blocks++;
            brackets += lexer.BracketStep;
            isField = lexer.Is(".");
        }

        throw Unclosed(line);
    }

    private InputException Unclosed(int line) => lexer.Fault("this 'if' has no 'end'. The file may be cut short", line);
}
