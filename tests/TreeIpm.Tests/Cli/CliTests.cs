using System.Text.Json;
using System.Text.Json.Nodes;
using TreeIpm.Tool;

namespace TreeIpm.Tests.Cli;

public sealed class CliTests : IDisposable
{
    private readonly Folder folder = new();

    private string Pentagon => folder.Write("p.dat-s", Help.Sample("pentagon.dat-s"));

    public void Dispose() => folder.Dispose();

    [Fact]
    public void JsonIsOneObjectWithEveryKey()
    {
        (int code, string output, string error) = Run("solve", "-", "--json");
        JsonElement result = JsonDocument.Parse(output).RootElement;
        Assert.Equal(
            (0, "", "optimal", 6),
            (code, error, result.GetProperty("status").GetString(), result.GetProperty("errors").GetArrayLength())
        );
        Help.Near(Math.Sqrt(5), result.GetProperty("objective").GetDouble());
        Assert.Empty(
            "dual_objective iterations seconds passes refinement_passes factorizations tree phases"
                .Split(' ')
                .Except(result.EnumerateObject().Select(key => key.Name))
        );
    }

    [Theory, InlineData("dat-s"), InlineData("cbf")]
    public void ASolutionFileIsAStartAndOneThatDoesNotFitIsRefusedByItsLine(string format)
    {
        string problem = folder["q." + format];
        Run("convert", Pentagon, problem);
        Run("solve", problem, folder["sol"]);
        string warm = Run("solve", problem, "--start", folder["sol"], "--tol", "1e-6", "--json").Item2;
        Assert.Contains("\"iterations\": 0", warm);
        (int code, _, string error) = Run("solve", problem, "--start", folder.Write("bad", "1 2\n"));
        Assert.Equal(201, code);
        Assert.Contains("bad, line 1", error);
    }

    [Fact]
    public void AMatrixTooLargeToCompleteIsWarnedOfAndCanBeWrittenOnItsPattern()
    {
        const int Order = 46_001;
        IEnumerable<string> diagonal = Enumerable.Range(1, Order).Select(i => $"1 1 {i} {i} 1");
        File.WriteAllLines(folder["vast"], ["1", "1", $"{Order}", "1", "0 1 1 2 1", .. diagonal]);
        (int code, _, string errors) = Run("solve", folder["vast"], folder["whole"], "--quiet");
        Assert.Equal(205, code);
        Assert.Contains("--on-pattern", errors);
        Assert.False(File.Exists(folder["whole"]));

        Assert.Equal(0, Run("solve", folder["vast"], folder["part"], "--on-pattern").Code);
        string joined = Assert.Single(File.ReadLines(folder["part"]), line => line.StartsWith("2 1 1 2 "));
        Assert.Equal(0.5, double.Parse(joined.Split(' ')[^1]), precision: 5);
    }

    [Theory, InlineData("dat-s"), InlineData("cbf")]
    public void ASolutionOnItsPatternIsASmallPartOfTheWholeOneAndCanBeCompleted(string format)
    {
        const int Order = 240;
        string problem = folder["q." + format];
        Run("generate", "torus", "--size", $"{Order}", "-o", folder["torus"]);
        Run("convert", folder["torus"], problem);
        Run("solve", problem, folder["whole"], "--method", "six-pass");
        Assert.Equal(0, Run("solve", problem, folder["part"], "--method", "six-pass", "--on-pattern").Code);
        (Dictionary<(int, int), double> whole, Dictionary<(int, int), double> part) = (X("whole"), X("part"));
        Assert.InRange(part.Count, Order, whole.Count / 4);
        var known = new PartialMatrix<double>(Order, part.Select(at => (at.Key.Item1, at.Key.Item2, at.Value)));
        Matrix<double> completed = known.CompleteMaximumDeterminant();
        Assert.All(whole, entry => Help.Near(entry.Value, completed[entry.Key.Item1, entry.Key.Item2]));
        Assert.Equal(200, Run("solve", problem, "--on-pattern").Code);

        Dictionary<(int, int), double> X(string name)
        {
            int first = format == "cbf" ? 0 : 1;
            return File.ReadLines(folder[name])
                .Select(line => line.Split(' '))
                .Where(words => format == "cbf" ? words.Length == 4 : words is ["2", _, _, _, _])
                .ToDictionary(
                    words => (int.Parse(words[^3]) - first, int.Parse(words[^2]) - first),
                    words => double.Parse(words[^1], System.Globalization.CultureInfo.InvariantCulture)
                );
        }
    }

