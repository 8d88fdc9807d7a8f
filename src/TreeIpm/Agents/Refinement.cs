namespace TreeIpm.Agents;

/// <summary>
/// Decides whether a direction is accurate enough, and if not steers minimal-residual Krylov steps (GCR; Eisenstat, Elman
/// and Schultz, 1983) with the factor as the preconditioner.
/// </summary>
internal sealed class Refinement(Orders orders, Judge judge)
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
    public Pass? Next(in Tally tally)
    {
        ref Numbers numbers = ref orders.Numbers;
        if (orders.Ending == Pass.Step) return numbers.MeasureDirection && numbers.Correction >= 0 ? AfterMeasuring(tally, ref numbers) : null;
        if (orders.Ending == Pass.KrylovSolve)
        {
            numbers.KrylovStep++;
            return Pass.KrylovProject;
        }

        int step = numbers.KrylovStep;
        double squares = tally.Krylov[step], along = tally.Krylov[KrylovNumbers.Steps];
        for (int k = 0; k < step; k++) squares -= (numbers.Krylov[k] = tally.Krylov[k] / squaredNorms[k]) * tally.Krylov[k];
        bool useful = squares > 1e-12 * tally.Krylov[step] && double.IsFinite(along);
        (squaredNorms[step], numbers.Krylov[KrylovNumbers.Steps]) = (squares, useful ? along / squares : 0);
        left -= useful ? along * along / squares : 0;
        numbers.Correction = 1;
        return !useful || left < 1 || step + 1 == KrylovNumbers.Steps ? Pass.Step : Pass.KrylovSolve;
    }

    private Pass? AfterMeasuring(in Tally tally, ref Numbers numbers)
    {
        bool first = numbers.Correction == 0;
        if (first) (numbers.PrimalWeight, numbers.DualWeight, round) = (1 / Allowed(tally.Primal, judge.Last.Primal), 1 / Allowed(tally.Dual, judge.Last.Dual), 0);
        double before = measured;
        left = measured = tally.Primal.Scaled * numbers.PrimalWeight * numbers.PrimalWeight + tally.Dual.Scaled * numbers.DualWeight * numbers.DualWeight;
        if (!first && !(measured < before))
        {
            // On a nearly singular system a correction can be so large that its own rounding is worse than what it removes.
            numbers.Correction = -1;
            return Pass.Step;
        }

        if (!(measured > 1 && double.IsFinite(measured)) || round++ == Rounds || (!first && left > 0.5 * before)) return null;
        (HasFired, numbers.KrylovStep) = (true, -1);
        return Pass.KrylovSolve;
    }

    /// <summary>The size of residual that will do: a small share of the right-hand side, or what can't matter at the tolerance.</summary>
    private double Allowed(in Side error, in Side residual)
    {
        double excess = Math.Max(Math.Sqrt(error.Weighed) / judge.Tolerance, Math.Abs(error.Product) / Math.Max(judge.GapTolerance, 0.1 * judge.Gap)) / Floor;
        return Math.Max(Share * Math.Sqrt(residual.Scaled), excess > 0 ? Math.Sqrt(error.Scaled) / excess : 1);
    }
}
