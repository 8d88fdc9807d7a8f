using TreeIpm.Cones;
using TreeIpm.Methods;
using TreeIpm.Model;
using TreeIpm.Numerics;
using TreeIpm.Symbolic;

namespace TreeIpm.Postsolve;

/// <summary>
/// A point measured on the user's own data, with none of the solver's figures and no large dense matrix. Where a
/// problem has several owners, each measures its own part, and the parts add up.
/// </summary>
internal struct PointMeasures
{
    /// <summary>With fewer entries, a second thread costs more to start than it saves.</summary>
    private const int ManyEntries = 200_000;

    /// <summary>
    /// Norms: of Ax - b, of Ax, of Ax with each row over its largest coefficient, of A'y + s - Qx - c, and of
    /// A'y + s. The second and the third count Q's rows beside A's.
    /// </summary>
    public double RowResidual,
        RowSums,
        RelativeRowSums,
        DualResidual,
        DualSums;

    /// <summary>Of the problem as minimised: c'x, x'Qx, b'y and the constant; and x's.</summary>
    public double Cost,
        Quadratic,
        Bound,
        Offset,
        Product;

    /// <summary>How far x and s lie outside their cones.</summary>
    public double PrimalShortfall,
        DualShortfall;

    /// <summary>The largest right side, cost, and right side over its row's largest coefficient.</summary>
    public double LargestRightSide,
        LargestCost,
        NaturalSize;

    /// <param name="problem">The problem.</param>
    /// <param name="point">Its point.</param>
    /// <param name="threads">With more than one, a large point's cones are measured beside its rows.</param>
    /// <param name="handOver">
    /// Is given A'y + s by entry, and then the dual residual. It sets to zero what another owner will finish.
    /// </param>
    public static PointMeasures Of(Problem problem, UserPoint point, int threads, Action<double[]>? handOver = null)
    {
        Pattern pattern = point.Pattern;
        Task<(double, double, double)>? inCones =
            threads > 1 && pattern.Count > ManyEntries ? Task.Run(() => InCones(problem, point)) : null;
        double[] dual = (double[])point.S.Clone();
        double[] rows = new double[problem.RowCount];
        double[] relative = new double[rows.Length];
        double[] absolute = new double[rows.Length];
        double bound = 0;
        double natural = 0;
        for (int row = 0; row < rows.Length; row++)
        {
            double sum = 0;
            double largest = 0;
            foreach (Term term in problem.Row(row))
            {
                if (term.Value == 0) continue;
                int entry = pattern.Find(term, out double sign);
                double value = sign * term.Packed;
                sum += value * point.X[entry];
                dual[entry] += value * point.Y[row];
                if (Math.Abs(value) > largest) largest = Math.Abs(value);
            }

            rows[row] = sum - problem.RightSides[row];
            absolute[row] = sum;
            bound = bound + problem.RightSides[row] * point.Y[row];
            if (largest > 0)
            {
                relative[row] = sum / largest;
                natural = Math.Max(natural, Math.Abs(problem.RightSides[row]) / largest);
            }
        }

        // The entries that split long cones are not the user's.
        for (int column = 0; column < pattern.VertexOf.Length; column++)
        {
            if (pattern.VertexOf[column] >= problem.VertexCount)
            {
                dual[pattern.Column(column).From] = 0;
            }
        }

        double[] sums = handOver is null ? dual : (double[])dual.Clone();
        handOver?.Invoke(sums);
        double dualSums = Norms.Euclidean(sums);
        foreach (Term term in problem.Cost)
        {
            if (term.Value != 0)
            {
                dual[pattern.Find(term, out double sign)] -= problem.Sense * sign * term.Packed;
            }
        }

        QuadraticMeasures quadratic = QuadraticMeasures.Subtract(problem, point, dual);
        handOver?.Invoke(dual);
        (double primalShortfall, double dualShortfall, double product) = inCones?.GetAwaiter().GetResult()
            ?? InCones(problem, point);
        return new PointMeasures
        {
            RowResidual = Norms.Euclidean(rows),
            RowSums = double.Hypot(Norms.Euclidean(absolute), quadratic.Norm),
            RelativeRowSums = double.Hypot(Norms.Euclidean(relative), quadratic.RelativeNorm),
            DualResidual = Norms.Euclidean(dual),
            DualSums = dualSums,
            Cost = problem.Sense * point.Evaluate(problem.Cost),
            Quadratic = quadratic.Value,
            Bound = bound,
            Offset = problem.Sense * problem.Offset,
            Product = product,
            PrimalShortfall = primalShortfall,
            DualShortfall = dualShortfall,
            LargestRightSide = Norms.Largest(problem.RightSides),
            LargestCost = problem.LargestCost(),
            NaturalSize = natural,
        };
    }

