using TreeIpm.Runtime;
using TreeIpm.Symbolic;

namespace TreeIpm.Methods.SixPass;

/// <summary>
/// The method's main loop, above the root: it turns each pass's reduction into the next pass's broadcast.
/// </summary>
internal sealed partial class PredictorCorrector : IDriver<Message>
{
    /// <summary>
    /// If neither side can go this far, the solution is larger than the start, or there is none. The embedding then
    /// takes over. From the start, it takes more iterations on semidefinite programs.
    /// </summary>
    private const double ShortStep = 0.2;

    // From a warm start: a step on either side that calls for the embedding, and a first one that drops the start.
    private const double ShortWarmStep = 0.5;
    private const double PoorFirstStep = 0.1;

    // A given point that is outside a cone gets shifts that grow by this factor, up to this share of the cold start.
    private const double ShiftGrowth = 3;
    private const double MostShiftShare = 0.1;

    private readonly TerminationCriteria criteria;
    private readonly Refinement refinement;
    private readonly FurtherCorrectors correctors;
    private readonly FactorPrecision precision = new();
    private readonly Safeguard safeguard = new();
    private readonly bool textbook;
    private readonly StartingPoint start;
    private readonly IEnumerator<Phase> phases;
    private readonly PhaseClock clock = new();
    private readonly Down opening = new(separator: 0);
    private Reduction reduction;
    private Embedding? embedding;
    private double primalStep;
    private double dualStep;

    /// <summary>The step along the agents' direction. In the embedding it differs from the lengths above.</summary>
    private (double Primal, double Dual) taken;
    private bool hadShortStep;
    private bool hasMoved;
    private int centringSteps;

    public PredictorCorrector(
        TerminationCriteria criteria,
        bool textbook,
        StartingPoint start,
        FactorReuse reuse = default
    )
    {
        this.criteria = criteria;
        this.textbook = textbook;
        this.start = textbook ? StartingPoint.Textbook : start;
        opening.Broadcast = Broadcast;
        refinement = new Refinement(Broadcast, criteria, start.IsRecentred);
        safeguard.FormsStably = start.IsRecentred;
        correctors = new FurtherCorrectors(Broadcast, textbook ? 0 : reuse.MostCorrectors);
        precision.IsSingle = reuse.StartsInSingle && !textbook && !start.IsRecentred;
        phases = Algorithm().GetEnumerator();
    }

    public EmbeddingUse EmbeddingUse { get; init; }

    /// <summary>Whether the problem is a linear or quadratic program with one sparse front.</summary>
    public bool HasSparseFront { get; init; }

    public Broadcast Broadcast { get; } = new();

    public MethodStatistics Statistics => clock.Statistics;

    /// <summary>Whether it has gone on from the user's start, and has not dropped that for the cold one.</summary>
    public bool IsWarm => Parameters.KeepsPoint && !start.IsRecentred;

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
        for (WarmShifts? shifts = start.Warm; ; shifts = Larger(shifts!.Value))
        {
            yield return Start(shifts);
            if (!reduction.Failed || shifts is null || start.IsRecentred) break;
        }

