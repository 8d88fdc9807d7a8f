using TreeIpm.Kkt;

namespace TreeIpm.Methods.SixPass;

// The choices of σ, of the shares of the residuals to remove, and of the step.
internal sealed partial class PredictorCorrector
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

    private double PredictorFraction => textbook ? TextbookFraction : 1;

    private double CorrectorFraction =>
        textbook ? TextbookFraction : StepRules.BoundaryFraction(Math.Min(primalStep, dualStep), HasSparseFront);

    /// <summary>A sparse front's small pivots make refinement a matter of course.</summary>
    private bool IsLosingDigits => refinement.HasRefined && !HasSparseFront;

    /// <summary>Once directions need refinement, iterates are kept nearer the central path.</summary>
    private double CentringExponent => textbook || IsLosingDigits ? 1 : StepRules.CentringExponent(HasSparseFront);

    private bool NeedsEqualSteps => reduction.NeedsEqualSteps || embedding is not null;

    /// <summary>It is false too for a direction that is not finite.</summary>
    private bool HasStep => primalStep > 0 && dualStep > 0;

    /// <summary>Returns false if either length is not positive.</summary>
    private bool ChooseStepLengths(double fraction)
    {
        double primal = StepRules.Length(reduction.LeastPrimal, fraction);
        double dual = StepRules.Length(reduction.LeastDual, fraction);
        if (embedding is not null) primal = Math.Min(primal, StepRules.Length(embedding.Least, fraction));
        if (NeedsEqualSteps) primal = dual = Math.Min(primal, dual);
        Parameters.PrimalStep = primalStep = primal;
        Parameters.DualStep = dualStep = dual;
        return HasStep;
    }

    private void ChooseCentring()
    {
        double gap = criteria.Gap + (embedding?.Kappa ?? 0);
        double predicted = reduction.Gap + (embedding?.ProductAfter(primalStep) ?? 0);
        double sigma = StepRules.Sigma(predicted, gap, CentringExponent);
        Parameters.OnlyCentres =
            reduction.AsksForCentring && criteria.RelativeGap < CentringGap && centringSteps < MostCentringSteps;
        if (Parameters.OnlyCentres)
        {
            centringSteps++;
            sigma = 1;
        }

        Parameters.FurtherCorrector = Correction.None;
        Parameters.Sigma = sigma;
        ChooseShares();
    }

    private bool NeedsFurtherCorrector(double fraction)
    {
        ChooseStepLengths(fraction);
        if (!correctors.TryPlanNext(primalStep, dualStep)) return false;
        ChooseShares();
        return true;
    }

    private void ChooseShares()
    {
        Parameters.PrimalShare = ShareToRemove(criteria.Last.Primal, Parameters.Sigma);
        Parameters.DualShare = ShareToRemove(criteria.Last.Dual, Parameters.Sigma);
    }

    private double ShareToRemove(in EquationSums side, double sigma)
    {
        if (embedding is not null) return 1 - sigma;
        if (textbook || start.HasInterior) return 1;
        return StepRules.ShareToRemove(side, sigma, criteria.RelativeGap, HasSparseFront || correctors.AreInUse);
    }

    /// <summary>
    /// Turns the step lengths into the step to take, which is less where the direction's residual would do harm.
    /// Returns false if there is no step, and no better direction to be had.
    /// </summary>
    private bool TryChooseStep()
    {
        bool hasStep = HasStep;
        hadShortStep |= hasStep && IsStepShort;
        taken = (embedding?.AgentsStep(primalStep) ?? primalStep, embedding?.AgentsStep(dualStep) ?? dualStep);
        if (textbook || (hasStep && refinement.IsAccurate)) return hasStep;

        criteria.NoteInaccurateDirection();
        double primal = Safeguard.HarmlessPart(taken.Primal * criteria.ErrorFrom(reduction.Primal), criteria.Error);
        double dual = Safeguard.HarmlessPart(taken.Dual * criteria.ErrorFrom(reduction.Dual), criteria.Error);
        double least = hasStep ? Math.Min(primal, dual) : 0;
        if (least == 1) return true;

        // A direction along a ray is huge, and so is its rounding. The best point is kept, so the last one is taken.
        if (!safeguard.TryTakeMoreCare() && least == 0) return hasStep && safeguard.TryLastStep();
        if (least == 0 || NeedsEqualSteps) primal = dual = least;
        Shorten(primal, dual);
        return true;
    }

    /// <summary>Shortens a step that left a cone through rounding or an estimated eigenvalue.</summary>
    private Phase Backtrack(int attempt)
    {
        double share = attempt == 0 ? FirstBacktrack : LaterBacktrack;
        Parameters.PrimalStep = -share * taken.Primal;
        Parameters.DualStep = -share * taken.Dual;
        Parameters.KeepAsBest = false;
        Shorten(1 - share, 1 - share);
        return Run(Pass.Progress, Phase.Refinement);
    }

    /// <summary>Keeps these parts of the two steps. With none, they need not be finite.</summary>
    private void Shorten(double primal, double dual)
    {
        taken = primal > 0 ? (primal * taken.Primal, dual * taken.Dual) : default;
        (primalStep, dualStep) = primal > 0 ? (primal * primalStep, dual * dualStep) : default;
    }
}
