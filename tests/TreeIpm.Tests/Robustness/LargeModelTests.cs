using System.Text;
using TreeIpm.Robustness;

namespace TreeIpm.Tests.Robustness;

/// <summary>Models that are many times the reader's window.</summary>
public class LargeModelTests
{
    private const int Size = 1500;

    private static readonly string Model = Text(Network.Chain(Size));

    public static TheoryData<string> Spellings =>
        ["plain", "crlf", "cr", "bom", "utf16", "gzip", "one line", "comments", "links first", "dos"];

    [Theory]
    [MemberData(nameof(Spellings))]
    public void EverySpellingGivesTheSameNetworkOnAnyThreads(string spelling)
    {
        int links = Model.IndexOf("\"links\"", StringComparison.Ordinal);
        byte[] bytes = spelling switch
        {
            "crlf" => Bytes(Model.Replace("\n", "\r\n")),
            "cr" => Bytes(Model.Replace("\n", "// a line\r")),
            "bom" => Bytes("\uFEFF" + Model),
            "utf16" => [.. Encoding.Unicode.Preamble, .. Encoding.Unicode.GetBytes(Model)],
            "gzip" => Help.Gzip(Bytes(Model)),
            "one line" => Bytes(Model.Replace("\n", "")),
            "comments" => Bytes(Model.Replace(",\n", " /* é, ] */, // }\n").Replace("} ]", "}, ]")),
            "links first" => Bytes("{" + Model[links..^2] + "," + Model[1..links] + "}"),
            "dos" => Bytes(Model + "\u001A"),
            _ => Bytes(Model),
        };
        Assert.All([1, 3], threads => Assert.Equal(Model, Text(Read(bytes, new() { Threads = threads }))));
    }

    [Fact]
    public void NamesInLatin1OrUtf8SurviveTheEndsOfPieces()
    {
        string renamed = Model.Replace(": \"s", ": \"éééés");
        foreach (Encoding encoding in new[] { Encoding.UTF8, Encoding.Latin1 })
        {
            Network network = Read(encoding.GetBytes(renamed), new());
            Assert.Equal(Enumerable.Range(0, Size).Select(k => $"éééés{k}"), network.Subsystems.Select(s => s.Name));
        }
    }

    [Theory]
    [InlineData("\"s1200\", \"A\"", "\"s1200\", \"Q\"", "the key 'Q' is unknown")]
    [InlineData("\"s1200\", \"A\"", "\"s7\", \"A\"", "the name is used twice")]
    [InlineData("\"s1200\", \"A\"", "\"s1200\" \"A\"", "not valid JSON")]
    [InlineData("\"s1200\", \"A\"", "\"s1200\",\0 \"A\"", "binary data")]
    [InlineData("\"to\": \"s1499\"", "\"to\": \"nobody\"", "link 2997: 'to' names 'nobody'")]
    public void AFaultFarOnNamesItsLine(string right, string wrong, string cause)
    {
        int line = Model[..Model.IndexOf(right, StringComparison.Ordinal)].Count(c => c == '\n') + 1;
        byte[] bytes = Bytes(Model.Replace(right, wrong).Replace("\n", "\r\n"));
        InputException fault = Assert.Throws<InputException>(() => Read(bytes, new()));
        Assert.Contains(cause, fault.Message);
        Assert.Contains($"line {line}:", fault.Message);
    }

    [Fact]
    public void AFileThatIsCutShortIsRefused()
    {
        Assert.Contains("not valid JSON", Assert.Throws<InputException>(() => Read(Bytes(Model[..^9]), new())).Message);
        byte[] packed = Help.Gzip(Bytes(Model));
        Assert.Contains("cut short", Assert.Throws<InputException>(() => Read(packed[..^9], new())).Message);
    }

    [Fact]
    public void ReadingStopsWhereTheMemoryLimitIsPassed()
    {
        string items = string.Concat(Enumerable.Range(0, 150_000).Select(k => $"{{\"name\": {k}, \"D\": 1}},"));
        var model = new MemoryStream(Bytes($"{{\"subsystems\": [{items}]}}"));
        Assert.Throws<MemoryLimitException>(() => Network.Read(model, "m", new() { MemoryLimit = 100_000_000 }));
        Assert.InRange(model.Position, 1, model.Length * 3 / 4);

        string entries = string.Concat(Enumerable.Repeat("1 1 1 1 1\n", 1_000_000));
        byte[] problem = Help.Gzip(Bytes("1\n1\n1\n1\n" + entries));
        Assert.Contains(
            "only to read it",
            Assert
                .Throws<MemoryLimitException>(() => ProblemFile.Read(new MemoryStream(problem), "p", false, 80_000_000))
                .Message
        );
    }

    private static string Text(Network network) => Encoding.UTF8.GetString(Help.Written(network.Write));

    private static byte[] Bytes(string text) => Encoding.UTF8.GetBytes(text);

    private static Network Read(byte[] bytes, SolverOptions options) =>
        Network.Read(new MemoryStream(bytes), "m.json", options);
}
