using System.Diagnostics;
using TreeIpm.Runtime;
using TreeIpm.Symbolic;

namespace TreeIpm.Methods.Admm;

/// <summary>The loop that the splitting methods share: map, accelerate, update the penalty, and stop.</summary>
internal sealed class SplittingMethod : IMethod
{
    public static readonly string[] PhaseNames = ["splitting"];

    /// <summary>Measuring an iterate costs a part of an iteration, and the user is told each time.</summary>
    private const int IterationsBetweenChecks = 5;

    private readonly SymbolicFactorization symbolic;
    private readonly SplitProblem split;
    private readonly Splitting splitting;
    private readonly SplitMeasures measures;
    private readonly SplitPoint best;
    private readonly int threads;

    // s and z at the last update of the penalty.
    private readonly double[] earlierCopies;
    private readonly double[] earlierDuals;

    public SplittingMethod(Problem problem, SymbolicFactorization symbolic, GivenPoint? start, int threads)
    {
        this.symbolic = symbolic;
        this.threads = Scheduler.UsefulThreads(threads, symbolic.Time);
        split = new SplitProblem(symbolic);
        splitting = symbolic.Method switch
        {
            SolverMethod.AdmmPrimal => new PrimalAdmm(split),
            SolverMethod.AdmmDual => new DualAdmm(split),
            SolverMethod.AdmmElementwise => new ElementwiseAdmm(split),
            SolverMethod.Alm => new AlternatingLinearization(split),
            _ => new SelfDualAdmm(split),
        };
        measures = new SplitMeasures(split, symbolic.Data, problem);
        best = new SplitPoint(split);
        if (start is not null) splitting.Point.SetTo(start);
        earlierCopies = (double[])splitting.Point.Copies.Clone();
        earlierDuals = (double[])splitting.Point.Duals.Clone();
    }

    public bool IsReplaying => false;

    /// <summary>
    /// Runs a loop until it ends or the budget expires. An iteration counts as one pass: over the factor's tree, and
    /// then over the cones.
    /// </summary>
    public static MethodStatistics Timed(TerminationCriteria criteria, int factorizations, Action loop)
    {
        long began = Stopwatch.GetTimestamp();
        try
        {
            loop();
        }
        catch (BudgetExpiredException) when (criteria.Iterations >= 0)
        {
            criteria.EndIfInterrupted();
        }

        TimeSpan[] times = [Stopwatch.GetElapsedTime(began)];
        return new MethodStatistics(criteria.Iterations, RefinementPasses: 0, factorizations, PhaseNames, times);
    }

    public MethodStatistics Run(TerminationCriteria criteria) =>
        Timed(criteria, factorizations: symbolic.Method == SolverMethod.AdmmElementwise ? 0 : 1, () =>
            Scheduler.RunWithHelpers(threads, () => Iterate(criteria))
        );

    public void ReadMultipliers(Action<int, double> take)
    {
        for (int row = 0; row < split.RowCount; row++) take(row, splitting.Point.Y[row]);
    }

    public void ReadIterate(bool best, IIterateSink sink) =>
        (best ? this.best : splitting.Point).WriteTo(symbolic, sink);

    public bool TryRecover(Exception fault) => false;

    public void Dispose() { }

    /// <summary>Returns ‖present - earlier‖, and copies present into earlier.</summary>
    private static double Move(double[] earlier, double[] present)
    {
        Kernel.Best.AddScaled(-1, present, earlier);
        double distance = Norms.Euclidean(earlier);
        present.CopyTo(earlier, 0);
        return distance;
    }

    private void Iterate(TerminationCriteria criteria)
    {
        SplitPoint point = splitting.Point;
        double[] state = new double[splitting.StateLength];
        double[] image = new double[state.Length];
        var anderson = new Anderson(state.Length);
        double first = PenaltyRule.First(split, point);
        var penalties = new PenaltyRule(first);
        splitting.Restart(first, state);
        for (int iteration = 0; ; iteration++)
        {
            if (iteration % IterationsBetweenChecks == 0 || iteration >= criteria.MaxIterations)
            {
                criteria.UpdateSplitting(iteration, measures.Of(point));
                if (criteria.IsBest) point.ScaleInto(1, best);
                if (criteria.HasEnded) return;
            }

            if (penalties.IsDue(iteration))
            {
                double primalMove = Move(earlierCopies, point.Copies);
                double dualMove = Move(earlierDuals, point.Duals);
                double penalty = penalties.Next(iteration, splitting.Penalty, primalMove, dualMove);
                if (splitting.AcceptsRestart(penalty))
                {
                    splitting.Restart(penalty, state);
                    anderson.Reset();
                }
            }

            splitting.Map(state, image);
            anderson.Advance(state, image);
        }
    }
}
