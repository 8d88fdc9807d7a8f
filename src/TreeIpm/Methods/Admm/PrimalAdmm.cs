namespace TreeIpm.Methods.Admm;

/// <summary>
/// ADMM on the domain-space decomposition (Zheng, Fantuzzi, Papachristodoulou, Goulart and Wynn, 2017): Ax = b, the
/// copies s are in the cones, and z is the multiplier of Hx = s. The state is s - z/ρ.
/// </summary>
internal sealed class PrimalAdmm(SplitProblem problem) : Splitting(problem)
{
    private readonly AffineStep affine = new(problem);

    public override void Restart(double penalty, double[] state)
    {
        Penalty = penalty;
        Point.Copies.CopyTo(state, 0);
        Kernel.Best.AddScaled(-1 / penalty, Point.Duals, state);
    }

    public override void Map(double[] state, double[] next)
    {
        Problem.Split(state, Penalty, Point);
        Advance(state, next);
    }

    /// <summary>The rest of an iteration, once <see cref="Splitting.Point"/> has its s and z.</summary>
    public void Advance(double[] state, double[] next)
    {
        // x minimises c'x + ρ/2 ‖Hx - (s + z/ρ)‖² on the rows.
        Point.Duals.CopyTo(next, 0);
        Kernel.Best.AddScaled(Penalty, Point.Copies, next);
        affine.Solve(1, next, new(Penalty), Point.X, Point.Y);

        state.CopyTo(next, 0);
        Problem.AddCopies(Relaxation, Point.X, next);
        Kernel.Best.AddScaled(-Relaxation, Point.Copies, next);
    }
}
