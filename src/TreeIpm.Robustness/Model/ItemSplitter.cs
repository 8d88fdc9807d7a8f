using System.Text;
using System.Text.Json;

namespace TreeIpm.Robustness;

/// <summary>Items that follow each other in a list, as a JSON list of their own.</summary>
/// <param name="Key">The number of the list's key.</param>
/// <param name="First">The first item's place in the list.</param>
/// <param name="Line">The line on which it starts.</param>
/// <param name="Text">The items, in brackets.</param>
internal sealed record ItemRun(int Key, int First, int Line, byte[] Text);

/// <summary>Cuts a JSON object's long lists into runs of items, and holds only a window of the text.</summary>
/// <param name="name">The file's name.</param>
/// <param name="owner">What the object is called in a fault.</param>
/// <param name="keys">Its keys.</param>
/// <param name="lists">So many of the first keys have lists.</param>
/// <param name="kept">So many of the first keys are read. A value that is no list is a run of one item.</param>
/// <param name="beforeGrowing">Is told the length to which one item makes the window grow.</param>
internal sealed class ItemSplitter(
    string name,
    string owner,
    string[] keys,
    int lists,
    int kept,
    Action<long> beforeGrowing
)
{
    /// <summary>With a piece of text more, a run stays out of the heap for large objects.</summary>
    private const int WindowBytes = 1 << 15;

    private readonly bool[] isGiven = new bool[keys.Length];
    private byte[] window = [];
    private int length;
    private int line = 1;
    private int key;
    private int itemCount;
    private JsonReaderState state = new(
        new JsonReaderOptions
        {
            AllowTrailingCommas = true,
            CommentHandling = JsonCommentHandling.Skip,
            MaxDepth = JsonInput.DeepestNesting,
        }
    );

    /// <summary>The line on which the object starts.</summary>
    public int FirstLine { get; private set; }

    public IEnumerable<ItemRun> Runs(IEnumerable<string> text)
    {
        bool isBlank = true;
        long wanted = WindowBytes;
        foreach (string piece in text)
        {
            isBlank &= string.IsNullOrWhiteSpace(piece);
            Append(piece);
            if (length < wanted) continue;
            foreach (ItemRun run in Split(isLast: false)) yield return run;
            wanted = Math.Max(WindowBytes, 2L * length);
        }

        if (isBlank) throw new InputException(name, 1, JsonInput.Empty);
        foreach (ItemRun run in Split(isLast: true)) yield return run;
    }

    private void Append(string piece)
    {
        int needed = length + Encoding.UTF8.GetByteCount(piece);
        if (needed > window.Length)
        {
            beforeGrowing(needed);
            Array.Resize(ref window, (int)Math.Min(Array.MaxLength, 2L * needed));
        }

        length += Encoding.UTF8.GetBytes(piece, window.AsSpan(length));
    }

    /// <summary>Takes the whole items out of the window.</summary>
    private List<ItemRun> Split(bool isLast)
    {
        var reader = new Utf8JsonReader(window.AsSpan(0, length), isLast, state);
        List<ItemRun> runs = [];
        try
        {
            for (Utf8JsonReader ahead = reader; ahead.Read() && Take(ref ahead, runs);) reader = ahead;
        }
        catch (JsonException exception)
        {
            throw JsonInput.NotJson(exception, name);
        }
        catch (InvalidOperationException)
        {
            throw new InputException(name, null, JsonInput.BadEscape);
        }

        int used = (int)reader.BytesConsumed;
        state = reader.CurrentState;
        line = LineAt(used);
        window.AsSpan(used..length).CopyTo(window);
        length -= used;
        return runs;
    }

    /// <summary>Takes a token with all that belongs to it, or returns false if the window ends too soon.</summary>
    private bool Take(ref Utf8JsonReader reader, List<ItemRun> runs)
    {
        int start = (int)reader.TokenStartIndex;
        switch (reader.TokenType)
        {
            case JsonTokenType.EndObject or JsonTokenType.EndArray:
                return true;
            case JsonTokenType.StartObject when reader.CurrentDepth == 0:
                FirstLine = LineAt(start);
                return true;
            case var _ when reader.CurrentDepth == 0:
                return reader.TrySkip() ? throw Fault(start, $"{owner} must be an object") : false;
            case JsonTokenType.PropertyName:
                TakeKey(reader.GetString()!, start);
                return true;
            case JsonTokenType.Null when reader.CurrentDepth == 1:
            case JsonTokenType.StartArray when reader.CurrentDepth == 1 && key < lists:
                return true;
            default:
                return key < kept ? TakeItems(ref reader, runs) : reader.TrySkip();
        }
    }

    private void TakeKey(string text, int start)
    {
        key = JsonInput.IndexOf(text, keys);
        if (key < 0) throw Fault(start, JsonInput.Unknown(owner, text, keys));
        if (isGiven[key]) throw Fault(start, JsonInput.Repeated(owner, text));
        isGiven[key] = true;
        itemCount = 0;
    }

    /// <summary>MATLAB writes a list of one as the item alone.</summary>
    private bool TakeItems(ref Utf8JsonReader reader, List<ItemRun> runs)
    {
        int start = (int)reader.TokenStartIndex;
        bool isInList = reader.CurrentDepth > 1;
        if (!reader.TrySkip()) return false;
        int first = itemCount++;
        Utf8JsonReader ahead = reader;
        while (isInList && ahead.Read() && ahead.TokenType != JsonTokenType.EndArray && ahead.TrySkip())
        {
            reader = ahead;
            itemCount++;
        }

        byte[] text = [(byte)'[', .. window.AsSpan(start..(int)reader.BytesConsumed), (byte)']'];
        runs.Add(new ItemRun(key, first, LineAt(start), text));
        return true;
    }

    private int LineAt(int offset) => line + window.AsSpan(0, offset).Count((byte)'\n');

    private InputException Fault(int offset, string cause) => new(name, LineAt(offset), cause);
}
