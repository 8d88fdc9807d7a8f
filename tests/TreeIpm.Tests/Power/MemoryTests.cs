using System.Text;
using TreeIpm.Power;

namespace TreeIpm.Tests.Power;

public sealed class MemoryTests
{
    [Fact]
    public void APackedCaseIsRefusedByWhatItUnpacksTo()
    {
        byte[] packed = Help.Gzip(Feeder(100_000));
        MemoryLimitException refusal = Assert.Throws<MemoryLimitException>(() =>
            PowerCase.Read(new MemoryStream(packed), "feeder.m.gz", memoryLimit: 80_000_000)
        );
        Assert.Contains("only to read it", refusal.Message);
    }

    [Fact]
    public void ARelaxationThatWillNotFitIsNeverMade()
    {
        const long Limit = 60_000_000;
        PowerCase grid = PowerCase.Read(new MemoryStream(Feeder(20_000)), "feeder.m", Limit);
        long before = GC.GetAllocatedBytesForCurrentThread();
        Assert.Throws<MemoryLimitException>(() => OptimalPowerFlow.Solve(grid, new() { MemoryLimit = Limit }));
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, Limit / 10);
    }

    /// <summary>A line of buses, with one generator at its head.</summary>
    private static byte[] Feeder(int buses)
    {
        IEnumerable<int> numbers = Enumerable.Range(1, buses);
        string[] lines =
        [
            "mpc.version = '2'; mpc.baseMVA = 100; mpc.bus = [",
            .. numbers.Select(k => $"{k} {(k == 1 ? 3 : 1)} 0.001 0 0 0 1 1 0 230 1 1.1 0.9;"),
            "]; mpc.branch = [",
            .. numbers.Skip(1).Select(k => $"{k - 1} {k} 0.001 0.01 0 0 0 0 0 0 1 -360 360;"),
            "]; mpc.gen = [1 0 0 100 -100 1 100 1 200 0]; mpc.gencost = [2 0 0 2 1 0];",
        ];
        return Encoding.UTF8.GetBytes(string.Join('\n', lines));
    }
}
