using System.Diagnostics;
using System.Text.Json.Nodes;
using TreeIpm.Robustness;
using static TreeIpm.Tests.Cli.CliTests;

namespace TreeIpm.Tests.Cli;

[Collection(Processes.Waiting)]
public sealed class OwnerCommandTests : IDisposable
{
    private static readonly string[] SplitNames = ["north", "south", "east"];

    private readonly Folder folder = new();

    public void Dispose() => folder.Dispose();

    /// <summary>The steps of docs/guide/owners.md.</summary>
    [Fact]
    public async Task ThreeOperatorsGetFromTheirOwnFilesToAJointDispatch()
    {
        string[] names = ["hills", "valley", "coast"];
        string agreement = Help.Sample("agreement.json");
        foreach ((int k, string name) in names.Index())
        {
            folder.Write($"{name}.m", Help.Sample($"{name}.m"));
            string key = Run("key", folder[name]).Output.Trim();
            agreement = agreement.Replace(name.ToUpperInvariant(), key);
            agreement = agreement.Replace($"127.0.0.1:771{k + 1}", Processes.FreeAddress());
        }

        folder.Write("agreement.json", agreement);
        (int code, string listed, _) =
            Run("opf", folder["hills.m"], "--as", "hills", "--agreement", folder["agreement.json"], "--disclosure");
        Assert.Equal(0, code);
        Assert.Contains("from bus 4 of hills to bus 2 of coast", listed);

        JsonNode[] results = await Together("opf", ".m", names, name =>
            [folder[$"{name}_solved.m"], "--report", folder[$"{name}.html"], "--transcript", folder[$"{name}.jsonl"]]
        );
        string page = File.ReadAllText(Path.Combine(Help.Repository, "docs", "guide", "owners.md"));
        Assert.All(results, result =>
        {
            Assert.Equal(("optimal", "feasible"), ((string)result["status"], (string)result["dispatch"]));
            Assert.Contains($"cost {Math.Floor((double)result["point"]["cost"])}.", page);
            Assert.Equal(2, result["ties"].AsArray().Count);
        });
        Assert.Equal([4, 5, 4], results.Select(result => result["buses"].AsArray().Count));
        Assert.Contains("mpc.tie", File.ReadAllText(folder["coast_solved.m"]));
        Assert.Contains("Tie lines", File.ReadAllText(folder["coast.html"]));

        // The count is printed before the last message, which says that the owner leaves.
        long[] logged = [.. File.ReadLines(folder["hills.jsonl"]).Select(line => (long)JsonNode.Parse(line)["bytes"])];
        Assert.InRange(logged.Sum() - (long)results[0]["meeting"]["bytes"], 1, 2);
    }

    [Fact]
    public async Task ASplitProblemIsSolvedFromItsFiles()
    {
        Assert.Equal(0, Run("split", folder.Write("p.dat-s", Help.Sample("pentagon.dat-s")), folder[""]).Code);
        JsonNode[] results = await Together("solve", ".dat-s", SplitNames, name => [folder[$"{name}.sol"]]);
        Assert.All(results, result => Help.Near(Math.Sqrt(5), (double)result["objective"]));
        Assert.Equal(204, Run("split", folder["p.dat-s"], folder[""]).Code);
    }

    [Theory]
    [InlineData("--as north", 200, "needs all of")]
    [InlineData("--as nobody --agreement agreement.json --key north.pem", 201, "'nobody' is none of the owners")]
    [InlineData("--as north --agreement agreement.json --key agreement.json", 201, "not an owner's private key")]
    [InlineData("--as north --agreement agreement.json --key south.pem", 206, "This is the key of 'south'")]
    [InlineData("--as south --agreement agreement.json --key south.pem", 201, "which is no subsystem")]
    [InlineData("--as north --agreement agreement.json --key north.pem --lumped", 200, "--lumped needs the whole")]
    [InlineData("--as north --agreement agreement.json --key north.pem --local-workers 2", 200, "no workers")]
    [InlineData("--as north --agreement agreement.json --key north.pem --report north.pem", 204, "would replace")]
    [InlineData("--as north --agreement agreement.json --key north.pem --time-limit 1", 4, "while waiting for '")]
    public void AFaultOfAnOwnerIsNamed(string options, int code, string cause)
    {
        SplitChain(6);
        (int exit, _, string error) =
            Run([
                "robust",
                folder["north.json"],
                .. options.Split(' ').Select(word => word.Contains('.') ? folder[word] : word),
            ]);
        Assert.Equal(code, exit);
        Assert.Contains(cause, error);
    }

    [NeedsSignals]
    public async Task AKilledOrFrozenOwnerIsNamedToAllTheOthers()
    {
        SplitChain(3000);
        (string, string)[] faults = [("KILL", "its connection closed"), ("STOP", "it has been silent")];
        foreach ((string signal, string cause) in faults)
        {
            using var processes = new Processes();
            string log = folder[$"{signal}.jsonl"];
            Process victim =
                processes.Start([.. Arguments("robust", ".json", "east"), "--margin", "--transcript", log]);
            Task<(int Code, string, string Error)>[] others =
            [
                .. SplitNames[..2].Select(name =>
                    Processes.Bounded(() => Run([.. Arguments("robust", ".json", name), "--margin", "--timeout", "6"]))
                ),
            ];
            await Processes.Until(() =>
                File.Exists(log) && File.ReadLines(log).Any(line => line.Contains("masked_sums"))
            );
            Processes.Signal(signal, victim.Id);
            Assert.All(await Task.WhenAll(others), other =>
            {
                Assert.Equal(206, other.Code);
                Assert.Contains($"Lost owner 'east': {cause}", other.Error);
            });
        }
    }

    private void SplitChain(int size)
    {
        File.WriteAllBytes(folder["chain.json"], Help.Written(Network.Chain(size).Write));
        Assert.Equal(0, Run("split", folder["chain.json"], folder[""]).Code);
    }

    private string[] Arguments(string command, string extension, string name) =>
        [
            command,
            folder[name + extension],
            .. new[] { "--as", name, "--agreement", folder["agreement.json"], "--key", folder[$"{name}.pem"] },
        ];

    private async Task<JsonNode[]> Together(
        string command,
        string extension,
        string[] names,
        Func<string, string[]> more
    )
    {
        (int Code, string Output, string Error)[] runs = await Task.WhenAll(
            names.Select(name =>
                Processes.Bounded(() => Run([.. Arguments(command, extension, name), "--json", .. more(name)]))
            )
        );
        Assert.All(runs, run => Assert.True(run.Code == 0, run.Error));
        return [.. runs.Select(run => JsonNode.Parse(run.Output))];
    }
}
