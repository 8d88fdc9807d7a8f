using System.Numerics;
using TreeIpm.Power;
using TreeIpm.Power.Bound;
using TreeIpm.Power.Model;
using static TreeIpm.Tests.Power.PowerTests;

namespace TreeIpm.Tests.Power;

public class ProvedBoundTests
{
    private static readonly PowerCase Grid = Read(EquipmentTests.Everything).Tighten();
    private static readonly PowerFlowResult Solved = OptimalPowerFlow.Solve(Grid);

    [Theory]
    [InlineData(SolverMethod.SixPass, 0, 1)]
    [InlineData(SolverMethod.SixPass, 5, 1)]
    [InlineData(SolverMethod.SixPass, 14, 0.05)]
    [InlineData(SolverMethod.Admm, 300, 1)]
    public void ASolveThatIsCutShortStillProvesABound(SolverMethod method, int iterations, double mostGap)
    {
        PowerFlowResult result = OptimalPowerFlow.Solve(Grid, new() { Method = method, MaxIterations = iterations });
        Assert.Equal(SolveStatus.IterationLimit, result.Relaxation.Status);
        Assert.InRange(result.Gap.Value, 0, mostGap);
    }

    [Fact]
    public void WithNoTimeTheBoundIsThatOfTheCostsAlone()
    {
        PowerFlowResult result = OptimalPowerFlow.Solve(Read(Valley), new() { TimeLimit = TimeSpan.Zero });
        Assert.Equal((SolveStatus.TimeLimit, null), (result.Relaxation.Status, result.Point));
        Help.Near(0.012 * 400 + 18 * 20 + 120 + 80, result.LowerBound);
    }

    [Seeded(25)]
    public void NoMultipliersProveMoreThanAFeasiblePointCosts(int seed)
    {
        var random = new Random(seed);
        double noise = Math.Pow(10, -random.Next(2, 8));
        double Shaken(double value) => value + noise * random.Signed() * (100 + Math.Abs(value));
        Multipliers exact = new Relaxation(Grid).Multipliers(Solved.Relaxation);
        var shaken = new Multipliers(
            Array.ConvertAll(exact.Balances, Shaken),
            Array.ConvertAll(exact.Voltages, Shaken),
            Array.ConvertAll(exact.Ties, Shaken),
            Array.ConvertAll(exact.Flows, flow => flow with { Price = flow.Price + Shaken(0) }),
            Array.ConvertAll(exact.Cuts, cut => (cut.Cut, Shaken(cut.Price)))
        );
        double cost = Solved.Point.Cost;
        Assert.InRange(ProvedBound.Of(Grid, shaken).Value, cost * (1 - 1e-6 - 1e3 * noise), cost * (1 + 1e-9));
    }

    [Seeded(20)]
    public void NoCutRemovesVoltagesThatKeepTheLimits(int seed)
    {
        var random = new Random(seed);
        PowerCase grid = Read(
            Case(
                "1 3 0 0 0 0 1 1 0 1 1 1.1 0.92; 2 1 10 0 0 0 1 1 0 1 1 1.04 0.8",
                "1 0 0 900 -900 1 1 1 200 0",
                $"1 2 0.2 0.9 0.1 {40 + seed % 30} 0 0 1.03 4 1 -10 35",
                "2 0 0 2 20 0"
            )
        ).Tighten();
        Branch branch = grid.Branches[0];
        Cut[] cuts = [.. Cuts.Of(grid).Select(implied => implied.Cut)];
        Assert.Equal(6, cuts.Length);
        double Near(Interval limits) => limits.Clamp(limits.Middle + limits.Width * random.Signed());
        int kept = 0;
        for (int trial = 0; trial < 200; trial++)
        {
            Complex[] v =
            [
                Complex.FromPolarCoordinates(Near(grid.Buses[0].Voltage), Near(branch.Angle)),
                Near(grid.Buses[1].Voltage),
            ];
            if (branch.Ends.Any(end => end.Flow(v[end.Here], v[end.There]).Magnitude > branch.Rating)) continue;
            kept++;
            Complex W(int i, int j) => v[i] * Complex.Conjugate(v[j]);
            foreach (((int h, int t, double own, double other, Complex cross), Interval limits) in cuts)
            {
                double value = (own * W(h, h) + other * W(t, t) + Complex.Conjugate(cross) * W(h, t)).Real;
                Assert.InRange(limits.Excess(value), 0, 1e-14);
            }
        }

        Assert.InRange(kept, 20, 200);
    }

    [Fact]
    public void CutsRaiseTheBoundWhereAnglesAreTight()
    {
        // A plant that is paid to run wastes what it can in the line, and the relaxation lets it waste more.
        PowerCase grid = Read(
            Case(
                "1 3 0 0 0 0 1 1 0 1 1 1.05 0.95; 2 1 10 0 0 0 1 1 0 1 1 1.05 0.95",
                "1 0 0 900 -900 1 1 1 200 0; 2 0 0 900 -900 1 1 1 0 0",
                "1 2 0.05 0.1 0 0 0 0 0 0 1 -5 5",
                "2 0 0 2 -20 0; 2 0 0 2 0 0"
            )
        );
        PowerFlowResult tightened = OptimalPowerFlow.Solve(grid.Tighten());
        Assert.InRange(tightened.Gap.Value, -1e-8, OptimalPowerFlow.Solve(grid).Gap.Value / 10);
        Assert.Equal(5, OptimalPowerFlow.Solve(grid, penalty: 5).Penalty);
    }

    [Seeded(30)]
    public void APolynomialsLeastValueIsBelowAllSamplesAndNearOne(int seed)
    {
        var random = new Random(seed);
        var polynomial = new Polynomial([.. Enumerable.Range(0, random.Next(1, 10)).Select(_ => random.Signed())]);
        double sampled = Enumerable.Range(-10_000, 25_001).Min(k => polynomial.At(k / 1e4));
        Assert.InRange(polynomial.Least(new Interval(-1, 1.5)), sampled - 1e-6, sampled + 1e-13);
    }
}
