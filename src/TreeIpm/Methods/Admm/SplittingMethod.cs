using System.Diagnostics;
using TreeIpm.Runtime;
using TreeIpm.Symbolic;

namespace TreeIpm.Methods.Admm;

/// <summary>The loop that the splitting methods share: map, accelerate, update the penalty, and stop.</summary>
internal sealed class SplittingMethod : IConeMethod
{
    public static readonly string[] PhaseNames = ["splitting"];

    /// <summary>Measuring an iterate costs a part of an iteration, and the user is told each time.</summary>
    private const int IterationsBetweenChecks = 5;

    /// <summary>
    /// The error may pause and then fall again, so this share of the allowed iterations is always run.
    /// </summary>
    private const double LeastAllowedShare = 0.05;

    // The Newton phase begins after so many iterations, below this gap, if ADMM would need this many times as many.
    private const int FirstNewtonIteration = 200;
    private const double NewtonGap = 2e-2;
    private const double SlowFactor = 8;

    /// <summary>So many of its evaluations take about as long as an iteration of ADMM.</summary>
    private const int EvaluationsPerIteration = 3;

    /// <summary>
    /// ADMM goes on from its point if that has at most this share of the error, and else from its own.
    /// </summary>
    private const double NewtonGain = 0.5;

    /// <summary>ADMM then runs until the iterations have grown by this factor.</summary>
    private const int NewtonSpacing = 2;

    private readonly SymbolicFactorization symbolic;
    private readonly SplitProblem split;
    private readonly Splitting splitting;
    private readonly SplitMeasures measures;
    private readonly SplitPoint best;
    private readonly int threads;

    // s and z at the last update of the penalty.
    private readonly double[] earlierCopies;
    private readonly double[] earlierDuals;
    private SemismoothNewton? newton;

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

    /// <summary>With no Newton phase to come, it gives up once its rate predicts more iterations than these.</summary>
    public double AllowedIterations { get; init; } = double.PositiveInfinity;

    /// <summary>If set, the penalty over the cost's norm. It then stays, and nothing is accelerated.</summary>
    public double? FixedPenalty { get; init; }

    /// <summary>Whether <see cref="SemismoothNewton"/> may finish the solve.</summary>
    public bool HasNewtonPhase { get; init; }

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

    private static bool IsNear(in IterateSums sums)
    {
        (double cost, double bound) = (sums.Dual.Product, sums.Primal.Product);
        return Math.Abs(cost - bound) <= NewtonGap * (1 + Math.Abs(cost) + Math.Abs(bound));
    }

    private void Judge(TerminationCriteria criteria, int iteration)
    {
        // A penalty that is given may neglect one side, whose error then never falls.
        int stallLength = FixedPenalty is null ? StallWatch.LeastSplittingStallLength : int.MaxValue;
        criteria.UpdateSplitting(iteration, measures.Of(splitting.Point), stallLength);
        if (criteria.IsBest) splitting.Point.ScaleInto(1, best);
    }

    /// <summary>
    /// Takes Newton steps for as long as they outdo ADMM's last doubling, in periods that take as long as all of ADMM
    /// has. Returns the iterations so far.
    /// </summary>
    private int RunNewton(TerminationCriteria criteria, int iteration, int admmIterations, double admmFall)
    {
        newton ??= new SemismoothNewton(split, ((SelfDualAdmm)splitting).Affine, splitting.Point);
        int offset = iteration - newton.Evaluations;
        int period = EvaluationsPerIteration * admmIterations;
        newton.Start(splitting.Penalty);
        for (double enough = double.PositiveInfinity; criteria.BestError < enough && !criteria.HasEnded;)
        {
            enough = Math.Min(NewtonGain, admmFall) * criteria.BestError;
            for (int end = iteration + period; iteration < end && !criteria.HasEnded;)
            {
                newton.Advance(criteria.MaxIterations - iteration);
                iteration = Math.Min(criteria.MaxIterations, offset + newton.Evaluations);
                Judge(criteria, iteration);
                if (!criteria.HasEnded) newton.UpdateMultiplier(criteria.Last);
            }
        }

        return iteration;
    }

    private void Iterate(TerminationCriteria criteria)
    {
        SplitPoint point = splitting.Point;
        double[] state = new double[splitting.StateLength];
        double[] image = new double[state.Length];
        var anderson = new Anderson(state.Length);
        double costNorm = Norms.Euclidean(split.Cost) is > 0 and double norm ? norm : 1;
        double first = FixedPenalty * costNorm ?? PenaltyRule.First(split, point);
        var penalties = new PenaltyRule(first);
        var rate = new RateWatch(criteria.Tolerance);
        int nextNewton = FirstNewtonIteration;
        splitting.Restart(first, state);
        for (int iteration = 0, inNewton = 0; ; iteration++)
        {
            if (iteration % IterationsBetweenChecks == 0 || iteration + inNewton >= criteria.MaxIterations)
            {
                Judge(criteria, iteration + inNewton);
                rate.Update(iteration, criteria.BestError);
                bool mayGiveUp = !HasNewtonPhase && iteration >= LeastAllowedShare * AllowedIterations;
                if (mayGiveUp && rate.PredictedIterations > AllowedIterations) criteria.GiveUp();
                if (criteria.HasEnded) return;
                bool isSlow = rate.PredictedIterations > SlowFactor * iteration;
                if (HasNewtonPhase && iteration >= nextNewton && isSlow && IsNear(criteria.Last))
                {
                    double before = criteria.BestError;
                    inNewton = RunNewton(criteria, iteration + inNewton, iteration, rate.Fall) - iteration;
                    if (criteria.HasEnded) return;
                    nextNewton = NewtonSpacing * iteration;
                    if (criteria.BestError < NewtonGain * before)
                    {
                        best.ScaleInto(1, point);
                        splitting.Restart(splitting.Penalty, state);
                        anderson.Reset();
                    }

                    splitting.Map(state, image);
                }
            }

            if (FixedPenalty is null && penalties.IsDue(iteration))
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
            if (FixedPenalty is null) anderson.Advance(state, image);
            else (state, image) = (image, state);
        }
    }
}
