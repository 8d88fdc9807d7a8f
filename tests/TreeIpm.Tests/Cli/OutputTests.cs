using System.Text.Json;
using TreeIpm.Cli.Cluster;

namespace TreeIpm.Tests.Cli;

/// <summary>What a command's files are, and what becomes of them when one can't be written.</summary>
public sealed class OutputTests : IDisposable
{
    // The plants' least output is 5 MW above the load. Only the relaxation can waste that in the line.
    private const string Surplus = """
        mpc.version = '2'; mpc.baseMVA = 100;
        mpc.bus = [1 3 0 0 0 0 1 1 0 1 1 1.1 0.9; 2 1 20 0 0 0 1 1 0 1 1 1.1 0.9];
        mpc.gen = [1 0 0 900 -900 1 100 1 200 25; 2 0 0 900 -900 1 100 1 0 0];
        mpc.branch = [1 2 0.01 0.1 0 0 0 0 0 0 1 -360 360];
        mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 0 0];
        """;

    private readonly Folder folder = new();

    private string Pentagon => folder.Write("p.dat-s", Help.Sample("pentagon.dat-s"));

    public void Dispose() => folder.Dispose();

    [Theory, InlineData(0), InlineData(10), InlineData(100_000)]
    public void ACallerThatHoldsTheFileOpenReadsTheSolution(int oldLength)
    {
        CliTests.Run("solve", Pentagon, folder["new.sol"]);
        string path = folder.Write("old.sol", new string('x', oldLength));
        const UnixFileMode Private = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        if (!OperatingSystem.IsWindows()) File.SetUnixFileMode(path, Private);
        using var held = new StreamReader(new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite));
        Assert.Equal(0, CliTests.Run("solve", Pentagon, path).Code);
        Assert.Equal((File.ReadAllText(folder["new.sol"]), 3), (held.ReadToEnd(), folder.Files.Length));
        if (!OperatingSystem.IsWindows()) Assert.Equal(Private, File.GetUnixFileMode(path));
    }

    [Needs("mkfifo")]
    public async Task ANamedPipeGetsTheSolutionAndStaysAPipe()
    {
        CliTests.Run("solve", Pentagon, folder["new.sol"]);
        Help.Run("mkfifo", folder["pipe"]);
        Task<string> reader = Task.Run(() => Help.Run("cat", folder["pipe"]));
        Assert.Equal(0, CliTests.Run("solve", Pentagon, folder["pipe"]).Code);
        Assert.Equal(File.ReadAllText(folder["new.sol"]), await reader);
        Assert.Equal(0, new FileInfo(folder["pipe"]).Length);
    }

    [Needs("bash")]
    public void AFileSizeLimitIsNamedAndKeepsTheOldFileAndTheReport()
    {
        CliTests.Run("generate", "torus", "--size", "160", "-o", folder["t"]);
        folder.Write("t.sol", "old");
        string[] solve = ["solve", folder["t"], folder["t.sol"], "--report", folder["r"]];
        string said = InShell("ulimit -f 200; \"$@\" 2>&1", solve);
        Assert.EndsWith("t.sol: cannot write: it would pass the file size limit\n204\n", said);
        Assert.Equal(("old", 3), (File.ReadAllText(folder["t.sol"]), folder.Files.Length));
        Assert.Contains("optimal", File.ReadAllText(folder["r"]));
    }

    /// <summary>Only Linux has both lscpu and /dev/full.</summary>
    [Needs("lscpu")]
    public void AFullDiskUnderTheResultIsNamedAndKeepsTheSolution()
    {
        string said = InShell("\"$@\" 2>&1 >/dev/full", "solve", Pentagon, folder["p.sol"], "--quiet");
        Assert.Equal("standard output: cannot write: No space left on device\n204\n", said);
        Assert.NotEmpty(File.ReadAllText(folder["p.sol"]));
    }

    [Fact]
    public void AnOutputIsWhatItsEndingSaysOrIsRefusedBeforeTheWork()
    {
        string grid = folder.Write("valley.m", Help.Sample("valley.m"));
        foreach (string[] command in new[] { new[] { "opf", grid }, ["solve", Pentagon] })
        {
            (int code, string output, string error) = CliTests.Run([.. command, folder["solved.mat"]]);
            Assert.Equal((200, "", false), (code, output, File.Exists(folder["solved.mat"])));
            Assert.Contains("can't be a MAT-file", error);
        }

        CliTests.Run("opf", grid, "--export", folder["sdp.cbf"]);
        Assert.Equal(ProblemFormat.Cbf, ProblemFile.Open(folder["sdp.cbf"]).Format);
    }

    [Theory]
    [InlineData("200 5", "feasible", 0, 0, "mpc.success = 1;")]
    [InlineData("200 25", "not_found", 0, 7, "mpc.success = 0;")]
    [InlineData("10 5", "infeasible", 1, 1, null)]
    public void APowerFlowLeadsWithItsDispatch(string limits, string dispatch, int alone, int code, string line)
    {
        string grid = folder.Write("grid.m", Surplus.Replace("200 25", limits));
        (int exit, string json, _) = CliTests.Run("opf", grid, "--json");
        JsonElement result = JsonDocument.Parse(json).RootElement;
        Assert.Equal((alone, dispatch), (exit, result.GetProperty("dispatch").GetString()));
        (exit, string text, _) = CliTests.Run("opf", grid, folder["solved.m"], "--report", folder["r.html"]);
        Assert.Equal(code, exit);
        Assert.Matches($"^dispatch +{dispatch}\\.", text);
        Assert.Contains($"verdict{(code == 0 ? " good" : "")}\">{dispatch}.", File.ReadAllText(folder["r.html"]));
        if (line is null) Assert.False(File.Exists(folder["solved.m"]));
        else Assert.Contains(line, File.ReadAllText(folder["solved.m"]));
    }

    /// <summary>Runs the tool as "$@" in a script, and returns what that prints and then its exit code.</summary>
    private static string InShell(string script, params string[] arguments)
    {
        System.Diagnostics.ProcessStartInfo tool = LocalWorkers.Tool(arguments);

        // The runtime's double mapping of code is a file, which a size limit would refuse.
        string[] command = [$"export DOTNET_EnableWriteXorExecute=0; {script}; echo $?", "bash", tool.FileName];
        return Help.Run("bash", ["-c", .. command, .. tool.ArgumentList]);
    }
}