        for (JudgeIterate(); !criteria.HasEnded; JudgeIterate())
        {
            yield return Run(Pass.Predictor, Phase.Predictor);
            if (reduction.Failed) break;
            precision.Note(reduction.PivotLoss);
            embedding?.Predict(reduction, criteria.Gap);
            yield return MeasurePredictor();
            while (NextRefinement() is { } pass) yield return Run(pass, Phase.Refinement);
            if (ChooseStepLengths(PredictorFraction))
            {
                yield return Run(Pass.Centring, Phase.Centring);
                ChooseCentring();
                double fraction = CorrectorFraction;

                yield return Run(Pass.Corrector, Phase.Corrector);
                embedding?.Correct(reduction, criteria.Gap, Parameters);
                yield return MeasureCorrector(fraction);
                while (NeedsFurtherCorrector(fraction))
                {
                    yield return Run(Pass.Corrector, Phase.Refinement);
                    embedding?.Correct(reduction, criteria.Gap, Parameters);
                    yield return MeasureStep(fraction, withResidual: true, Phase.Refinement);
                }

                while (NextRefinement() is { } pass) yield return Run(pass, Phase.Refinement);
                ChooseStepLengths(fraction);
            }

            bool isRejected = precision.Rejects(HasStep && refinement.IsAccurate, refinement.KrylovSteps);
            if (!isRejected && HasPoorStart)
            {
                criteria.Forget();
                (primalStep, dualStep) = (0, 0);
                yield return Start(shifts: null);
                continue;
            }

            if (isRejected) Shorten(0, 0);
            else if (!TryChooseStep()) break;
            hasMoved |= !isRejected;
            (Parameters.PrimalStep, Parameters.DualStep) = taken;
            yield return Run(Pass.Progress, Phase.Progress);
            for (int attempt = 0; reduction.Failed && attempt < MostBacktracks; attempt++)
            {
                yield return Backtrack(attempt);
            }
        }
    }

    private bool HasPoorStart => IsWarm && !hasMoved && !(Math.Min(primalStep, dualStep) > PoorFirstStep);

    private bool WantsEmbedding =>
        EmbeddingUse == EmbeddingUse.Always
        || (EmbeddingUse == EmbeddingUse.AfterShortStep && (hadShortStep || start.IsEmbedded));

    private bool IsStepShort =>
        IsWarm ? Math.Min(primalStep, dualStep) < ShortWarmStep : Math.Max(primalStep, dualStep) < ShortStep;

    private Phase Run(Pass pass, Phase phase)
    {
        Broadcast.Next = pass;
        return phase;
    }

    /// <summary>Adds shifts to the agents' point, or with none sets the cold start.</summary>
    private Phase Start(WarmShifts? shifts)
    {
        Parameters.KeepsPoint = shifts is not null;
        Parameters.PrimalStep = shifts?.Primal ?? start.Primal;
        Parameters.DualStep = shifts?.Dual ?? start.Dual;
        return Run(Pass.Start, Phase.Start);
    }

    private WarmShifts? Larger(WarmShifts shifts) =>
        shifts.Primal < MostShiftShare * start.Primal || shifts.Dual < MostShiftShare * start.Dual
            ? new(ShiftGrowth * shifts.Primal, ShiftGrowth * shifts.Dual)
            : null;

    private void JudgeIterate()
    {
        embedding?.Move(taken.Primal);
        criteria.Update(reduction.Iterate, primalStep, dualStep);
        if (criteria.HasEnded) return;
        if (WantsEmbedding && criteria.Last.Degree > 0) embedding ??= new Embedding(kappa: criteria.Mu);
        safeguard.FormsStably |= refinement.HasRefined || precision.NeedsStableForm;
        Parameters.FactorsInSingle = precision.IsSingle;
        Parameters.IsEmbedded = embedding is not null;
        Parameters.Mu = embedding?.Mu(criteria.Last) ?? criteria.Mu;
        Parameters.PrimalShare = Parameters.DualShare = 1;
        Parameters.FormsStably = safeguard.FormsStably;
        Parameters.Regularization = safeguard.Regularization;
        Parameters.KeepAsBest = criteria.IsBest;
    }

    /// <summary>
    /// No step is taken along the predictor, so its residual is measured only once a corrector has needed refinement.
    /// </summary>
    private Phase MeasurePredictor() => MeasureStep(PredictorFraction, IsLosingDigits, Phase.PredictorStep);

    private Phase MeasureCorrector(double fraction) => MeasureStep(fraction, withResidual: true, Phase.CorrectorStep);

    private Phase MeasureStep(double fraction, bool withResidual, Phase phase)
    {
        Parameters.MeasureDirection = withResidual;
        Parameters.Correction = Correction.None;
        Parameters.EigenvalueCap = -fraction;
        Parameters.DeltaTau = embedding?.DeltaTau ?? 0;
        return Run(Pass.Step, phase);
    }

    private Pass? NextRefinement() => textbook ? null : refinement.Next(reduction);
}
