using TreeIpm.Kkt;

namespace TreeIpm.Methods.SixPass;

/// <summary>
/// Decides whether a direction is accurate enough, and if not steers minimal-residual Krylov steps (GCR; Eisenstat,
/// Elman and Schultz, 1983) with the factor as the preconditioner.
/// </summary>
/// <param name="broadcast">The parameters of the passes.</param>
/// <param name="criteria">The current iterate's measures.</param>
/// <param name="isRecentred">
/// Whether the problem is. A residual that is small in its coordinates may be large in the user's, so every direction
/// is then refined to rounding.
/// </param>
internal sealed class Refinement(Broadcast broadcast, TerminationCriteria criteria, bool isRecentred)
{
    // In a recentred problem: the share of the point's size that the residual is to reach, and by what factor it may
    // miss that.
    private const double ShareOfPoint = 1e-13;
    private const double RecentredSlack = 1e3;

    /// <summary>A direction is accurate enough if ‖residual‖ ≤ ShareOfRightSide · ‖right-hand side‖.</summary>
    private const double ShareOfRightSide = 0.05;

    /// <summary>It is also accurate enough if it adds at most this share of the tolerance to an error.</summary>
    private const double ShareOfTolerance = 0.1;

    /// <summary>Its effect on the objective is relative to max(gap tolerance, ShareOfGap · gap).</summary>
    private const double ShareOfGap = 0.1;

    /// <summary>
    /// A new vector adds nothing if orthogonalization leaves less than this share of its squared norm.
    /// </summary>
    private const double Dependence = 1e-12;

    /// <summary>A round must bring the squared residual down to this share, or it is the last.</summary>
    private const double RequiredFall = 0.5;

    private const int MostRounds = 3;

    private KrylovNumbers squaredNorms;
    private int round;

    // Squared norms of the direction's residual, weighted so that 1 is acceptable: as last measured, and as the steps
    // predict.
    private double measured;
    private double predicted;

    /// <summary>The steps that the last direction has taken.</summary>
    public int KrylovSteps { get; private set; }

    /// <summary>Whether any direction from a factor in double precision has been refined.</summary>
    public bool HasRefined { get; private set; }

    /// <summary>Whether the direction that was last measured is accurate enough.</summary>
    public bool IsAccurate => Math.Sqrt(measured) <= (isRecentred ? RecentredSlack : 1);

    /// <summary>
    /// What a factor in singles leaves is removed by later steps, so it need only be small beside the gap.
    /// </summary>
    private double HarmlessResidual =>
        Math.Max(criteria.Tolerance, Parameters.FactorsInSingle ? ShareOfGap * Math.Min(1, criteria.RelativeGap) : 0);

    private ref StepParameters Parameters => ref broadcast.Parameters;

    /// <summary>The next pass, given the sums of the one just ended, or null if the direction is final.</summary>
    public Pass? Next(in Reduction reduction)
    {
        if (broadcast.Ending == Pass.KrylovProject) return AfterProjecting(reduction.Krylov);
        if (broadcast.Ending == Pass.KrylovSolve)
        {
            Parameters.KrylovStep++;
            KrylovSteps++;
            return Pass.KrylovProject;
        }

        return Parameters.MeasureDirection && Parameters.Correction != Correction.Undo
            ? AfterMeasuring(reduction)
            : null;
    }

    private Pass? AfterMeasuring(in Reduction reduction)
    {
        bool first = Parameters.Correction == Correction.None;
        if (first)
        {
            Parameters.PrimalWeight = 1 / Allowed(reduction.Primal, criteria.Last.Primal);
            Parameters.DualWeight = 1 / Allowed(reduction.Dual, criteria.Last.Dual);
            round = 0;
            KrylovSteps = 0;
        }

        double before = measured;
        double primalPart = reduction.Primal.Scaled * Parameters.PrimalWeight * Parameters.PrimalWeight;
        double dualPart = reduction.Dual.Scaled * Parameters.DualWeight * Parameters.DualWeight;
        measured = primalPart + dualPart;
        predicted = measured;
        if (!first && !(measured < before))
        {
            // On a nearly singular system a correction can be so large that its own rounding is worse than what it
            // removes.
            measured = before;
            Parameters.Correction = Correction.Undo;
            return Pass.Step;
        }

        if (!(measured > 1 && double.IsFinite(measured))) return null;
        if (round == MostRounds || (!first && measured > RequiredFall * before)) return null;
        round++;
        HasRefined |= !Parameters.FactorsInSingle;
        Parameters.KrylovStep = -1;
        return Pass.KrylovSolve;
    }

    /// <summary>Gram-Schmidt on the new image, and the multiple of it that leaves the least residual.</summary>
    private Pass AfterProjecting(in KrylovNumbers products)
    {
        int step = Parameters.KrylovStep;
        double squaredNorm = products[step];
        for (int k = 0; k < step; k++)
        {
            Parameters.Krylov[k] = products[k] / squaredNorms[k];
            squaredNorm -= Parameters.Krylov[k] * products[k];
        }

        double alongResidual = products[KrylovNumbers.Residual];
        bool useful = squaredNorm > Dependence * products[step] && double.IsFinite(alongResidual);
        squaredNorms[step] = squaredNorm;
        Parameters.Krylov[KrylovNumbers.Residual] = useful ? alongResidual / squaredNorm : 0;
        Parameters.Correction = Correction.Add;
        if (useful) predicted -= alongResidual * alongResidual / squaredNorm;
        return !useful || predicted < 1 || step + 1 == KrylovNumbers.Steps ? Pass.Step : Pass.KrylovSolve;
    }

    /// <summary>The acceptable norm of the residual on one side of the Newton equations.</summary>
    private double Allowed(in EquationSums error, in EquationSums rightSide)
    {
        if (isRecentred) return ShareOfPoint * Math.Sqrt(rightSide.Scaled + criteria.Gap);
        double inResidual = Math.Sqrt(error.Relative) / HarmlessResidual;
        double inObjective = Math.Abs(error.Product) / Math.Max(criteria.GapTolerance, ShareOfGap * criteria.Gap);
        double excess = Math.Max(inResidual, inObjective) / ShareOfTolerance;
        double harmless = excess > 0 ? Math.Sqrt(error.Scaled) / excess : 1;
        return Math.Max(ShareOfRightSide * Math.Sqrt(rightSide.Scaled), harmless);
    }
}
