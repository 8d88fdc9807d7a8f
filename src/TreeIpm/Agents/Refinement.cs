namespace TreeIpm.Agents;

/// <summary>
/// Decides whether a direction is accurate enough, and if not steers minimal-residual Krylov steps (GCR; Eisenstat, Elman
/// and Schultz, 1983) with the factor as the preconditioner.
/// </summary>
internal sealed class Refinement(Broadcast broadcast, TerminationCriteria criteria)
{
    private const double Share = 0.05, Floor = 0.1;
    private const int Rounds = 3;
    private KrylovNumbers squaredNorms;
    private int round;

    // Squared norms of the direction's residual, in which 1 will do: as last measured, and as the steps predict.
    private double measured;
    private double left;

    public bool HasFired { get; private set; }

    /// <summary>The next pass, given the sums of the one just ended, or null if the direction is final.</summary>
    public Pass? Next(in Reduction reduction)
    {
        ref StepParameters parameters = ref broadcast.Parameters;
        if (broadcast.Ending == Pass.Step) return parameters.MeasureDirection && parameters.Correction >= 0 ? AfterMeasuring(reduction, ref parameters) : null;
        if (broadcast.Ending == Pass.KrylovSolve)
        {
            parameters.KrylovStep++;
            return Pass.KrylovProject;
        }

        int step = parameters.KrylovStep;
        double squares = reduction.Krylov[step], along = reduction.Krylov[KrylovNumbers.Steps];
        for (int k = 0; k < step; k++) squares -= (parameters.Krylov[k] = reduction.Krylov[k] / squaredNorms[k]) * reduction.Krylov[k];
        bool useful = squares > 1e-12 * reduction.Krylov[step] && double.IsFinite(along);
        (squaredNorms[step], parameters.Krylov[KrylovNumbers.Steps]) = (squares, useful ? along / squares : 0);
        left -= useful ? along * along / squares : 0;
        parameters.Correction = 1;
        return !useful || left < 1 || step + 1 == KrylovNumbers.Steps ? Pass.Step : Pass.KrylovSolve;
    }

    private Pass? AfterMeasuring(in Reduction reduction, ref StepParameters parameters)
    {
        bool first = parameters.Correction == 0;
        if (first) (parameters.PrimalWeight, parameters.DualWeight, round) = (1 / Allowed(reduction.Primal, criteria.Last.Primal), 1 / Allowed(reduction.Dual, criteria.Last.Dual), 0);
        double before = measured;
        left = measured = reduction.Primal.Scaled * parameters.PrimalWeight * parameters.PrimalWeight + reduction.Dual.Scaled * parameters.DualWeight * parameters.DualWeight;
        if (!first && !(measured < before))
        {
            // On a nearly singular system a correction can be so large that its own rounding is worse than what it removes.
            parameters.Correction = -1;
            return Pass.Step;
        }

        if (!(measured > 1 && double.IsFinite(measured)) || round++ == Rounds || (!first && left > 0.5 * before)) return null;
        (HasFired, parameters.KrylovStep) = (true, -1);
        return Pass.KrylovSolve;
    }

    /// <summary>The size of residual that will do: a small share of the right-hand side, or what can't matter at the tolerance.</summary>
    private double Allowed(in EquationSums error, in EquationSums residual)
    {
        double excess = Math.Max(Math.Sqrt(error.Relative) / criteria.Tolerance, Math.Abs(error.Product) / Math.Max(criteria.GapTolerance, 0.1 * criteria.Gap)) / Floor;
        return Math.Max(Share * Math.Sqrt(residual.Scaled), excess > 0 ? Math.Sqrt(error.Scaled) / excess : 1);
    }
}
