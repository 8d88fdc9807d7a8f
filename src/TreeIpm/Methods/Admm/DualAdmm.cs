namespace TreeIpm.Methods.Admm;

/// <summary>
/// ADMM on the range-space decomposition (Zheng et al., 2017): y and v satisfy A'y + H'v = c, z is in the cones, and s
/// is the multiplier of v = z. The state is z + ρs, from which v is found first.
/// </summary>
internal sealed class DualAdmm(SplitProblem problem) : Splitting(problem)
{
    private readonly AffineStep affine = new(problem);

    public override void Restart(double penalty, double[] state)
    {
        Penalty = penalty;
        Point.Duals.CopyTo(state, 0);
        Kernel.Best.AddScaled(penalty, Point.Copies, state);
    }

    public override void Map(double[] state, double[] next)
    {
        // y and v maximise b'y - ‖v - state‖²/2ρ. With x as the equations' multiplier, v is the state less ρHx.
        affine.Solve(1, state, new(Penalty), Point.X, Point.Y);

        // z is the projection of 2v - state.
        Kernel.Best.Scale(-1 / Penalty, state, next);
        Problem.AddCopies(2, Point.X, next);
        Problem.Split(next, Penalty, Point);

        // The state moves by z - v.
        Kernel.Best.Scale(1 - Relaxation, state, next);
        Kernel.Best.AddScaled(Relaxation, Point.Duals, next);
        Problem.AddCopies(Relaxation * Penalty, Point.X, next);
    }
}
