using TreeIpm.Power;
using static TreeIpm.Tests.Power.PowerTests;

namespace TreeIpm.Tests.Power;

public class OutageTests
{
    [Seeded(3)]
    public void EachOutageOfAMeshAgreesWithItsOwnCase(int seed) =>
        AssertAgrees(MeshGrid.Text(seed, 2, 4), seed % 2 == 0);

    [Fact]
    public void OutagesThatSplitTheGridOrLeaveItShortAgreeWithTheirOwnCases()
    {
        IReadOnlyList<OutageResult> rows = AssertAgrees(Valley, tighten: false);
        Assert.Equal([3, 4], rows.Where(row => row.SplitsGrid).Select(row => row.Outage.Branches[0].Row).Order());
        Assert.Equal("generator 1 at 1", rows[0].Outage.Name);
        double[] ranks = [.. rows.Select(row => row.Cost ?? 1e9 + row.Shortfall.Megawatts)];
        Assert.Equal(ranks.OrderDescending(), ranks);
    }

    [Fact]
    public void AnOutageThatCutsOffNothingButAnEmptyBusOrLeavesNoSourceIsHandled()
    {
        PowerCase grid = Read(Valley + "mpc.bus(5, [3 4]) = 0;");
        Outage[] outages = [grid.OutageOf([4], []), grid.OutageOf([], [0, 1], "dark")];
        IReadOnlyList<OutageResult> rows = OptimalPowerFlow.SolveOutages(OptimalPowerFlow.Solve(grid), outages);
        Assert.Equal(("dark", true), (rows[0].Outage.Name, rows[0].IsInfeasible));
        Help.Near(150, rows[0].Shortfall.Megawatts);
        Help.Near(Solve(Valley + "mpc.bus(5, [3 4]) = 0; mpc.branch(5, 11) = 0;").Point.Cost, rows[1].Cost);
        Assert.Throws<ArgumentException>(() => OptimalPowerFlow.SolveOutages(Solve(Valley), outages));
    }

    [Fact]
    public void TheThreadsChangeNoBitAndACancellationLeavesRowsUnfinished()
    {
        PowerCase grid = Read(MeshGrid.Text(1, 3, 3));
        PowerFlowResult intact = OptimalPowerFlow.Solve(grid);
        Assert.Equal(Figures(1), Figures(3));
        Assert.All(
            OptimalPowerFlow.SolveOutages(intact, grid.BranchOutages, cancellationToken: new(canceled: true)),
            row => Assert.Equal((false, false, null), (row.IsFinished, row.IsInfeasible, row.Cost))
        );

        (string, double?, double?)[] Figures(int threads) =>
            [
                .. OptimalPowerFlow.SolveOutages(intact, grid.BranchOutages, new() { Threads = threads })
                    .Select(row => (row.Outage.Name, row.Cost, row.LowerBound)),
            ];
    }

    [Theory]
    [InlineData("branch,2\ngenerator,1", "branch 2 from 1 to 3|generator 1 at 1")]
    [InlineData(
        "\uFEFFName;Row;Kind;Note\r\n\"a; b\";1;Branch;x\r\n# none\r\n;;;\r\n;3.0;branch\r\n\"a; b\";2;gen",
        "a; b|branch 3 from 2 to 3"
    )]
    public void AListOfOutagesIsRead(string text, string names) =>
        Assert.Equal(names, string.Join('|', Read(Valley).ReadOutages(text.AsStream(), "f").Select(one => one.Name)));

    [Theory]
    [InlineData("kind,row\n", "lists no outage")]
    [InlineData("branch,1\nbranch,6", "line 2: the case has no branch in service in row 6")]
    [InlineData("line,1", "not 'line'")]
    [InlineData("branch,0", "whole number from 1")]
    [InlineData("branch,1,a,b", "more fields")]
    [InlineData("branch,1,\"a", "not closed")]
    [InlineData("kind,from,to\nbranch,1,2", "the columns kind and row")]
    public void ABadListIsRefusedByItsLine(string text, string cause) =>
        Assert.Contains(
            cause,
            Assert.Throws<InputException>(() => Read(Valley).ReadOutages(text.AsStream(), "f")).Message
        );

    private static IReadOnlyList<OutageResult> AssertAgrees(string text, bool tighten)
    {
        PowerCase grid = Case(text);
        Outage[] outages = [.. grid.BranchOutages, .. grid.GeneratorOutages];
        PowerFlowResult intact = OptimalPowerFlow.Solve(grid);
        IReadOnlyList<OutageResult> rows = OptimalPowerFlow.SolveOutages(intact, outages);
        IReadOnlyList<OutageResult> points = OptimalPowerFlow.FindOutagePoints(intact.Point, outages);
        Assert.Equal(outages.Length, rows.Count);
        foreach (OutageResult row in rows)
        {
            string change = row.Outage.Branches is [var line]
                ? $"mpc.branch({line.Row + 1}, 11) = 0;"
                : $"mpc.gen({row.Outage.Generators[0].Row + 1}, 8) = 0;";
            PowerFlowResult alone = OptimalPowerFlow.Solve(Case(text + change));
            Assert.Equal(alone.Relaxation.Status == SolveStatus.PrimalInfeasible, row.IsInfeasible);
            if (alone.Point is { IsFeasible: true })
            {
                Help.Near(alone.Point.Cost, row.Cost);
                Help.Near(alone.Point.Cost, points.Single(other => other.Outage == row.Outage).Cost);
                Help.Near(alone.LowerBound.Value, row.LowerBound, 1e-5);
            }
            else
            {
                Help.Near(alone.Shortfall.Megawatts, row.Shortfall.Megawatts);
            }
        }

        return rows;

        PowerCase Case(string of) => tighten ? Read(of).Tighten() : Read(of);
    }
}
