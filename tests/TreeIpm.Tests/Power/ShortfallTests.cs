using System.Numerics;
using TreeIpm.Power;
using static TreeIpm.Tests.Power.PowerTests;

namespace TreeIpm.Tests.Power;

public class ShortfallTests
{
    /// <summary>A resistive line from 1.1 per unit that takes in 50 MW loses 0.05 (0.5 / 1.1)² of them.</summary>
    [Theory]
    [InlineData(50, 0, "generator 1 at 1", "P (MW)")]
    [InlineData(200, 50, "branch 1 from 1 to 2", "flow (MVA)")]
    public void TheLoadToShedAndItsCauseMatchTheClosedForm(int most, int rating, string equipment, string quantity)
    {
        string text = TwoBuses($"{most} 0", rating);
        foreach (
            Shortfall shortfall in new[] { Solve(text).Shortfall, OptimalPowerFlow.FindPoint(Read(text)).Shortfall }
        )
        {
            Help.Near(30 + 100 * 0.05 * Math.Pow(0.5 / 1.1, 2), shortfall.Megawatts);
            Assert.Equal(2, shortfall.Buses.Single().Bus);
            Assert.True(shortfall.Point.IsFeasible);
            BindingLimit cause = shortfall.Limits.Single(limit => limit.Equipment == equipment);
            Assert.Equal(quantity, cause.Quantity);
            Help.Near(1 - 2 * 0.05 * 0.5 / 1.21, cause.ShadowPrice, 1e-5);
        }
    }

    [Fact]
    public void APlantThatCannotGoLowEnoughLeavesPowerToTake()
    {
        Shortfall shortfall = Solve(TwoBuses("300 200", rating: 100)).Shortfall;
        Assert.Equal(0, shortfall.Megawatts);
        Assert.InRange(shortfall.Buses.Sum(at => at.Power.Real), -120, -100);
    }

    [Fact]
    public void AnIslandWithNoSourceLosesAllItsLoad()
    {
        Shortfall shortfall = Solve(Valley + "mpc.branch(5, 11) = 0;").Shortfall;
        Assert.Equal([5], shortfall.Islands.Single());
        Assert.Equal((5, new Complex(20, 6)), shortfall.Buses.Single());
        Assert.Empty(shortfall.Limits);
        Assert.Null(Solve(Valley).Shortfall);
    }

    [Seeded(4)]
    public void ACaseIsFeasibleAfterItsShortfallAndNotAfterMostOfIt(int seed)
    {
        string text = MeshGrid.Text(seed, 3, 3) + "mpc.bus(:, 3) = 4.5 * mpc.bus(:, 3);\n";
        Shortfall shortfall = Solve(text).Shortfall;
        Assert.True(Solve(Relieved(1.001)).Point.IsFeasible);
        Help.Near(0.1 * shortfall.Megawatts, Solve(Relieved(0.9)).Shortfall.Megawatts, 1e-4);

        string Relieved(double share) =>
            text + string.Concat(shortfall.Buses.Select(at =>
                $"mpc.bus({at.Bus}, [3 4]) = mpc.bus({at.Bus}, [3 4]) "
                + $"- {share} * [{at.Power.Real}, {at.Power.Imaginary}];\n"));
    }

    [Fact]
    public void AShadowPriceIsTheSavingFromAWiderLimit()
    {
        OperatingPoint point = Solve(Valley).Point;
        BindingLimit line = point.Limits.Single(limit => limit.Quantity == "flow (MVA)");
        double wider = Solve(Valley + "mpc.branch(2, 6) = 60.01;").Point.Cost;
        Help.Near((point.Cost - wider) / 0.01, line.ShadowPrice, 1e-2);
    }

    [Fact]
    public void UnderATimeLimitTheDispatchComesBeforeTheRelaxation()
    {
        using var source = new CancellationTokenSource();
        var options = new SolverOptions
        {
            TimeLimit = TimeSpan.FromHours(1),
            StopWhen = (_, _) =>
            {
                source.Cancel();
                return false;
            },
        };
        PowerFlowResult result = OptimalPowerFlow.Solve(Read(Valley), options, cancellationToken: source.Token);
        Assert.Equal(SolveStatus.Cancelled, result.Relaxation.Status);
        Assert.True(result.Point.IsFeasible);
        Help.Near(Solve(Valley).Point.Cost, result.Point.Cost);
    }

    private static string TwoBuses(string limits, int rating) =>
        Case(
            "1 3 0 0 0 0 1 1 0 1 1 1.1 0.9; 2 1 80 0 0 0 1 1 0 1 1 1.1 0.9",
            $"1 0 0 50 -50 1 1 1 {limits}",
            $"1 2 0.05 0 0 {rating} 0 0 0 0 1",
            "2 0 0 2 20 0"
        );
}
