using System.Numerics;
using System.Text.RegularExpressions;
using TreeIpm.Power;
using TreeIpm.Power.Point;

namespace TreeIpm.Tests.Power;

/// <summary>Optimal power flow across operators, beside that of one process.</summary>
public class AreaTests
{
    [Seeded(8)]
    public void OperatorsGetTheBoundAndTheDispatchOfOneProcess(int seed)
    {
        // Scattered areas have many ties, and parts that only their neighbours join.
        int count = 2 + seed % 3;
        var random = new Random(seed);
        Func<int, int> scattered = k => k < count ? k : random.Next(count);
        PowerCase grid =
            MeshGrid.Read(seed % 2 == 0 ? MeshGrid.Text(seed, 5, 5) : MeshGrid.Text(seed, 3, 4, scattered));
        PowerFlowResult whole = OptimalPowerFlow.Solve(grid);
        PowerFlowResult[] parts = MeshGrid.SolveTogether(grid, new Trial(count));
        Assert.All(parts, part =>
        {
            Help.Near(whole.LowerBound.Value, part.LowerBound);
            Help.Near(whole.Point.Cost, part.Point.Cost);
            Assert.InRange(part.LowerBound.Value, 0, part.Point.Cost * (1 + 1e-7));
        });
        Help.Near(whole.Point.Cost, parts.Sum(part => part.Point.OwnCost));
        Assert.True(new OperatingPoint(grid, Merged(grid, parts), null).IsFeasible);

        Dictionary<int, double> prices = whole.Point.Prices.ToDictionary(price => price.Bus, price => price.Active);
        Assert.All(parts.SelectMany(part => part.Point.Ties), tie =>
        {
            (int, int) ends = (tie.Line.From.Bus, tie.Line.To.Bus);
            Complex flow = whole.Point.Branches.Single(line => (line.From, line.To) == ends).AtTo;
            Help.Near(flow.Real, tie.AtTo.Real, 1e-2);
            Help.Near(prices[tie.Line.From.Bus], tie.FromPrice.Value.Active, 1e-4);
            Help.Near(prices[tie.Line.To.Bus], tie.ToPrice.Value.Active, 1e-4);
        });
    }

    [Fact]
    public void EachAreaMayHaveItsOwnBaseAndItsOwnReferenceBus()
    {
        PowerCase grid = MeshGrid.Read(MeshGrid.Text(0, 4, 3, k => 1 + k / 6));
        PowerFlowResult[] parts = MeshGrid.SolveTogether(grid, new Trial(2), (text, k) =>
            k == 0
                ? text
                : text.Replace("\t7\t1\t", "\t7\t3\t").Replace("mpc.baseMVA = 100", "mpc.baseMVA = 200")
                    + "mpc.branch(:, 3:4) = 2 * mpc.branch(:, 3:4);\nmpc.branch(:, 5) = mpc.branch(:, 5) / 2;\n"
        );
        PowerFlowResult whole = OptimalPowerFlow.Solve(grid);
        Help.Near(whole.LowerBound.Value, parts[1].LowerBound);
        Help.Near(whole.Point.Angles[6], parts[1].Point.Angles[0], 1e-5);
    }

    [Fact]
    public void AnAreaWithTooMuchLoadIsNamed()
    {
        PowerCase grid = MeshGrid.Read(MeshGrid.Text(2, 6, 3, k => 1 + k / 6));
        PowerFlowResult[] parts = MeshGrid.SolveTogether(grid, new Trial(3), (text, k) =>
            k == 2 ? text + "mpc.bus(:, 3) = 1000 * mpc.bus(:, 3);\n" : text
        );
        Assert.All(parts, part =>
        {
            Assert.Equal(SolveStatus.PrimalInfeasible, part.Relaxation.Status);
            Assert.Contains("o2", part.Relaxation.CertificateOwners);
            Assert.DoesNotContain("o0", part.Relaxation.CertificateOwners);
        });
    }

    [Fact]
    public void AnAreaHoldsNothingOfTheOthersAndItsSolvedCaseIsAnAreaAgain()
    {
        var trial = new Trial(2);
        PowerCase grid = MeshGrid.Read(MeshGrid.Text(3, 4, 3, k => 1 + k / 6) + "mpc.bus_name = {'secret'};\n");
        (IReadOnlyList<string> cases, IReadOnlyList<TieLine> ties, _) = grid.Split(trial.Names);
        Assert.Equal(3, ties.Count);
        Assert.DoesNotContain("secret", cases[0]);
        Assert.Equal(6, Regex.Count(cases[1], "\t132\t"));

        PowerFlowResult part = MeshGrid.SolveTogether(grid, trial)[1];
        var solved = new MemoryStream(Help.Written(stream => part.WriteCase(stream, "solved")));
        PowerCase again = PowerCase.ReadArea(solved, "solved.m", new Agreement(trial.Owners, ties), "o1");
        Assert.Equal(part.Point.Angles, again.OwnBuses.Select(bus => bus.Angle), (a, b) => Math.Abs(a - b) < 1e-14);
        Assert.Throws<ArgumentException>(() => OptimalPowerFlow.Solve(again));
        Assert.Contains(
            "a tie line at bus 7",
            Assert.Throws<InputException>(() =>
                PowerCase.ReadArea(cases[0].AsStream(), "a.m", new(trial.Owners, ties), "o1")
            ).Message
        );
    }

    /// <summary>The operators' points as one of the whole grid, which has at most one generator a bus.</summary>
    private static AcState Merged(PowerCase grid, PowerFlowResult[] parts)
    {
        var buses = parts.SelectMany(part => part.Point.Buses.Zip(part.Point.Angles)).OrderBy(bus => bus.First.Number);
        IEnumerable<Complex> outputs =
            from unit in parts.SelectMany(part => part.Point.Generators)
            orderby unit.Bus
            select unit.Power / grid.BaseMva;
        return new AcState(
            [.. buses.Select(bus => bus.First.Voltage.Magnitude)],
            [.. buses.Select(bus => bus.Second)],
            [.. outputs.SelectMany(power => new[] { power.Real, power.Imaginary })]
        );
    }
}
