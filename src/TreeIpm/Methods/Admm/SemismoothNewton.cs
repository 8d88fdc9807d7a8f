using TreeIpm.Cones;

namespace TreeIpm.Methods.Admm;

/// <summary>
/// The augmented Lagrangian method on the dual, with semismooth Newton and conjugate gradients for its subproblems, as
/// in SDPNAL (Zhao, Sun and Toh, 2010). It goes on from ADMM's point, and needs only ADMM's sparse factor.
/// </summary>
/// <remarks>
/// Let v meet A'y + H'v = c, and let w = s - v/ρ. Then w may move within the subspace N that is orthogonal to the
/// primal affine set. The subproblem is to make Π(w), the projection on the cones, lie in that set. Its gradient g is
/// the part of Π(w) off the set, and its Hessian is Π' on N. After it, s becomes Π(w).
/// </remarks>
internal sealed class SemismoothNewton
{
    /// <summary>A subproblem is solved once the primal error is this share of the dual one.</summary>
    private const double InnerShare = 0.2;

    private const int MostNewtonSteps = 15;

    // A subproblem of so few Newton steps divides ρ by this factor. One that is not solved multiplies it.
    private const int FewNewtonSteps = 4;
    private const double PenaltyFactor = 2;

    // Conjugate gradients end at this share of ‖g‖, or after so many steps.
    private const double ResidualShare = 0.1;
    private const int MostGradientSteps = 200;

    // The Hessian may be singular, so it gets a multiple of ‖g‖ / ‖w‖ on its diagonal. That multiple falls by this
    // factor after a full step, and rises by it after a shortened one (Levenberg and Marquardt).
    private const double DampingFactor = 2;
    private const double LeastDamping = 1e-6;

    /// <summary>A step is taken once the slope there is at most this share of the first one's magnitude.</summary>
    private const double MostSlopeShare = 0.5;

    private const int MostShortenings = 8;
    private const double MostShortening = 0.1;

    private readonly SplitProblem problem;
    private readonly AffineStep affine;
    private readonly SplitPoint point;
    private readonly Action<int, Range> project;
    private readonly Action<int, Range> differentiate;
    private readonly double[] centre;
    private readonly double[] w;
    private readonly double[] gradient;
    private readonly double[] step;
    private readonly double[] search;
    private readonly double[] image;
    private int newtonSteps;
    private double damping = 1;

    /// <param name="problem">The problem.</param>
    /// <param name="affine">Its factor.</param>
    /// <param name="point">The iterate, which it changes.</param>
    public SemismoothNewton(SplitProblem problem, AffineStep affine, SplitPoint point)
    {
        (this.problem, this.affine, this.point) = (problem, affine, point);
        int slots = problem.SlotCount;
        (centre, w, gradient) = (new double[slots], new double[slots], new double[slots]);
        (step, search, image) = (new double[slots], new double[slots], new double[slots]);
        ProjectionDerivative[] cones = problem.CreateDerivatives();
        project = (c, own) => cones[c].Project(w.AsSpan(own), point.Copies.AsSpan(own));
        differentiate = (c, own) => cones[c].Apply(w.AsSpan(own), search.AsSpan(own), image.AsSpan(own));
    }

    public double Penalty { get; private set; }

    /// <summary>The projections and the products with their derivative so far. Each counts as an iteration.</summary>
    public int Evaluations { get; private set; }

    /// <summary>Begins a subproblem at the iterate.</summary>
    public void Start(double penalty)
    {
        Penalty = penalty;
        point.Duals.CopyTo(gradient, 0);
        StartSubproblem(gradient);
    }

    /// <summary>Takes a Newton step, and sets the iterate to the one that it gives.</summary>
    /// <param name="mostEvaluations">The step is cut short to stay near so many.</param>
    public void Advance(int mostEvaluations)
    {
        FindDirection(Math.Min(MostGradientSteps, mostEvaluations));
        SearchLine();
        newtonSteps++;

        // z = ρ(Π(w) - w), and y is the nearest to meeting the dual equations with it.
        Kernel.Best.Scale(Penalty, point.Copies, point.Duals);
        Kernel.Best.AddScaled(-Penalty, w, point.Duals);
        using var scratch = new Scratch();
        affine.Solve(1, point.Duals, new(Penalty: 1, OnRightSides: 0), scratch.Vector(problem.EntryCount), point.Y);
    }

