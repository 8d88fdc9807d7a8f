using System.Diagnostics;
using System.Text.RegularExpressions;
using TreeIpm.Tool.Csdp;

namespace TreeIpm.Tests.Cli;

public sealed class CsdpTests : IDisposable
{
    private const string Infeasible = "1\n1\n1\n-1\n1 1 1 1 1\n";
    private readonly Folder folder = new();

    public CsdpTests() => folder.Write("p.dat-s", Help.Sample("pentagon.dat-s"));

    public void Dispose() => folder.Dispose();

    [Fact]
    public void ItPrintsAndWritesAsCsdpDoesAndBeginsFromItsOwnSolution()
    {
        (int code, string output) = Run("p.dat-s", "p.sol");
        Assert.Equal(0, code);
        Assert.StartsWith("CSDP 6.2.0\nIter:  0", output);
        Assert.Contains("Success: SDP solved\nPrimal objective value: 2.2360680e+00 \nDual objective value", output);
        const string Number = @"-?\d\.\d{18}e[-+]\d\d ";
        Assert.Matches($@"^({Number})+\n([12] 1 \d \d {Number}\n)+$", File.ReadAllText(folder["p.sol"]));
        folder.Write("param.csdp", " AxTol = 1e-6\natytol=1e-6\nobjtol=1.0e-6\nfastmode=0\ncolour=3\n");
        (code, output) = Run("p.dat-s", "p.sol", "p.sol");
        Assert.Equal((0, 1), (code, Regex.Count(output, "Iter:")));
        Assert.Contains("line 5: warning: 'colour=3'", output);
    }

    [Theory]
    [InlineData(1, "Declaring primal infeasibility.\nSuccess: SDP is primal infeasible\n", "", "none.dat-s", "out")]
    [InlineData(1, "\nCertificate of primal infeasibility: a'*y=-1.00000e+00, ||A'(y)-Z||=", "", "none.dat-s", "out")]
    [InlineData(2, "\nCertificate of dual infeasibility: tr(CX)=1.00000e+00, ||A(X)||=", "", "ray.dat-s", "out")]
    [InlineData(200, "CSDP 6.2.0\nUsage", "")]
    [InlineData(4, "Failure: return code is 4", "maxiter=2", "p.dat-s", "out")]
    [InlineData(201, "no such file", "", "missing")]
    [InlineData(202, "none.dat-s, line 1", "", "p.dat-s", "out", "none.dat-s")]
    public void EachEndHasItsCodeAndItsLine(int code, string line, string parameters, params string[] names)
    {
        folder.Write("none.dat-s", Infeasible);
        folder.Write("ray.dat-s", "1\n1\n-2\n1\n0 1 2 2 1\n1 1 1 1 1\n");
        folder.Write("param.csdp", parameters);
        (int exit, string output) = Run(names);
        Assert.Equal((code, code < 200), (exit, File.Exists(folder["out"])));
        Assert.Contains(line, output);
    }

    [Theory]
    [InlineData("1\n1\n3\n1\n1 1 1 1 1\n")]
    [InlineData("2\n1\n3\n1 4\n1 1 1 1 1\n2 1 1 2 1\n")]
    public void AFeasibilityProblemGetsADefiniteX(string problem)
    {
        Assert.Equal(0, Run(folder.Write("f.dat-s", problem), "f.sol").Code);
        Matrix<double> x = CreateMatrix.Dense<double>(3, 3);
        foreach (string[] words in File.ReadLines(folder["f.sol"]).Skip(1).Select(line => line.Split(' ')))
        {
            (int i, int j) = (int.Parse(words[2]) - 1, int.Parse(words[3]) - 1);
            if (words[0] == "2") x[i, j] = x[j, i] = double.Parse(words[4]);
        }

        Help.Near(1, x[0, 0]);
        Assert.InRange(x.Least(), 0.1, 10);
    }

    [Fact]
    public void ThreeTolerancesDoNotLetATinyRowBeIgnored()
    {
        // Maximise -3x - z with x + z = 1 and x ≥ 1, the last in units of 1e-12.
        const string Rows = "1 1 1 1 1\n1 1 2 2 1\n2 1 1 1 1e-12\n2 1 3 3 -1\n";
        folder.Write("tiny.dat-s", $"2\n1\n-3\n1 1e-12\n0 1 1 1 -3\n0 1 2 2 -1\n{Rows}");
        folder.Write("param.csdp", "objtol=1e-7");
        Assert.Matches(@"SDP solved\nPrimal objective value: -(3\.00000|2\.99999)", Run("tiny.dat-s").Output);
    }

    [Fact]
    public void EachToleranceBoundsItsOwnErrorsAndABadValueOnlyWarns()
    {
        List<string> warnings = [];
        CsdpParameters parameters = CsdpParameters.Read(["objtol=1e-3", "axtol=-1", "printlevel=0\r"], warnings.Add);
        Assert.True(parameters.Accepts([1e-9, 0, 1e-9, 0, -1e-4, 1e-4]));
        Assert.False(parameters.Accepts([1e-7, 0, 1e-9, 0, 0, 0]));
        Assert.Equal((0, 1), (parameters.PrintLevel, warnings.Count));
    }

    /// <summary>A process of its own, since the parameters come from its working folder.</summary>
    private (int Code, string Output) Run(params string[] arguments)
    {
        ProcessStartInfo start = TreeIpm.Cli.Cluster.LocalWorkers.Tool(["csdp", .. arguments]);
        start.WorkingDirectory = folder[""];
        start.RedirectStandardOutput = start.RedirectStandardError = true;
        using Process process = Process.Start(start);
        string output = process.StandardOutput.ReadToEnd();
        Assert.Empty(process.StandardError.ReadToEnd());
        process.WaitForExit();
        return (process.ExitCode, output.ReplaceLineEndings("\n"));
    }
}
