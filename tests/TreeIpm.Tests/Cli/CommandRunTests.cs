using System.Text;
using TreeIpm.Tool;

namespace TreeIpm.Tests.Cli;

/// <summary>Commands as the C library runs them.</summary>
public class CommandRunTests
{
    [Fact]
    public void FilesInMemoryStayThereAndTheJsonComesApartFromTheProgress()
    {
        using CommandRun run = Solve("<solution>", "--json");
        Assert.Equal((0, ""), run.Outcome);
        Assert.StartsWith("{\"status\": \"optimal\"", run.TakeOutput());
        Assert.StartsWith("iter", run.TakeProgress());
        Assert.StartsWith("2.23606", Encoding.UTF8.GetString(run.Caller.Written["<solution>"].ToArray()));
        Assert.False(File.Exists("<solution>"));
    }

    [Theory]
    [InlineData("--prove=1", 0, true)]
    [InlineData("--prove=0", 0, false)]
    [InlineData("--prove=yes", 200, false)]
    public void AFlagsValueIsNeverTakenForAFile(string flag, int code, bool proves)
    {
        using CommandRun run = Solve(flag);
        Assert.Equal((code, proves), (run.Outcome.Code, run.TakeOutput().Contains("proved lower")));
        Assert.False(File.Exists(flag.Split('=')[1]));
    }

    [Theory]
    [InlineData("--local-workers=1", "need the .NET tool")]
    [InlineData("--start=-", "no standard input")]
    public void WhatALibraryLacksIsRefused(string option, string cause)
    {
        using CommandRun run = Solve(option);
        Assert.Equal(200, run.Outcome.Code);
        Assert.Contains(cause, run.Outcome.Message);
    }

    private static CommandRun Solve(params string[] arguments)
    {
        byte[] problem = Encoding.UTF8.GetBytes(Help.Sample("pentagon.dat-s"));
        var inputs = new Dictionary<string, byte[]> { ["<problem>"] = problem };
        var caller = new Caller(inputs, new HashSet<string> { "<solution>" });
        var run = new CommandRun(["solve", "<problem>", .. arguments], caller);
        Assert.True(run.Wait(Processes.Hang));
        return run;
    }
}
