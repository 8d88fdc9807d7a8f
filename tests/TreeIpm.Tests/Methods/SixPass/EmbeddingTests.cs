using TreeIpm.Methods.SixPass;

namespace TreeIpm.Tests.Methods.SixPass;

public class EmbeddingTests
{
    public static readonly SolverOptions Always = new()
    {
        Method = SolverMethod.SixPass,
        EmbeddingUse = EmbeddingUse.Always,
        StopWhen = (_, _) => false,
    };

    [Seeded(12)]
    public void ItFindsTheOptimumOrEitherCertificate(int seed)
    {
        var planted = new PlantedSdp(seed, (Planted)(seed % 3));
        Solution solution = Solver.Solve(planted.Problem, Always);
        Assert.Equal(planted.Status, solution.Status);
        if (planted.Status == SolveStatus.Optimal) Help.Near(planted.Optimum, solution.Objective);
        else planted.AssertCertificate(solution);
    }

    [Seeded(8)]
    public void ItTakesEverySymmetricConeCondensedOrNot(int seed)
    {
        Problem problem = new MixedProblem(seed, freedom: 6).Problem;
        SolverOptions options = Always with { Choices = new() { Condense = seed % 4 < 2 } };
        Help.Near(Help.Optimal(problem).Objective.Value, Help.Optimal(problem, options).Objective, 1e-7);
    }

    [Seeded(8)]
    public void ItTakesTheOtherConesAndAQuadraticObjective(int seed)
    {
        var planted = new PlantedConic(seed);
        ConicSolution solution = planted.Problem.Solve(Always);
        Assert.Equal(SolveStatus.Optimal, solution.Status);
        Help.Near(planted.Optimum, solution.Objective);
    }

    [Seeded(12)]
    public void AnUnstablePlantInMixedUnitsHasNoLyapunovMatrix(int seed)
    {
        RandomPlant plant = RandomPlant.Of(seed, order: 8, pole: 0.5).InMixedUnits(decades: 2 + seed % 3 / 2.0);
        LmiSolution solution = plant.Lyapunov().Solve(new SolverOptions { Precision = Precision.Double });
        Assert.Equal(SolveStatus.PrimalInfeasible, solution.Status);
        Assert.InRange(solution.OfDual.CertificateError.Value, 0, 1e-8);
    }

    [Seeded(8)]
    public void ABisectionStepJustPastTheDecayRateIsInfeasible(int seed)
    {
        var plant = RandomPlant.Of(seed, order: 8, pole: -0.5);
        Assert.Equal(SolveStatus.Optimal, plant.Lyapunov(rate: 0.499).Solve().Status);
        Assert.Equal(SolveStatus.PrimalInfeasible, plant.Lyapunov(rate: 0.501).Solve().Status);
    }
}