    /// <summary>Goes on to the next subproblem, if the iterate's errors show that this one is solved.</summary>
    public void UpdateMultiplier(in IterateSums errors)
    {
        bool isSolved = Math.Sqrt(errors.Primal.Relative) <= InnerShare * Math.Sqrt(errors.Dual.Relative);
        if (!isSolved && newtonSteps < MostNewtonSteps) return;

        // v = ρ(s - w), with the s of the subproblem that ends.
        Kernel.Best.Scale(Penalty, centre, gradient);
        Kernel.Best.AddScaled(-Penalty, w, gradient);
        if (!isSolved) Penalty *= PenaltyFactor;
        else if (newtonSteps <= FewNewtonSteps) Penalty /= PenaltyFactor;
        StartSubproblem(gradient);
    }

    private void StartSubproblem(double[] v)
    {
        // The nearest v that meets the dual equations is v - Hx.
        using var scratch = new Scratch();
        Span<double> x = scratch.Vector(problem.EntryCount);
        affine.Solve(1, v, new(Penalty: 1, OnRightSides: 0), x, scratch.Vector(problem.RowCount));
        point.Copies.CopyTo(centre, 0);
        centre.CopyTo(w, 0);
        Kernel.Best.AddScaled(-1 / Penalty, v, w);
        problem.AddCopies(1 / Penalty, x, w);
        newtonSteps = 0;
        Evaluate();
    }

    /// <summary>Sets s to Π(w), x to the nearest point of the affine set, and g to s - Hx.</summary>
    private void Evaluate()
    {
        Evaluations++;
        problem.ForEachCone(project);
        point.Copies.CopyTo(gradient, 0);
        RemoveAffinePart(gradient, onRightSides: 1, point.X);
    }

    private void RemoveAffinePart(double[] slots, double onRightSides, Span<double> x)
    {
        using var scratch = new Scratch();
        affine.Solve(1, slots, new(Penalty: 1, OnCost: 0, onRightSides), x, scratch.Vector(problem.RowCount));
        problem.AddCopies(-1, x, slots);
    }

    /// <summary>Conjugate gradients on N, for (Π' + εI) d = -g.</summary>
    private void FindDirection(int mostSteps)
    {
        Kernel kernel = Kernel.Best;
        using var scratch = new Scratch();
        Span<double> residual = scratch.Vector(w.Length);
        Span<double> x = scratch.Vector(problem.EntryCount);
        kernel.Scale(-1, gradient, residual);
        residual.CopyTo(search);
        Array.Clear(step);
        double squares = kernel.Dot(residual, residual);
        double enough = ResidualShare * ResidualShare * squares;
        double shift = damping * Math.Sqrt(squares) / Norms.Euclidean(w);
        for (int k = 0; k < mostSteps && squares > enough; k++, Evaluations++)
        {
            Budget.Poll();
            problem.ForEachCone(differentiate);
            RemoveAffinePart(image, onRightSides: 0, x);
            kernel.AddScaled(shift, search, image);
            double length = squares / kernel.Dot(search, image);
            if (!(length > 0 && double.IsFinite(length))) break;
            kernel.AddScaled(length, search, step);
            kernel.AddScaled(-length, image, residual);
            (double before, squares) = (squares, kernel.Dot(residual, residual));
            kernel.Scale(squares / before, search, search);
            kernel.AddScaled(1, residual, search);
        }
    }

    /// <summary>The subproblem is convex, so slopes suffice. Its values would cancel near the end.</summary>
    private void SearchLine()
    {
        double first = Kernel.Best.Dot(gradient, step);
        (double length, double taken) = (1, 0);
        for (int k = 0; k <= MostShortenings; k++)
        {
            Kernel.Best.AddScaled(length - taken, step, w);
            Evaluate();
            double slope = Kernel.Best.Dot(gradient, step);
            bool isTooLong = slope > -MostSlopeShare * first;
            if (k == 0) damping = isTooLong ? damping * DampingFactor : Math.Max(LeastDamping, damping / DampingFactor);
            if (!isTooLong) return;
            (taken, length) = (length, length * Math.Max(MostShortening, first / (first - slope)));
        }
    }
}
