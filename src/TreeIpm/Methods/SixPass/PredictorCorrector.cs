using TreeIpm.Kkt;
using TreeIpm.Runtime;

namespace TreeIpm.Methods.SixPass;

/// <summary>
/// The method's main loop, above the root: it turns each pass's reduction into the next pass's broadcast.
/// </summary>
internal sealed class PredictorCorrector : IDriver<Message>
{
    /// <summary>The fraction of the way to the boundary in Pakazad et al.</summary>
    private const double TextbookFraction = 0.98;

    // Off the central path, x has the accuracy of the gap's root, and on it that of the gap. So near the end, cones
    // that are not self-scaled may ask for steps that only centre. On CVXPY's tests, two gain x about two digits.
    private const double CentringGap = 1e-4;
    private const int MostCentringSteps = 2;

    private const int MostBacktracks = 8;

    // The first backtrack shortens the step by only this share, since an estimated eigenvalue is seldom far off.
    private const double FirstBacktrack = 0.1;
    private const double LaterBacktrack = 0.5;

    /// <summary>
    /// The shares of a pivot's assembled diagonal to add to it, in the order in which they are tried.
    /// </summary>
    private static readonly double[] Regularizations = [1e-15, 1e-16, 1e-17, 1e-14, 1e-13, 1e-12];

    private const double RegularizationGrowth = 10;
    private const double MostRegularization = 1e-12;

    private readonly TerminationCriteria criteria;
    private readonly Refinement refinement;
    private readonly bool textbook;
    private readonly StartingPoint start;
    private readonly IEnumerator<Phase> phases;
    private readonly PhaseClock clock = new();
    private readonly Down opening = new(separator: 0);
    private Reduction reduction;
    private double primalStep;
    private double dualStep;
    private int rejectedDirections;
    private int centringSteps;

    /// <summary>A factor has overflowed with less regularization than this.</summary>
    private double leastRegularization;

    public PredictorCorrector(TerminationCriteria criteria, bool textbook, StartingPoint start)
    {
        this.criteria = criteria;
        this.textbook = textbook;
        this.start = textbook ? StartingPoint.Textbook : start;
        opening.Broadcast = Broadcast;
        refinement = new Refinement(Broadcast, criteria);
        phases = Algorithm().GetEnumerator();
    }

    public Broadcast Broadcast { get; } = new();

    public MethodStatistics Statistics => clock.Statistics;

    private ref StepParameters Parameters => ref Broadcast.Parameters;

    public Message? Next(ReadOnlySpan<Message> replies)
    {
        clock.Stop();
        if (replies is [Up report]) reduction = report.Reduction;
        Broadcast.Ending = Broadcast.Next;
        bool withinIteration = Broadcast.Ending is { MeasuresProgress: false };
        if (withinIteration) criteria.EndIfInterrupted();
        if (criteria.HasEnded || !phases.MoveNext()) return null;
        clock.Start(phases.Current);
        return opening;
    }

    /// <summary>
    /// After a step, a progress pass of zero length recomputes all the state that restored agents did not save.
    /// </summary>
    public Message? Resumption(ReadOnlySpan<Message> replies)
    {
        if (Broadcast.Next != Pass.Progress || replies is [Up { Reduction.Failed: true }]) return null;
        return new Down(separator: 0) { Broadcast = new Broadcast { Next = Pass.Progress } };
    }

    /// <summary>Ends the solve in the middle of a pass.</summary>
    public void Abandon()
    {
        clock.Stop();

        // Agents keep a best point as the predictor's broadcast reaches them. Until then it is their current one.
        criteria.EndIfInterrupted(returnsCurrent: Broadcast.Next == Pass.Predictor && Parameters.KeepAsBest);
    }

    /// <summary>
    /// Algorithm 1 of Pakazad et al. Each yield is one pass, after which <see cref="reduction"/> holds its sums.
    /// </summary>
    private IEnumerable<Phase> Algorithm()
    {
        yield return Start();
        for (JudgeIterate(); !criteria.HasEnded; JudgeIterate())
        {
            yield return Run(Pass.Predictor, Phase.Predictor);
            if (reduction.Failed) break;
            yield return MeasurePredictor();
            while (NextRefinement() is { } pass) yield return Run(pass, Phase.Refinement);
            if (!ChooseStepLengths(PredictorFraction))
            {
                if (!TryRegularizeMore()) break;
                yield return Run(Pass.Progress, Phase.Progress);
                continue;
            }

            yield return Run(Pass.Centring, Phase.Centring);
            ChooseCentring();
            double fraction = textbook ? TextbookFraction : StepRules.BoundaryFraction(primalStep, dualStep);

            yield return Run(Pass.Corrector, Phase.Corrector);
            yield return MeasureCorrector(fraction);
            while (NextRefinement() is { } pass) yield return Run(pass, Phase.Refinement);
            if (!ChooseStepLengths(fraction)) break;
            RejectIfInaccurate();

            yield return Run(Pass.Progress, Phase.Progress);
            for (int attempt = 0; reduction.Failed && attempt < MostBacktracks; attempt++)
            {
                yield return Backtrack(attempt);
            }
        }
    }