    /// <summary>The measures of the point where X, y and S are all zero.</summary>
    public static PointMeasures AtOrigin(Problem problem) =>
        new()
        {
            RowResidual = Norms.Euclidean(problem.RightSides),
            DualResidual = Norms.Euclidean(Array.ConvertAll(problem.Cost, term => term.Packed)),
            Offset = problem.Sense * problem.Offset,
            LargestRightSide = Norms.Largest(problem.RightSides),
            LargestCost = problem.LargestCost(),
        };

    /// <summary>
    /// As they may leave their owner: no size is one of its coefficients. Each is rounded to the side that makes a test
    /// harder.
    /// </summary>
    public readonly PointMeasures Concealed() =>
        this with
        {
            LargestRightSide = JointScales.Rounded(LargestRightSide),
            LargestCost = JointScales.Rounded(LargestCost),
            NaturalSize = 2 * JointScales.Rounded(NaturalSize),
        };

    public void Add(in PointMeasures other)
    {
        RowResidual = double.Hypot(RowResidual, other.RowResidual);
        RowSums = double.Hypot(RowSums, other.RowSums);
        RelativeRowSums = double.Hypot(RelativeRowSums, other.RelativeRowSums);
        DualResidual = double.Hypot(DualResidual, other.DualResidual);
        DualSums = double.Hypot(DualSums, other.DualSums);
        Cost = Cost + other.Cost;
        Quadratic = Quadratic + other.Quadratic;
        Bound = Bound + other.Bound;
        Offset = Offset + other.Offset;
        Product = Product + other.Product;
        PrimalShortfall = Math.Max(PrimalShortfall, other.PrimalShortfall);
        DualShortfall = DualShortfall + other.DualShortfall;
        LargestRightSide = Math.Max(LargestRightSide, other.LargestRightSide);
        LargestCost = Math.Max(LargestCost, other.LargestCost);
        NaturalSize = Math.Max(NaturalSize, other.NaturalSize);
    }

    /// <summary>
    /// How far X and S lie outside their cones, and their inner product. X can be completed if each clique is
    /// semidefinite.
    /// </summary>
    private static (double Primal, double Dual, double Product) InCones(Problem problem, UserPoint point)
    {
        double primal = 0;
        double dual = point.DualShortfall;
        double product = Kernel.Best.Dot(point.X, point.S);
        for (int c = 0; c < point.Cones.Length; c++)
        {
            Span<int> entries = point.Pattern.Slots[c];
            if (point.Cones[c].Kind == ConeKind.Nonnegative)
            {
                // A scalar of a second-order block has its S measured with that block.
                bool inSecondOrder = problem.Blocks[problem.BlockOf(point.Cones[c].Vertices[0])].IsSecondOrder;
                primal = Math.Max(primal, -point.X[entries[0]]);
                dual = Math.Max(dual, inSecondOrder ? 0 : -point.S[entries[0]]);
            }

            if (!point.Cones[c].IsMatrix) continue;
            using var scratch = new Scratch();
            Span<double> slots = scratch.Vector(entries.Length);
            for (int slot = 0; slot < slots.Length; slot++) slots[slot] = point.X[entries[slot]];
            primal = Math.Max(primal, Shortfalls.OfPrimal(point.Cones[c], slots));
        }

        foreach (Block block in problem.Blocks)
        {
            if (!block.IsVectorCone) continue;
            primal = Math.Max(primal, Shortfall(block.Type, block.Start, point.Pattern, point.X));
            dual = Math.Max(dual, Shortfall(block.Type.Dual, block.Start, point.Pattern, point.S));
        }

        return (primal, dual, product);
    }

    /// <summary>A second-order cone's least eigenvalue, negated, or the distance from a cone that has none.</summary>
    private static double Shortfall(ConeType cone, int start, Pattern pattern, double[] values)
    {
        double[] x = new double[cone.Order];
        for (int k = 0; k < x.Length; k++) x[k] = values[pattern.Diagonal(start + k)];
        if (cone.Kind.IsNonsymmetric())
        {
            double[] nearest = new double[x.Length];
            new Projector(cone).Project(x, nearest);
            Kernel.Best.AddScaled(-1, x, nearest);
            return Norms.Euclidean(nearest);
        }

        if (cone.Kind == ConeKind.Rotated)
        {
            (x[0], x[1]) = (Math.Sqrt(0.5) * (x[0] + x[1]), Math.Sqrt(0.5) * (x[0] - x[1]));
        }

        return Norms.Euclidean(x.AsSpan(1)) - x[0];
    }
}