    [Theory, InlineData("six-pass"), InlineData("completion"), InlineData("admm")]
    public void TheMethodThatIsAskedForIsNamedAndInspectWeighsTheOthers(string method)
    {
        JsonElement solved = JsonDocument.Parse(Run("solve", "-", "--json", "--method", method).Item2).RootElement;
        Assert.Equal(method, solved.GetProperty("method").GetString());
        Help.Near(Math.Sqrt(5), solved.GetProperty("objective").GetDouble());
        JsonElement plan = JsonDocument.Parse(Run("inspect", "-", "--json", "--method", method).Item2).RootElement;
        JsonElement[] candidates = [.. plan.GetProperty("candidates").EnumerateArray()];
        Assert.Equal(method, plan.GetProperty("method").GetString());
        Assert.Contains(candidates, candidate => candidate.GetProperty("method").GetString() != method);
        Assert.All(candidates, one => Assert.True(one.GetProperty("predicted_iteration_seconds").GetDouble() > 0));
    }

    [Theory]
    [InlineData(0, "iter", "solve", "-")]
    [InlineData(4, "iter", "solve", "-", "--max-iterations", "1")]
    [InlineData(4, "iter", "solve", "-", "--time-limit", "0")]
    [InlineData(200, "--tol must be", "solve", "-", "--tol", "1,5")]
    [InlineData(200, "one of auto, six-pass, completion", "solve", "-", "--method", "simplex")]
    [InlineData(200, "Use six-pass", "solve", "-", "--method", "completion", "--textbook")]
    [InlineData(200, "Use six-pass", "solve", "-", "--method", "completion", "--local-workers", "1")]
    [InlineData(200, "Use admm", "solve", "-", "--method", "alm")]
    [InlineData(200, "--fast", "solve", "-", "--fast")]
    [InlineData(200, "--help", "sovle")]
    [InlineData(200, "multiple of 8", "generate", "torus", "--size", "100", "-o", "never")]
    [InlineData(201, "absent: no such file", "solve", "absent")]
    [InlineData(201, "standard input, line 1", "robust", "-")]
    [InlineData(204, "folder does not exist", "solve", "-", "absent/x")]
    [InlineData(205, "limit is 0.001 GB", "inspect", "-", "--memory-limit", "0.001")]
    public void EachEndHasItsExitCodeAndMessage(int expected, string message, params string[] arguments)
    {
        (int code, _, string error) = Run(arguments);
        Assert.Equal(expected, code);
        Assert.Contains(message, error);
    }

    [Fact]
    public void ACbfFileSolvedAsItsDualKeepsItsOwnStatus() =>
        Assert.Equal(
            1,
            Run(
                "solve",
                folder.Write(
                    "f.cbf",
                    "VER\n1\nOBJSENSE\nMIN\nVAR\n1 1\nF 1\nCON\n3 1\nL+ 3\nACOORD\n2\n0 0 1\n1 0 -1\nBCOORD\n2\n0 -1\n"
                        + "2 1\n"
                )
            ).Code
        );

    [Fact]
    public void CtrlCReturnsTheBestIterate()
    {
        var output = new StringWriter();
        Assert.Equal(
            10,
            Dispatcher.Run(
                ["solve", Pentagon, "--json"],
                new Terminal(null, output, TextWriter.Null, false, new CancellationToken(true))
            )
        );
        Assert.Contains("\"cancelled\"", output.ToString());
    }

    [Fact]
    public void AnOutputNeverReplacesTheInputAndAppearsWholeOrNotAtAll()
    {
        File.CreateSymbolicLink(folder["alias"], Pentagon);
        Assert.Equal(
            (204, 204),
            (
                Run("solve", folder["p.dat-s"], folder["alias"]).Code,
                Run("solve", folder["alias"], "--report", folder["p.dat-s"]).Code
            )
        );
        Assert.Throws<Refusal>(() =>
            OutputFile
                .Reserve(folder["p.dat-s"], [])
                .Write(stream =>
                {
                    stream.WriteByte(1);
                    throw new IOException("The disk is full.");
                })
        );
        Assert.Equal((Help.Sample("pentagon.dat-s"), 2), (File.ReadAllText(folder["p.dat-s"]), folder.Files.Length));
    }

    [Theory]
    [InlineData("chain", "robust")]
    [InlineData("scale-free", "robust")]
    [InlineData("banded", "solve")]
    [InlineData("torus", "solve")]
    [InlineData("max-cut", "solve")]
    [InlineData("bisection", "solve")]
    [InlineData("theta", "solve")]
    [InlineData("matrix-completion", "solve")]
    [InlineData("phases", "solve")]
    [InlineData("rotations", "solve")]
    public void WhatIsGeneratedIsSeededAndSolves(string kind, string command)
    {
        Assert.All(["a.gz", "b.gz"], name =>
            Assert.Equal(0, Run("generate", kind, "--size", "24", "--seed", "3", "-o", folder[name]).Code)
        );
        Assert.Equal(File.ReadAllBytes(folder["a.gz"]), File.ReadAllBytes(folder["b.gz"]));
        Assert.Equal(0, Run(command, folder["a.gz"]).Code);
    }