    private double PredictorFraction => textbook ? TextbookFraction : 1;

    private Phase Run(Pass pass, Phase phase)
    {
        Broadcast.Next = pass;
        return phase;
    }

    private Phase Start()
    {
        Parameters.PrimalStep = start.Primal;
        Parameters.DualStep = start.Dual;
        Parameters.Regularization = Regularizations[0];
        return Run(Pass.Start, Phase.Start);
    }

    private void JudgeIterate()
    {
        criteria.Update(reduction.Iterate, primalStep, dualStep);
        if (criteria.HasEnded) return;
        Parameters.Mu = criteria.Mu;
        Parameters.KeepAsBest = criteria.IsBest;
    }

    /// <summary>
    /// No step is taken along the predictor, so its residual is measured only once a corrector has needed refinement.
    /// </summary>
    private Phase MeasurePredictor() => MeasureStep(PredictorFraction, refinement.HasRefined, Phase.PredictorStep);

    private Phase MeasureCorrector(double fraction) => MeasureStep(fraction, withResidual: true, Phase.CorrectorStep);

    private Phase MeasureStep(double fraction, bool withResidual, Phase phase)
    {
        Parameters.MeasureDirection = withResidual;
        Parameters.Correction = Correction.None;
        Parameters.EigenvalueCap = -fraction;
        return Run(Pass.Step, phase);
    }

    private Pass? NextRefinement() => textbook ? null : refinement.Next(reduction);

    /// <summary>Returns false if either length is not positive.</summary>
    private bool ChooseStepLengths(double fraction)
    {
        double primal = StepRules.Length(reduction.LeastPrimal, fraction);
        double dual = StepRules.Length(reduction.LeastDual, fraction);
        if (reduction.NeedsEqualSteps) primal = dual = Math.Min(primal, dual);
        SetSteps(primal, dual);
        return primalStep > 0 && dualStep > 0;
    }

    private void ChooseCentring()
    {
        // Once directions need refinement, iterates are kept nearer the central path.
        double sigma = StepRules.Sigma(reduction.Gap, criteria.Gap, cautious: textbook || refinement.HasRefined);
        Parameters.OnlyCentres =
            reduction.AsksForCentring && criteria.RelativeGap < CentringGap && centringSteps < MostCentringSteps;
        if (Parameters.OnlyCentres)
        {
            centringSteps++;
            sigma = 1;
        }

        Parameters.Sigma = sigma;
        Parameters.PrimalShare = ShareToRemove(criteria.Last.Primal, sigma);
        Parameters.DualShare = ShareToRemove(criteria.Last.Dual, sigma);
    }

    private double ShareToRemove(in EquationSums side, double sigma) =>
        textbook || start.HasInterior ? 1 : StepRules.ShareToRemove(side, sigma, criteria.RelativeGap);

    /// <summary>
    /// Rejects a direction whose residual would exceed all the current errors. The next iteration recomputes it from
    /// the same point, with another regularization. When all have been tried, the first is kept.
    /// </summary>
    private void RejectIfInaccurate()
    {
        if (textbook || rejectedDirections == Regularizations.Length) return;
        double primalError = primalStep * Math.Sqrt(reduction.Primal.Relative);
        double dualError = dualStep * Math.Sqrt(reduction.Dual.Relative);
        if (Math.Max(primalError, dualError) <= criteria.Error) return;

        SetSteps(0, 0);
        do rejectedDirections++;
        while (rejectedDirections < Regularizations.Length && Next() <= leastRegularization);
        Parameters.Regularization = Math.Max(Next(), leastRegularization);

        double Next() => Regularizations[rejectedDirections % Regularizations.Length];
    }

    /// <summary>
    /// In a large front of low rank, pivots at rounding level can make the factor overflow. Then no step is taken, and
    /// the next iteration has more regularization, which refinement corrects for.
    /// </summary>
    private bool TryRegularizeMore()
    {
        if (textbook || Parameters.Regularization >= MostRegularization) return false;
        SetSteps(0, 0);
        Parameters.Regularization *= RegularizationGrowth;
        leastRegularization = Parameters.Regularization;
        return true;
    }

    /// <summary>Shortens a step that left a cone through rounding or an estimated eigenvalue.</summary>
    private Phase Backtrack(int attempt)
    {
        double share = attempt == 0 ? FirstBacktrack : LaterBacktrack;
        Parameters.PrimalStep = -share * primalStep;
        Parameters.DualStep = -share * dualStep;
        Parameters.KeepAsBest = false;
        primalStep += Parameters.PrimalStep;
        dualStep += Parameters.DualStep;
        return Run(Pass.Progress, Phase.Refinement);
    }

    private void SetSteps(double primal, double dual)
    {
        primalStep = primal;
        dualStep = dual;
        Parameters.PrimalStep = primal;
        Parameters.DualStep = dual;
    }
}
