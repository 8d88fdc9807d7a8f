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

    /// <summary>|c|'|x|, |b|'|y|, y'Ax and |y|'|A||x|.</summary>
    public double CostTerms,
        BoundTerms,
        Coupling,
        CouplingTerms;

    /// <summary>How far x and s lie outside their cones.</summary>
    public double PrimalViolation,
        DualViolation;

    /// <summary>The largest right side, cost, and right side over its row's largest coefficient.</summary>
    public double LargestRightSide,
        LargestCost,
        NaturalSize;

    /// <param name="problem">The problem.</param>
    /// <param name="point">Its point.</param>
    /// <param name="threads">With more than one, a large point's cones are measured beside its rows.</param>
    /// <param name="owners">Those whose parts are added.</param>
    /// <param name="seeksRays">If not, A'y + s stays with its owners, and its norm is NaN.</param>
    public static PointMeasures Of(Problem problem, UserPoint point, int threads, Owners owners, bool seeksRays = true)
    {
        Pattern pattern = point.Pattern;
        Task<(double, double, double)>? inCones =
            threads > 1 && pattern.Count > ManyEntries ? Budget.RunOnPool(() => InCones(problem, point)) : null;
        double[] dual = (double[])point.S.Clone();
        double[] rows = new double[problem.RowCount];
        double[] largest = new double[rows.Length];
        double[] absolute = new double[rows.Length];
        double bound = 0;
        double boundTerms = 0;
        double couplingTerms = 0;
        for (int row = 0; row < rows.Length; row++)
        {
            double sum = 0;
            double terms = 0;
            foreach (Term term in problem.Row(row))
            {
                if (term.Value == 0) continue;
                int entry = pattern.Find(term, out double sign);
                double value = sign * term.Packed;
                sum += value * point.X[entry];
                terms += Math.Abs(value * point.X[entry]);
                dual[entry] += value * point.Y[row];
                if (Math.Abs(value) > largest[row]) largest[row] = Math.Abs(value);
            }

            rows[row] = sum - problem.RightSides[row];
            absolute[row] = sum;
            bound = bound + problem.RightSides[row] * point.Y[row];
            boundTerms += Math.Abs(problem.RightSides[row] * point.Y[row]);
            couplingTerms += terms * Math.Abs(point.Y[row]);
        }

        owners.SumRowSizes(largest);
        double[] relative = new double[rows.Length];
        double natural = 0;
        for (int row = 0; row < rows.Length; row++)
        {
            if (!(largest[row] > 0)) continue;
            relative[row] = absolute[row] / largest[row];
            natural = Math.Max(natural, Math.Abs(problem.RightSides[row]) / largest[row]);
        }

        // The entries that split long cones are not the user's.
        for (int column = 0; column < pattern.VertexOf.Length; column++)
        {
            if (pattern.VertexOf[column] >= problem.VertexCount)
            {
                dual[pattern.Column(column).From] = 0;
            }
        }

        double dualSums = seeksRays ? owners.Sum(owners == Owners.One ? dual : [.. dual]) : double.NaN;
        double costTerms = 0;
        foreach (Term term in problem.Cost)
        {
            if (term.Value == 0) continue;
            int entry = pattern.Find(term, out double sign);
            dual[entry] -= problem.Sense * sign * term.Packed;
            costTerms += Math.Abs(term.Packed * point.X[entry]);
        }

        QuadraticMeasures quadratic = QuadraticMeasures.Subtract(problem, point, dual);
        (double primalViolation, double dualViolation, double product) = inCones?.GetAwaiter().GetResult()
            ?? InCones(problem, point);
        var own = new PointMeasures
        {
            Coupling = Kernel.Best.Dot(absolute, point.Y),
            RowResidual = owners.SumRows(rows),
            RowSums = double.Hypot(owners.SumRows(absolute), quadratic.Norm),
            RelativeRowSums = double.Hypot(owners.SumRows(relative), quadratic.RelativeNorm),
            DualResidual = owners.Sum(dual),
            DualSums = dualSums,
            Cost = problem.Sense * point.Evaluate(problem.Cost),
            Quadratic = quadratic.Value,
            Bound = bound,
            Offset = problem.Sense * problem.Offset,
            Product = product,
            CostTerms = costTerms,
            BoundTerms = boundTerms,
            CouplingTerms = couplingTerms,
            PrimalViolation = primalViolation,
            DualViolation = dualViolation,
            LargestRightSide = Norms.Largest(problem.RightSides),
            LargestCost = problem.LargestCost(),
            NaturalSize = natural,
        };
        if (owners != Owners.One) own.AddOthers(owners);
        return own;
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
    /// Adds the other owners' measures. Sizes of data are rounded so that none reveals a coefficient, each to the side
    /// that makes a test stricter.
    /// </summary>
    private void AddOthers(Owners owners)
    {
        double[] norms = [RowResidual, RowSums, RelativeRowSums, DualResidual, DualSums];
        double[] terms = [CostTerms, BoundTerms, Coupling, CouplingTerms, DualViolation];
        double[] sums = [.. norms.Select(norm => norm * norm), Cost, Quadratic, Bound, Offset, Product, .. terms];
        double[] sizes = [LargestRightSide, LargestCost, NaturalSize];
        owners.Combine(sums, sizes, new Span<double>(ref PrimalViolation));

        var totals = new Queue<double>(sums);
        double Next() => totals.Dequeue();
        double Root() => Math.Sqrt(Next());
        (RowResidual, RowSums, RelativeRowSums, DualResidual, DualSums) = (Root(), Root(), Root(), Root(), Root());
        (Cost, Quadratic, Bound, Offset, Product) = (Next(), Next(), Next(), Next(), Next());
        (CostTerms, BoundTerms, Coupling, CouplingTerms, DualViolation) = (Next(), Next(), Next(), Next(), Next());
        (LargestRightSide, LargestCost, NaturalSize) = (sizes[0], sizes[1], 2 * sizes[2]);
    }

    /// <summary>
    /// How far X and S lie outside their cones, and their inner product. X can be completed if each clique is
    /// semidefinite.
    /// </summary>
    private static (double Primal, double Dual, double Product) InCones(Problem problem, UserPoint point)
    {
        double primal = 0;
        double dual = point.DualViolation;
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
            primal = Math.Max(primal, EigenvalueViolations.OfPrimal(point.Cones[c], slots));
        }

        foreach (Block block in problem.Blocks)
        {
            if (!block.IsVectorCone) continue;
            primal = Math.Max(primal, EigenvalueViolations.OfVector(block.Type, block.Start, point.Pattern, point.X));
            dual = Math.Max(dual, EigenvalueViolations.OfVector(block.Type.Dual, block.Start, point.Pattern, point.S));
        }

        return (primal, dual, product);
    }
}
