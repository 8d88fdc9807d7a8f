using System.Diagnostics;

namespace TreeIpm.Agents;

/// <summary>The root's part: it turns the sums that reach it into the next orders, and so holds the method's main loop.</summary>
internal sealed class PredictorCorrector
{
    private const int MostRetreats = 8;
    private const double TextbookFraction = 0.98, ResidualOverGap = 1e-2;
    private static readonly double[] Regularisations = [1e-15, 1e-16, 1e-17, 1e-14, 1e-13, 1e-12];
    private readonly IEnumerator<Pass> passes;
    private readonly TerminationCriteria criteria;
    private readonly Refinement refinement;
    private readonly bool textbook;
    private readonly double start;
    private Reduction reduction;
    private double primalStep, dualStep;
    private long passBegan;
    private int phase, declined;

    public PredictorCorrector(TerminationCriteria criteria, bool textbook, int largestOrder)
    {
        // An infeasible start does best when it is larger than the solution. The data are scaled to unit size.
        (this.criteria, this.textbook, start, refinement) = (criteria, textbook, textbook ? 1 : 10 * Math.Sqrt(Math.Max(1, largestOrder)), new Refinement(Broadcast, criteria));
        passes = Passes().GetEnumerator();
    }

    public Broadcast Broadcast { get; } = new();

    public int PassCount { get; private set; }

    /// <summary>Passes beyond the six: to refine a direction, or to shorten a step that left a cone.</summary>
    public int ExtraPassCount { get; private set; }

    public int Factorizations { get; private set; }

    /// <summary>The time in the start, in each of the six passes, and in the extra ones.</summary>
    public TimeSpan[] Times { get; } = new TimeSpan[8];

    private ref StepParameters Numbers => ref Broadcast.Parameters;

    /// <summary>Takes the sums of the pass that has come up, and fills in the orders. Returns false when the solve is over.</summary>
    public bool Advance(in Reduction sums)
    {
        if (Broadcast.Next is not null) Times[phase] += Stopwatch.GetElapsedTime(passBegan);
        (reduction, Broadcast.Ending) = (sums, Broadcast.Next);
        bool midway = Broadcast.Ending is not null && Broadcast.Ending != Pass.Start && Broadcast.Ending != Pass.Progress;
        if ((midway && criteria.Interrupted()) || !passes.MoveNext()) return false;
        (Broadcast.Next, passBegan) = (passes.Current, Stopwatch.GetTimestamp());
        return true;
    }

    /// <summary>Ends the solve in the middle of a pass.</summary>
    public void Abandon()
    {
        // Agents keep a best point as the predictor's orders reach them. Until then it is still their current one.
        criteria.Interrupted(returnsCurrent: Broadcast.Next == Pass.Predictor && Numbers.KeepAsBest);
    }

    /// <summary>Algorithm 1 of the paper, as passes over the tree. After each, <see cref="reduction"/> holds its sums.</summary>
    private IEnumerable<Pass> Passes()
    {
        (Numbers.PrimalStep, Numbers.DualStep, Numbers.Regularization) = (start, start, Regularisations[0]);
        yield return Pass.Start;
        while (criteria.GoesOn(reduction, primalStep, dualStep, ref Numbers))
        {
            yield return Count(1, Pass.Predictor);
            if (reduction.Failed) break;
            yield return Count(2, Step(corrector: false));
            while (Refine() is { } pass) yield return Count(7, pass);
            if (!ChooseSteps(textbook ? TextbookFraction : 1)) break;
            yield return Count(3, Pass.Centring);
            double fraction = ChooseCentring();
            yield return Count(4, Pass.Corrector);
            yield return Count(5, Step(corrector: true, fraction));
            while (Refine() is { } pass) yield return Count(7, pass);
            if (!ChooseSteps(fraction)) break;
            DeclineIfHarmful();
            yield return Count(6, Pass.Progress);
            for (int retreats = 0; reduction.Failed && retreats < MostRetreats; retreats++) yield return Count(7, Retreat(retreats));
        }
    }

    private Pass Count(int number, Pass pass)
    {
        phase = number;
        if (number == 7) ExtraPassCount++;
        else PassCount++;
        if (pass == Pass.Predictor) Factorizations++;
        return pass;
    }

    private Pass Step(bool corrector, double fraction = TextbookFraction)
    {
        // The predictor is never stepped along, so its residual is measured only once a corrector has needed refinement.
        (Numbers.MeasureDirection, Numbers.Correction, Numbers.EigenvalueCap) = (corrector || refinement.HasFired, 0, corrector || textbook ? -fraction : -1);
        return Pass.Step;
    }

    private Pass? Refine() => textbook ? null : refinement.Next(reduction);

    private bool ChooseSteps(double fraction)
    {
        primalStep = Numbers.PrimalStep = reduction.LeastPrimal >= -fraction ? 1 : -fraction / reduction.LeastPrimal;
        dualStep = Numbers.DualStep = reduction.LeastDual >= -fraction ? 1 : -fraction / reduction.LeastDual;
        return primalStep > 0 && dualStep > 0;
    }

    /// <summary>Sets σ, and returns the fraction of the way to the boundary that the corrector may go.</summary>
    private double ChooseCentring()
    {
        // Once directions need refinement, it pays to stay nearer the central path.
        Numbers.Sigma = criteria.Gap > 0 ? Math.Pow(Math.Clamp(reduction.Gap / criteria.Gap, 0, 1), textbook || refinement.HasFired ? 1 : 1.5) : 0;
        (Numbers.PrimalShare, Numbers.DualShare) = textbook ? (1, 1) : (ShareToRemove(criteria.Last.Primal), ShareToRemove(criteria.Last.Dual));
        return textbook ? TextbookFraction : 0.9 + 0.09 * Math.Min(primalStep, dualStep);
    }

    /// <summary>
    /// Keeps a residual from falling far ahead of the gap. Where one side has no interior, the other side's unknowns grow as
    /// μ over that residual, and their rounding errors with them.
    /// </summary>
    private double ShareToRemove(in EquationSums side)
    {
        double target = ResidualOverGap * Math.Min(1, Numbers.Sigma * criteria.RelativeGap), residual = Math.Sqrt(Math.Max(side.Relative, side.Scaled));
        return residual <= 1e-13 ? 1 : 1 - Math.Min(target / residual, Math.Max(Numbers.Sigma, 0.5));
    }

    /// <summary>
    /// A direction that would leave a residual above all the present errors is not taken. The next iteration finds it again from
    /// the same point, with another share added to the pivots. When all have been tried, the first is kept.
    /// </summary>
    private void DeclineIfHarmful()
    {
        double left = Math.Max(primalStep * Math.Sqrt(reduction.Primal.Relative), dualStep * Math.Sqrt(reduction.Dual.Relative));
        if (textbook || left <= criteria.Error || declined == Regularisations.Length) return;
        primalStep = dualStep = Numbers.PrimalStep = Numbers.DualStep = 0;
        Numbers.Regularization = Regularisations[++declined % Regularisations.Length];
    }

    /// <summary>Takes back part of a step that rounding, or an estimated eigenvalue, let leave a cone.</summary>
    private Pass Retreat(int earlier)
    {
        double share = earlier == 0 ? 0.1 : 0.5;
        (Numbers.PrimalStep, Numbers.DualStep, Numbers.KeepAsBest) = (-share * primalStep, -share * dualStep, false);
        (primalStep, dualStep) = (primalStep + Numbers.PrimalStep, dualStep + Numbers.DualStep);
        return Pass.Progress;
    }
}
