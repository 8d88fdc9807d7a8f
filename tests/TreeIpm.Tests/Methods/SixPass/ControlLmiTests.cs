namespace TreeIpm.Tests.Methods.SixPass;

/// <summary>A stopping rule of the caller's rules out every fallback, so these are solved in one run.</summary>
public class ControlLmiTests
{
    private const int MostIterations = 30;

    private static readonly SolverOptions OneRun = new() { Precision = Precision.Double, StopWhen = (_, _) => false };

    [Seeded(4)]
    public void TheBoundedRealLemmaGivesThePeakGain(int seed) => Check(seed, 24, frequency: 0);

    [Seeded(2)]
    public void AHermitianLemmaGivesIt(int seed) => Check(seed, 14, frequency: 0.7);

    /// <summary>About one plant in ten needs a fallback, and the processor's rounding decides which.</summary>
    [Fact]
    public void TheCompletionMethodGivesItForMostPlants()
    {
        const int Plants = 40;
        const int LeastOptimal = 30;
        int optimal = 0;
        for (int seed = 0; seed < Plants; seed++)
        {
            var plant = RandomPlant.Of(seed, order: 24, pole: -0.2);
            LmiSolution solution = plant.BoundedReal().Solve(OneRun with { Method = SolverMethod.Completion });
            if (solution.Status != SolveStatus.Optimal) continue;
            Help.Near(plant.PeakGain, solution.Objective);
            if (solution.OfDual.Statistics.Iterations <= MostIterations) optimal++;
        }

        Assert.InRange(optimal, LeastOptimal, Plants);
    }

    private static void Check(int seed, int order, double frequency)
    {
        var plant = RandomPlant.Of(seed, order, pole: -0.2);
        LmiSolution solution = plant.BoundedReal(frequency).Solve(OneRun with { Method = SolverMethod.SixPass });
        Assert.Equal(SolveStatus.Optimal, solution.Status);
        Assert.InRange(solution.OfDual.Statistics.Iterations, 1, MostIterations);
        Help.Near(plant.PeakGain, solution.Objective);
    }
}
