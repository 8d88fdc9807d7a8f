using System.Text.Json.Nodes;
using TreeIpm.Tool;

namespace TreeIpm.Tests.Cli;

public sealed class LimitTests : IDisposable
{
    private readonly Folder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void EveryCommandTakesTheThreeLimits() =>
        Assert.All("solve inspect robust opf design platoon generate convert csdp worker certificates".Split(), name =>
            Assert.Matches("(?s)--time-limit.*--memory-limit.*--threads", CliTests.Run(name, "--help").Output)
        );

    [Theory, InlineData("solve", "pentagon.dat-s"), InlineData("robust", "loop.json"), InlineData("opf", "valley.m")]
    public void AnInputThatNeverComesEndsAtTheTimeLimitWithTheUsualKeys(string command, string sample)
    {
        var never = new TaskCompletionSource<Stream>();
        var output = new StringWriter();
        var terminal = new Terminal(() => never.Task.Result, output, TextWriter.Null, false, default);
        Assert.Equal(4, Dispatcher.Run([command, "-", "--json", "--time-limit", "0"], terminal));
        never.SetResult(Stream.Null);
        JsonObject result = JsonNode.Parse(output.ToString()).AsObject();
        string usual = CliTests.Run(command, folder.Write(sample, Help.Sample(sample)), "--json").Output;
        Assert.Equal("time_limit", (string)result["status"]);
        Assert.Equal(JsonNode.Parse(usual).AsObject().Select(key => key.Key), result.Select(key => key.Key));
    }

    [Fact]
    public void APlatoonIsPricedAndStopsAtTheTimeLimit()
    {
        const string Text = """{"vehicles": 2000, "topology": "PLF", "lag": 0.5, "gains": [1, 2, 1], "mpc": {}}""";
        string path = folder.Write("p.json", Text);
        Assert.Equal(205, CliTests.Run("platoon", path, "--memory-limit", "0.1").Code);
        (int code, string output, _) = CliTests.Run("platoon", path, "--time-limit", "0.3", "--json", "--threads", "1");
        Assert.Equal((4, "time_limit"), (code, (string)JsonNode.Parse(output)["status"]));
    }

    [Fact]
    public void AFileIsNotGeneratedPastTheMemoryLimit()
    {
        string[] call = ["generate", "chain", "--size", "2000000", "-o", folder["c.json"], "--memory-limit", "0.2"];
        Assert.Equal(205, CliTests.Run(call).Code);
        Assert.Empty(folder.Files);
    }
}