    [Fact]
    public void TheLowRankMethodWritesEveryKindOfFile()
    {
        Run("generate", "torus", "--size", "100", "--width", "10", "-o", folder["t"]);
        string[] solve = ["solve", folder["t"], "--method", "low-rank"];
        string[] files = [folder["whole"], "--factors", folder["f.mat"], "--report", folder["r.html"]];
        Assert.Equal(0, Run([.. solve, .. files]).Code);
        Assert.Equal(100, TreeIpm.Formats.MatFile.Read(File.ReadAllBytes(folder["f.mat"]), "f.mat")["R1"].Rows);
        Assert.Equal(0, Run([.. solve, folder["part"], "--on-pattern", "--start", folder["whole"]]).Code);
        Assert.InRange(File.ReadLines(folder["part"]).Count(), 600, File.ReadLines(folder["whole"]).Count() / 2);
        Assert.NotEqual(0, Run([.. solve, "--factors", folder["t"]]).Code);
    }

    [Fact]
    public void AReportOfAHundredThousandAgentsIsSmall()
    {
        var builder = new ProblemBuilder();
        SymmetricVariable x = builder.AddSymmetric(100_001);
        builder.Minimize(x.Dot(Enumerable.Range(1, 100_000).Select(i => (i, i - 1, 1.0))));
        Plan plan = Plan.Create(builder.Build(), new SolverOptions { Textbook = true });
        Assert.InRange(
            TreeIpm.Tool.Report.PlanPictures.Tree(plan.Outline).Length
                + TreeIpm.Tool.Report.PlanPictures.Pattern(plan.Outline).Length,
            1000,
            500_000
        );
    }

    [Fact]
    public void EachReportHasItsFiguresAndKeepsNamesAsText()
    {
        string robust = Report(
            "robust",
            folder.Write("m.json", Help.Sample("loop.json").Replace("plant", "<script>x</script>")),
            "--margin"
        );
        Assert.All(
            ["Margin over frequency", "Subsystems to look at", "&lt;script&gt;", "Convergence", "Clique tree"],
            part => Assert.Contains(part, robust)
        );
        Assert.DoesNotMatch("<script|src=|href=|NaN", robust);
        Assert.Matches(
            "(?s)Network.*congested\"[^>]*d=\"M.*Binding limits.*prices.*Voltages.*time went.*Sparsity and fill",
            Report("opf", folder.Write("v.m", Help.Sample("valley.m")))
        );
    }

    [Fact]
    public void APowerFlowSaysWhosePricesItGivesAndWhereItsTimeWent()
    {
        string valley = folder.Write("v.m", Help.Sample("valley.m"));
        JsonNode both = JsonNode.Parse(Run("opf", valley, "--json", "--tighten").Output);
        Help.Near((double)both["buses"][2]["price"], (double)both["buses"][2]["point_price"], 1e-4);
        Assert.All(["modelling", "proving", "local_solve"], phase => Assert.True((double)both["phases"][phase] > 0));

        (int code, string output, _) = Run("opf", valley, folder["solved.m"], "--json", "--no-bound");
        JsonNode alone = JsonNode.Parse(output);
        Assert.Equal((0, "feasible"), (code, (string)alone["status"]));
        Assert.All([alone["lower_bound"], alone["gap"], alone["buses"][2]["price"]], Assert.Null);
        Help.Near((double)both["point"]["cost"], (double)alone["point"]["cost"]);
        Assert.Contains("are this point's", File.ReadAllText(folder["solved.m"]));

        string overloaded = folder.Write("o.m", Help.Sample("valley.m").Replace("20   6", "60   6"));
        Assert.Equal(7, Run("opf", overloaded, "--no-bound").Code);
        Assert.Equal(4, Run("opf", valley, "--no-bound", "--time-limit", "0").Code);
        Assert.Equal(200, Run("opf", valley, "--no-bound", "--tighten").Code);
    }

    [Needs("chromium")]
    public void ChromiumFindsTheReportsFourFigures()
    {
        Report("solve", Pentagon);
        string page = Help.Run(
            "chromium",
            "--headless",
            "--no-sandbox",
            "--disable-gpu",
            "--disable-background-networking",
            $"--user-data-dir={folder["profile"]}",
            "--dump-dom",
            new Uri(folder["r.html"]).AbsoluteUri
        );
        Assert.Equal(4, page.Split("</svg></section>").Length - 1);
    }

    internal static (int Code, string Output, string Error) Run(params string[] arguments)
    {
        StringWriter output = new(),
            error = new();
        var terminal = new Terminal(Help.Sample("pentagon.dat-s").AsStream, output, error, false, default)
        {
            Workers = new TreeIpm.Cli.Workers(),
        };
        return (Dispatcher.Run(arguments, terminal), output.ToString(), error.ToString());
    }

    private string Report(params string[] arguments)
    {
        Assert.Equal(0, Run([.. arguments, "--report", folder["r.html"]]).Code);
        return File.ReadAllText(folder["r.html"]);
    }
}
