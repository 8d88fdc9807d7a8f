namespace TreeIpm.Robustness;

/// <summary>Which multipliers the blocks get.</summary>
internal enum MultiplierClass
{
    /// <summary>As in Pakazad et al.: one scalar a block.</summary>
    Diagonal,

    /// <summary>A Hermitian D for a repeated scalar.</summary>
    WithD,

    /// <summary>Also G for a real one.</summary>
    WithG,
}

/// <summary>
/// Inequality (57) of Pakazad et al. at one frequency, as the dual side of an SDP whose multipliers are ours. The
/// inequality is homogeneous, so the multipliers get ceilings in balanced units, and ε is maximised. Both sides are
/// then strictly feasible.
/// </summary>
internal sealed class Lmi
{
    // Near the margin x must be far larger than D. D then shrinks instead, so this ceiling only sets the first
    // scale.
    private const double MostX = 10;

    private readonly Structure structure;
    private readonly MultiplierClass kind;
    private readonly double factor;
    private readonly double[] units;
    private readonly HermitianVariable main;

    /// <exception cref="MemoryLimitException">The problem alone would pass the limit.</exception>
    public Lmi(Structure structure, Signals signals, double factor, MultiplierClass kind, SolverOptions options)
    {
        this.structure = structure;
        this.kind = kind;
        this.factor = factor;
        IEnumerable<int> nodes = Enumerable.Range(0, structure.NodeCount);
        Budget.Require(ModelBytes.WithLmi(structure, nodes.Sum(TermCount)));
        units = signals.Units(factor, options.Threads, structure.Joint?.Signals);
        var builder = new ProblemBuilder();
        main = builder.AddHermitian(structure.Order);
        var bounds = new Bounds(builder, nodes.Sum(ScalarConditions));
        int node = 0;
        foreach (LinearExpression[] forms in Batches.Map(structure.NodeCount, options.Threads, k => Forms(k, signals)))
        {
            Budget.Poll();
            if (!structure.IsBlock(node)) bounds.AddScalar(forms[0], MostX);
            else if (IsScalar(node)) bounds.AddScalar(forms[0], 1);
            else bounds.AddBlock(structure.Size(node), HasG(node), forms);
            node++;
        }

        // The owners share the row of ε. Each gives its mean diagonal, so that no right side is its order.
        double weight = structure.Joint is null ? 1 : 1.0 / structure.Order;
        LinearExpression trace = main.Dot(Enumerable.Range(0, structure.Order).Select(i => (i, i, -Complex.One)));
        int last = builder.AddEquality(weight * trace, structure.Joint is null ? -structure.Order : -1);
        if (structure.Joint is { } joint) Border = joint.Signals.ToBorder(structure.RelayIndices, last);
        builder.Maximize(bounds.Objective);
        Problem = builder.Build();
    }

    public Problem Problem { get; }

    /// <summary>What it shares with the other owners' parts.</summary>
    public Border? Border { get; }

    /// <summary>The multipliers in the model's own units, from the problem's, in place of earlier ones.</summary>
    public Scalings Read(IReadOnlyList<double> y, Scalings? earlier)
    {
        Scalings scalings = earlier ?? new Scalings(structure, withG: kind == MultiplierClass.WithG);
        int row = 0;
        for (int node = 0; node < structure.NodeCount; node++)
        {
            double square = units[node] * units[node];
            Fill(scalings.D(node), structure.Size(node), IsScalar(node), 1 / square);
            if (HasG(node)) Fill(scalings.G(node), structure.Size(node), isScalar: false, factor / square);
        }

        return scalings;

        void Fill(Span<Complex> matrix, int size, bool isScalar, double scale)
        {
            if (isScalar || size == 1)
            {
                for (int a = 0; a < size; a++) matrix[a * size + a] = scale * y[row];
                row++;
                return;
            }

            matrix.Clear();
            foreach ((int a, int b, Complex unit) in Bounds.Basis(size))
            {
                matrix[a * size + b] += scale * y[row++] * unit;
                matrix[b * size + a] = Complex.Conjugate(matrix[a * size + b]);
            }
        }
    }

