using System.Text.Json.Nodes;
using static TreeIpm.Tests.Cli.CliTests;

namespace TreeIpm.Tests.Cli;

public sealed class EngineerCommandTests : IDisposable
{
    private const string Names = "mpc.bus_name = {'Dam'; 'O''Hare'; '<b>Town'; 'Mill'; 'Farm  '};\n";

    private readonly Folder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void AnOperatorsFiguresAddUpAndTheReportLeadsWithThem()
    {
        JsonNode json = Result("opf", Valley(""), "--report", folder["r.html"]);
        JsonNode point = json["point"];
        Assert.Equal(
            ["Dam", "O'Hare", "<b>Town", "Mill", "Farm"],
            json["buses"].AsArray().Select(bus => (string)bus["name"])
        );
        Help.Near((double)point["generation_mw"], 170 + (double)point["losses_mw"]);
        Help.Near((double)point["cost"], json["generators"].AsArray().Sum(unit => (double)unit["cost"]));
        Help.Near(1, (double)json["branches"][1]["loading"]);
        Assert.True((double)json["binding_limits"][0]["shadow_price"] > 0);
        Assert.Equal(0, (double)json["shortfall_mw"]);

        string[] page = File.ReadAllText(folder["r.html"]).Split("<summary>The solver");
        Assert.All(["<h2>Dispatch", "&lt;b&gt;Town", "shadow price", "<h2>Branches"], text =>
            Assert.Contains(text, page[0])
        );
        Assert.All(["Convergence", "bound&#39;s prices"], text =>
            Assert.Equal([false, true], page.Select(part => part.Contains(text)))
        );
    }

    [Fact]
    public void AnInfeasibleCaseSaysWhereAndHowMuch()
    {
        string cut = Valley("mpc.branch(5, 11) = 0;");
        (int code, string text, _) = Run("opf", cut);
        Assert.Equal(1, code);
        Assert.Contains("bus 5 (Farm) lacks 20 MW and 6 MVAr", text);
        JsonNode json = Result("opf", cut);
        Assert.Equal((20, 6), ((double)json["shortfall_mw"], (double)json["shortfalls"][0]["q_mvar"]));
        Assert.Equal(5, (int)json["islands_without_source"][0]["buses"][0]);
    }

    [Fact]
    public void OutagesAreOneTableAndTheirListIsNotOverwritten()
    {
        Assert.Equal(7, Result("opf", Valley(""), "--contingencies", "all")["contingencies"].AsArray().Count);
        string list = folder.Write("o.csv", "branch,3\nbranch,5,spur\n");
        JsonNode worst = Result("opf", Valley(""), "--contingencies", list)["contingencies"][0];
        Assert.Equal(
            ("spur", "infeasible", 20),
            ((string)worst["name"], (string)worst["dispatch"], (double)worst["shortfall_mw"])
        );
        Assert.Matches(
            @"spur +infeasible +20.00 +splits the grid.*\s+branch 3 from 2 to 3",
            Run("opf", Valley(""), "--contingencies", list).Output
        );
        Assert.NotEqual(0, Run("opf", Valley(""), list, "--contingencies", list).Code);
        Assert.StartsWith("branch,3", File.ReadAllText(list));
    }

    [Fact]
    public void ACounterexampleWithinTheBoundsSaysNotRobust()
    {
        string model = folder.Write("m.json", Help.Sample("loop.json").Replace("\"bound\": 1", "\"bound\": 4"));
        (int code, string text, _) = Run("robust", model);
        Assert.Equal(1, code);
        Assert.Contains("not_proven. The network is not robust", text);
        JsonNode json = Result("robust", model, "--margin");
        Assert.InRange(0.75, (double)json["margin"], (double)json["margin_upper"]);
        Help.Near(
            (double)json["counterexample"]["values"][0]["value"] - 3,
            (double)json["counterexample"]["pole"]["real"],
            1e-8
        );
    }

    [Fact]
    public void AGainNeedsInputsAndOutputs()
    {
        (int code, _, string error) = Run("robust", folder.Write("m.json", Help.Sample("loop.json")), "--gain");
        Assert.Equal(201, code);
        Assert.Contains("'inputs' and 'outputs'", error);
        JsonNode json = Result("robust", folder.Write("d.json", Help.Sample("servo.json")), "--gain");
        Assert.InRange((double)json["worst_gain"] / (double)json["worst_gain_lower"], 1, 1.01);
    }

    private static JsonNode Result(params string[] arguments) => ProofCommandTests.Json(arguments);

    private string Valley(string change) => folder.Write("v.m", Help.Sample("valley.m") + Names + change);
}
