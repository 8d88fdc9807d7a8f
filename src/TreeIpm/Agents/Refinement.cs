namespace TreeIpm.Agents;

/// <summary>
/// Decides whether a direction is accurate enough, and if not steers minimal-residual Krylov steps (GCR; Eisenstat, Elman
/// and Schultz, 1983) with the factor as the preconditioner.
/// </summary>
internal sealed class Refinement(Orders orders, Judge judge)
{
    private static readonly double Share = Tune.Get("RSHARE", 0.05), Floor = Tune.Get("RFLOOR", 0.1);
    private KrylovNumbers squaredNorms;
    private double left;

    public bool HasFired { get; private set; }

    /// <summary>The next pass, given the sums of the one just ended, or null if the direction is final.</summary>
    public Pass? Next(in Tally tally)
    {
        ref Numbers numbers = ref orders.Numbers;
        if (orders.Ending == Pass.Step) return numbers.MeasureDirection && !numbers.ApplyCorrection && Begins(tally, ref numbers) ? Pass.KrylovSolve : null;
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
        numbers.ApplyCorrection = !useful || left < 1 || step + 1 == KrylovNumbers.Steps;
        return numbers.ApplyCorrection ? Pass.Step : Pass.KrylovSolve;
    }

    /// <summary>The size of residual that will do: a small share of the right-hand side, or what can't matter at the tolerance.</summary>
    private double Allowed(in Side error, in Side residual)
    {
        double size = Math.Sqrt(error.Scaled);
        double excess = Math.Max(Math.Sqrt(error.Weighed) / judge.Tolerance, Math.Abs(error.Product) / Math.Max(judge.GapTolerance, 0.1 * judge.Gap)) / Floor;
        return Math.Max(Share * Math.Sqrt(residual.Scaled), excess > 0 ? size / excess : 1);
    }

    private bool Begins(in Tally tally, ref Numbers numbers)
    {
        (numbers.PrimalWeight, numbers.DualWeight) = (1 / Allowed(tally.Primal, judge.Last.Primal), 1 / Allowed(tally.Dual, judge.Last.Dual));
        double primal = tally.Primal.Scaled * numbers.PrimalWeight * numbers.PrimalWeight, dual = tally.Dual.Scaled * numbers.DualWeight * numbers.DualWeight;
        (left, numbers.KrylovStep) = (primal + dual, -1);
        bool begins = (primal > 1 || dual > 1) && double.IsFinite(left);
        HasFired |= begins;
        return begins;
    }
}