    /// <summary>How much of the dual certificate lies on each block's q.</summary>
    public double[] Weights(Solution solution) =>
        [
            .. structure.Blocks.Select((block, node) =>
                Enumerable
                    .Range(structure.Support(node)[block.Channel], block.Uncertainty.Size)
                    .Sum(index => solution.Value(main.Real(index, index)))
            ),
        ];

    private bool IsScalar(int node) =>
        !structure.IsBlock(node)
        || kind == MultiplierClass.Diagonal
        || structure.Blocks[node].Uncertainty.Kind == UncertaintyKind.Full;

    private bool HasG(int node) =>
        kind == MultiplierClass.WithG
        && structure.IsBlock(node)
        && structure.Blocks[node].Uncertainty.Kind == UncertaintyKind.Real;

    private int ScalarConditions(int node) => IsScalar(node) || structure.Size(node) == 1 ? (HasG(node) ? 3 : 2) : 0;

    /// <summary>Each multiplier in D has a term on every entry of the node's support.</summary>
    private double TermCount(int node) =>
        Math.Pow((double)(IsScalar(node) ? 1 : structure.Size(node)) * structure.Support(node).Length, 2);

    private LinearExpression Form(int[] support, Func<int, int, Complex> entry, int from = 0, int count = int.MaxValue)
    {
        // Only entries with a row or column among the given ones are taken.
        List<(int, int, Complex)> entries = new(support.Length * (support.Length + 1) / 2);
        for (int j = 0; j < support.Length; j++)
        {
            for (int i = j; i < support.Length; i++)
            {
                if ((uint)(i - from) < count || (uint)(j - from) < count)
                {
                    entries.Add((support[i], support[j], entry(i, j)));
                }
            }
        }

        return main.Dot(entries);
    }

    /// <summary>The term in the LMI of each of a node's multipliers, in balanced units.</summary>
    private LinearExpression[] Forms(int node, Signals signals)
    {
        int[] support = [.. structure.Support(node)];
        double scale = (structure.IsBlock(node) ? factor : 1) / units[node];
        var rows = new Complex[structure.Size(node)][];
        for (int a = 0; a < rows.Length; a++)
        {
            rows[a] = [.. signals.Rows.AsSpan(structure.Rows(node)).Slice(a * support.Length, support.Length)];
            for (int j = 0; j < support.Length; j++) rows[a][j] *= scale * units[structure.NodeOfIndex[support[j]]];
        }

        return structure.IsBlock(node)
            ? BlockForms(node, support, rows)
            : [Form(support, (i, j) => Complex.Conjugate(rows[0][i]) * rows[0][j])];
    }

    private LinearExpression[] BlockForms(int node, int[] support, Complex[][] p)
    {
        int size = p.Length;
        int q = structure.Blocks[node].Channel;
        if (IsScalar(node))
        {
            return
            [
                Form(support, (i, j) =>
                    Enumerable.Range(0, size).Aggregate(Complex.Zero, (sum, a) => sum + OfD(a, a, 1, i, j))
                ),
            ];
        }

        Func<int, int, Complex, int, int, Complex> ofD = OfD;
        Func<int, int, Complex, int, int, Complex> ofG = OfG;
        return
        [
            .. Bounds.Basis(size)
                .Select(entry => Form(support, (i, j) => Both(ofD, entry.A, entry.B, entry.Unit, i, j))),
            .. HasG(node)
                ? Bounds.Basis(size)
                    .Select(entry => Form(support, (i, j) => Both(ofG, entry.A, entry.B, entry.Unit, i, j), q, size))
                : [],
        ];

        // Entry (i, j) of the negated form for a multiplier with one entry, at (a, b).
        Complex OfD(int a, int b, Complex value, int i, int j) =>
            value * ((i == q + a && j == q + b ? 1 : 0) - Complex.Conjugate(p[a][i]) * p[b][j]);

        Complex OfG(int a, int b, Complex value, int i, int j) =>
            Complex.ImaginaryOne * value * ((i == q + a ? p[b][j] : 0) - (j == q + b ? Complex.Conjugate(p[a][i]) : 0));

        static Complex Both(Func<int, int, Complex, int, int, Complex> of, int a, int b, Complex unit, int i, int j) =>
            of(a, b, unit, i, j) + (a == b ? 0 : of(b, a, Complex.Conjugate(unit), i, j));
    }
}
