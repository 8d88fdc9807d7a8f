namespace TreeIpm.Tests.Methods.SixPass;

/// <summary>A stopping rule of the caller's rules out every fallback, so these are solved in one run.</summary>
public class ControlLmiTests
{
    private static readonly SolverOptions OneRun = new() { Precision = Precision.Double, StopWhen = (_, _) => false };

    [Seeded(4)]
    public void TheBoundedRealLemmaGivesThePeakGain(int seed) => Check(seed, 24, frequency: 0, SolverMethod.SixPass);

    [Seeded(2)]
    public void AHermitianLemmaGivesIt(int seed) => Check(seed, 14, frequency: 0.7, SolverMethod.SixPass);

    [Seeded(2)]
    public void TheCompletionMethodGivesIt(int seed) => Check(seed, 24, frequency: 0, SolverMethod.Completion);

    private static void Check(int seed, int order, double frequency, SolverMethod method)
    {
        var plant = RandomPlant.Of(seed, order, pole: -0.2);
        LmiSolution solution = plant.BoundedReal(frequency).Solve(OneRun with { Method = method });
        Assert.Equal(SolveStatus.Optimal, solution.Status);
        Assert.InRange(solution.OfDual.Statistics.Iterations, 1, 30);
        Help.Near(plant.PeakGain, solution.Objective);
    }
}
