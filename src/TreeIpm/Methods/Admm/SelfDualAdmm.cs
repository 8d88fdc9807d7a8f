namespace TreeIpm.Methods.Admm;

/// <summary>
/// ADMM on the homogeneous self-dual embedding (O'Donoghue, Chu, Parikh and Boyd, 2016; Zheng et al., 2017):
/// Ax = τb, A'y + H'z = τc and κ = b'y - c'x, with Hx and z in the cones and τ, κ ≥ 0. A point with τ > 0 gives a
/// solution, and one with κ > 0 a certificate. The state is (z + ρs)/√ρ, and then (τ + κ/η)√η.
/// </summary>
internal sealed class SelfDualAdmm : Splitting
{
    /// <summary>
    /// η over the squared length of the rest of the state. With less, τ oscillates and solutions converge slowly. With
    /// much more, certificates do.
    /// </summary>
    private const double TauWeight = 100;

    /// <summary>That squared length counts for at most this many times the data's, as a ray's is unbounded.</summary>
    private const double MostOverData = 1e4;

    /// <summary>In place of a τ of zero, so that a ray comes out as a very long point.</summary>
    private const double LeastTau = 1e-13;

    // The linear step's solution for τ = 1 and a zero state, and its b'y - c'x.
    private readonly double[] unitX;
    private readonly double[] unitY;
    private double unitGap;
    private double eta;
    private double length;
    private bool nearsRay;

    public SelfDualAdmm(SplitProblem problem)
        : base(problem)
    {
        Affine = new AffineStep(problem);
        unitX = new double[problem.EntryCount];
        unitY = new double[problem.RowCount];

        // A certificate from the rows alone is the first iterate.
        if (Affine.TryFindContradiction(unitY)) unitY.CopyTo(Point.Y, 0);
    }

    public AffineStep Affine { get; }

    public override int StateLength => Problem.SlotCount + 1;

    /// <summary>
    /// A point that is on its way to a ray says nothing of the penalty, and a restart would lose its κ.
    /// </summary>
    public override bool AcceptsRestart(double penalty) => !nearsRay && base.AcceptsRestart(penalty);

    public override void Restart(double penalty, double[] state)
    {
        Penalty = penalty;
        Affine.Solve(0, default, new(penalty), unitX, unitY);
        unitGap = Gap(unitX, unitY);
        Span<double> slots = state.AsSpan(..^1);
        Kernel.Best.Scale(1 / Math.Sqrt(penalty), Point.Duals, slots);
        Kernel.Best.AddScaled(Math.Sqrt(penalty), Point.Copies, slots);
        double data = Kernel.Best.Dot(Problem.Cost, Problem.Cost) / penalty + penalty * Kernel.Best.Dot(unitX, unitX);
        eta = TauWeight * Math.Max(1, Math.Min(Kernel.Best.Dot(slots, slots), MostOverData * data));
        state[^1] = Math.Sqrt(eta);
        length = Norms.Euclidean(state);
    }

    public override void Map(double[] state, double[] next)
    {
        Kernel kernel = Kernel.Best;
        double root = Math.Sqrt(Penalty);
        ReadOnlySpan<double> slots = state.AsSpan(..^1);
        double last = state[^1] / Math.Sqrt(eta);

        // The linear step is linear in its own τ, which one more equation settles.
        Affine.Solve(root, slots, new(Penalty, OnCost: 0, OnRightSides: 0), Point.X, Point.Y);
        double linearTau = (eta * last - Gap(Point.X, Point.Y)) / (eta + unitGap);
        kernel.AddScaled(linearTau, unitX, Point.X);
        kernel.AddScaled(linearTau, unitY, Point.Y);

        kernel.Scale(-1 / root, slots, next);
        Problem.AddCopies(2, Point.X, next);
        Problem.Split(next, Penalty, Point);
        double reflected = 2 * linearTau - last;
        nearsRay = reflected <= 0;

        // With a quadratic objective, κ loses s'Qs/τ, and τ solves η(τ - reflected) = s'Qs/τ (O'Donoghue, 2021).
        double quadratic = (Problem.Quadratic?.OfCopies(Point) ?? 0) / eta;
        double tau = (reflected + double.Hypot(reflected, 2 * Math.Sqrt(quadratic))) / 2;

        kernel.Scale(1 - Relaxation, slots, next);
        kernel.AddScaled(Relaxation / root, Point.Duals, next);
        Problem.AddCopies(Relaxation * root, Point.X, next);
        next[^1] = Math.Sqrt(eta) * (last + Relaxation * (tau - linearTau));

        // Every multiple of a fixed point is one too, and acceleration would find zero.
        kernel.Scale(length / Math.Sqrt(kernel.Dot(next, next)), next, next);
        Point.ScaleInto(1 / Math.Max(LeastTau, linearTau), Point);
    }

    private double Gap(double[] x, double[] y) =>
        Kernel.Best.Dot(Problem.RightSides, y) - Kernel.Best.Dot(Problem.Cost, x);
}
