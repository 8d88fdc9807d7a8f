namespace TreeIpm.Methods.Admm;

/// <summary>
/// The alternating linearization method of Pakazad, Andersen and Hansson (2015), on the range-space decomposition. It
/// looks for a point in two sets: the cliques' cones C, and the set D where A'y + H'v = c and b'y has a given positive
/// level. It minimises half the squared distances from them, f₁ + f₂. Where they seem not to meet, the level is
/// lowered.
/// </summary>
internal sealed class AlternatingLinearization : Splitting
{
    /// <summary>The first level, over ‖b‖‖c‖.</summary>
    private const double FirstLevel = 0.01;

    private const double LevelFall = 0.25;

    /// <summary>The sets count as disjoint if their distance keeps this share from one restart to the next.</summary>
    private const double Stagnation = 0.8;

    private readonly AffineStep affine;

    // The change in x for a unit rise of the level b'y.
    private readonly double[] unitX;
    private readonly double[] unitY;
    private double level;
    private double distance = double.PositiveInfinity;
    private double earlierDistance = double.PositiveInfinity;

    public AlternatingLinearization(SplitProblem problem)
        : base(problem)
    {
        affine = new AffineStep(problem);
        unitX = new double[problem.EntryCount];
        unitY = new double[problem.RowCount];
        affine.Solve(0, default, new(Penalty, OnCost: 0), unitX, unitY);
        level = FirstLevel * Norms.Euclidean(problem.RightSides) * Math.Max(1, Norms.Euclidean(problem.Cost));
    }

    public override bool AcceptsRestart(double penalty) => true;

    /// <summary>It has no penalty.</summary>
    public override void Restart(double penalty, double[] state)
    {
        if (distance > Stagnation * earlierDistance) level *= LevelFall;
        earlierDistance = distance;
        Point.Duals.CopyTo(state, 0);
    }

    public override void Map(double[] state, double[] next)
    {
        // The first half step is the proximal point of f₁ at state - ∇f₂, which is the state's projection on D.
        ProjectOnEquations(state, next);

        // That lies halfway to its projection z on C, so its own projection is z too. The second half step is the
        // proximal point of f₂ at z.
        Kernel.Best.Scale(-1, next, next);
        Problem.Split(next, Penalty, Point);
        distance = Norms.Euclidean(Point.Copies);
        ProjectOnEquations(Point.Duals, next);
        Kernel.Best.AddScaled(1, Point.Duals, next);
        Kernel.Best.Scale(0.5, next, next);
    }

    private void ProjectOnEquations(double[] point, double[] nearest)
    {
        affine.Solve(1, point, new(Penalty, OnRightSides: 0), Point.X, Point.Y);
        double rise = Kernel.Best.Dot(Problem.RightSides, unitY);
        double multiple = rise > 0 ? (level - Kernel.Best.Dot(Problem.RightSides, Point.Y)) / rise : 0;
        Kernel.Best.AddScaled(multiple, unitX, Point.X);
        Kernel.Best.AddScaled(multiple, unitY, Point.Y);
        point.CopyTo(nearest, 0);
        Problem.AddCopies(-1, Point.X, nearest);
    }
}
