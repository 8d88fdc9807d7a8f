using System.Text.Json.Nodes;
using static TreeIpm.Tests.Cli.CliTests;

namespace TreeIpm.Tests.Cli;

public sealed class ProofCommandTests : IDisposable
{
    /// <summary>Minimise x subject to x ≥ 2 and a - x ≥ 0. It is solved as its dual.</summary>
    private const string Interval =
        "VER\n1\nOBJSENSE\nMIN\nVAR\n1 1\nF 1\nCON\n2 1\nL+ 2\n"
        + "OBJACOORD\n1\n0 1\nACOORD\n2\n0 0 1\n1 0 -1\nBCOORD\n2\n0 -2\n1 a\n";

    private readonly Folder folder = new();

    private string Pentagon => folder.Write("p.dat-s", Help.Sample("pentagon.dat-s"));

    public void Dispose() => folder.Dispose();

    [Fact]
    public void TheBoundsAreInTheJsonTheTextAndTheReport()
    {
        Assert.Null(Json("solve", Pentagon)["proved"]);
        JsonNode proved = Json("solve", Pentagon, "--prove")["proved"];
        AssertEnclosesRootOfFive(proved);
        string text = Run("solve", Pentagon, "--prove", "--report", folder["r.html"]).Output;
        Assert.Matches($"proved lower +{proved["lower"]}\\s", text);
        Assert.Contains($"<td>{proved["upper"]}</td>", File.ReadAllText(folder["r.html"]));
    }

    [Theory, InlineData("dat-s"), InlineData("cbf")]
    public void ASolutionFileIsVerifiedWholeOrOnItsPattern(string format)
    {
        string problem = folder["q." + format];
        Run("convert", Pentagon, problem);
        foreach (string[] options in new string[][] { [], ["--on-pattern"] })
        {
            JsonNode solved = Json(["solve", problem, folder["sol"], .. options]);
            JsonNode verified = Json("verify", problem, folder["sol"]);
            Assert.Equal("enclosed", (string)verified["status"]);
            AssertEnclosesRootOfFive(verified["proved"]);
            Help.Near((double)solved["objective"], (double)verified["objective"], 1e-12);
            Assert.All(verified["errors"].AsArray(), error => Assert.InRange((double)error, -1e-8, 1e-8));
        }
    }

    [Needs("csdp")]
    public void CsdpsSolutionGetsItsOwnErrorsAndBothBounds()
    {
        string printed = Help.Run("csdp", Pentagon, folder["sol"]);
        string line = printed.Split("DIMACS error measures: ")[1].Split('\n')[0];
        double[] errors = [.. line.Split(' ').Select(double.Parse)];
        JsonNode verified = Json("verify", Pentagon, folder["sol"]);
        AssertEnclosesRootOfFive(verified["proved"]);
        foreach ((double theirs, JsonNode ours) in errors.Zip(verified["errors"].AsArray()))
        {
            Assert.Equal(Math.Abs(theirs), Math.Abs((double)ours), 0.02 * Math.Abs(theirs) + 1e-14);
        }
    }

    [Fact]
    public void TheFilesSlackCountsInTheErrorsAndNotInTheProof()
    {
        // y is far too small, and S is made up.
        JsonNode verified = Json("verify", Pentagon, folder.Write("sol", "1 0 0 0 0 0\n1 1 1 1 -8\n2 1 1 1 1\n"));
        Assert.True((double)verified["errors"][2] > 1);
        Assert.Equal(8.0 / 2, (double)verified["errors"][3], 0.01);
        Assert.True((double)verified["proved"]["upper"] >= Math.Sqrt(5));
        Assert.Equal(201, Run("verify", Pentagon, folder.Write("bad", "1 2\n")).Code);
    }

    [Fact]
    public void ASideHasTheFilesOwnNameThoughItsDualIsSolved()
    {
        string infeasible = folder.Write("no.cbf", Interval.Replace("1 a", "1 1.5"));
        Assert.Equal("primal", (string)Json("solve", infeasible, folder["ray"], "--prove")["proved"]["infeasible"]);
        Assert.Equal(1, Run("verify", infeasible, folder["ray"]).Code);

        // With 2 ≤ x ≤ 2 + 1e-20 there is no room in doubles.
        string thin = folder.Write("thin.cbf", Interval.Replace("1 a", "1 2.00000000000000000001"));
        JsonNode solved = Json("solve", thin, folder["sol"], "--prove");
        Assert.Null(solved["proved"]["upper"]);
        Assert.Contains("No upper bound is proved, since no primal", solved["notes"].ToJsonString());
        Assert.Equal(3, Run("verify", thin, folder["sol"]).Code);
        JsonNode limited = Json("verify", thin, folder["sol"], "--dual-limit", "100")["proved"];
        Assert.InRange((double)limited["upper"], 2, 2 + 1e-5);
        Assert.True((bool)limited["upper_rests_on_limit"]);
    }

    [Fact]
    public void WhatCannotBeProvedIsRefusedBeforeAnySolve()
    {
        string exponential = folder.Write("e.cbf", "VER\n2\nOBJSENSE\nMIN\nVAR\n3 1\nEXP 3\n");
        string[][] commands = [["solve", exponential, "--prove"], ["verify", exponential, exponential]];
        foreach (string[] command in commands)
        {
            (int code, string output, string error) = Run(command);
            Assert.Equal((201, ""), (code, output));
            Assert.Contains("exponential cone", error);
        }

        Assert.Equal(200, Run("solve", Pentagon, "--dual-limit", "1").Code);
        Assert.Equal(200, Run("solve", Pentagon, "--prove", "--primal-limit", "0").Code);
    }

    internal static JsonNode Json(params string[] arguments) => JsonNode.Parse(Run([.. arguments, "--json"]).Output);

    private static void AssertEnclosesRootOfFive(JsonNode proved)
    {
        (Rational lower, Rational upper) = (Rational.Parse($"{proved["lower"]}"), Rational.Parse($"{proved["upper"]}"));
        Assert.True(lower * lower <= 5 && upper * upper >= 5 && upper - lower <= 1e-6);
        Assert.Null(proved["infeasible"]);
    }
}
