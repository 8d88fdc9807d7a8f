namespace TreeIpm.Robustness;

/// <summary>Which multipliers the blocks get.</summary>
internal enum MultiplierClass
{
    /// <summary>As in Pakazad et al.: one scalar a block.</summary>
    Diagonal,

    /// <summary>A Hermitian D for a repeated scalar.</summary>
    WithD,

    /// <summary>Also G for a real one, and for a delay.</summary>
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
    private readonly Extent extent;
    private readonly double[] units;
    private readonly HermitianVariable main;

    /// <exception cref="MemoryLimitException">The problem alone would pass the limit.</exception>
    public Lmi(Structure structure, Signals signals, double factor, MultiplierClass kind, SolverOptions options)
    {
        this.structure = structure;
        this.kind = kind;
        extent = new Extent(factor, signals.Omega);
        IEnumerable<int> nodes = Enumerable.Range(0, structure.NodeCount);
        Budget.Require(ModelBytes.WithLmi(structure, nodes.Sum(TermCount)));
        units = signals.Units(Gain, options.Threads, structure.Joint?.Signals);
        var builder = new ProblemBuilder();
        main = builder.AddHermitian(structure.Order);
        var bounds = new Bounds(builder, nodes.Sum(ScalarConditions));
        List<LinearExpression> performance = [];
        int node = 0;
        foreach (LinearExpression[] forms in Batches.Map(structure.NodeCount, options.Threads, k => Forms(k, signals)))
        {
            Budget.Poll();
            if (!structure.IsBlock(node)) bounds.AddScalar(forms[0], MostX);
            else if (structure.IsPerformance(node)) performance.Add(forms[0]);
            else if (IsScalar(node)) bounds.AddScalar(forms[0], 1);
            else bounds.AddBlock(structure.Size(node), HasG(node), forms);
            node++;
        }

        if (performance.Count > 0) bounds.AddScalar(LinearExpression.Sum(performance), 1);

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
        scalings.Extent = extent;
        int row = 0;
        for (int node = 0; node < structure.NodeCount; node++)
        {
            if (structure.IsPerformance(node)) continue;
            double square = units[node] * units[node];
            Fill(scalings.D(node), structure.Size(node), IsScalar(node), 1 / square);
            if (HasG(node)) Fill(scalings.G(node), structure.Size(node), isScalar: false, Gain(node) / square);
        }

        for (int node = 0; node < structure.Blocks.Length; node++)
        {
            if (structure.IsPerformance(node)) scalings.D(node)[0] = y[row] / (units[node] * units[node]);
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

    /// <summary>
    /// For each block with a G, the δ that fits q = δp in the dual certificate, with p scaled as in its rows. G's term
    /// puts the entries that this needs on the pattern.
    /// </summary>
    public Complex[] FittedValues(Solution solution, Signals signals)
    {
        PartialMatrix<Complex> x = solution.Primal(main);
        return [.. structure.Blocks.Select((_, node) => HasG(node) && Gain(node) > 0 ? Fit(node) : 0)];

        // Σ |q|² / Σ p conj(q), by the certificate's means.
        Complex Fit(int node)
        {
            int[] support = [.. structure.Support(node)];
            Complex square = 0;
            Complex cross = 0;
            foreach ((int a, Complex[] row) in BalancedRows(node, support, signals).Index())
            {
                int q = support[structure.Blocks[node].Channel + a];
                square += x[q, q];
                foreach ((Complex entry, int j) in row.Zip(support)) cross += entry == 0 ? 0 : entry * x[j, q];
            }

            return Complex.IsFinite(square / cross) ? square / cross : 0;
        }
    }

    private double Gain(int node) => structure.FormOf(node, extent).Gain;

    private bool IsScalar(int node) =>
        !structure.IsBlock(node)
        || kind == MultiplierClass.Diagonal
        || structure.Blocks[node].Uncertainty.Kind == UncertaintyKind.Full;

    private bool HasG(int node) => kind == MultiplierClass.WithG && structure.IsParametric(node);

    private int ScalarConditions(int node) =>
        structure.IsPerformance(node) && node != structure.PerformanceNode ? 0
        : IsScalar(node) || structure.Size(node) == 1 ? (HasG(node) ? 3 : 2)
        : 0;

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
        Complex[][] rows = BalancedRows(node, support, signals);
        return structure.IsBlock(node)
            ? BlockForms(node, support, rows)
            : [Form(support, (i, j) => Complex.Conjugate(rows[0][i]) * rows[0][j])];
    }

    private Complex[][] BalancedRows(int node, int[] support, Signals signals)
    {
        var rows = new Complex[structure.Size(node)][];
        for (int a = 0; a < rows.Length; a++)
        {
            rows[a] = [.. signals.Rows.AsSpan(structure.Rows(node)).Slice(a * support.Length, support.Length)];
            for (int j = 0; j < support.Length; j++)
            {
                rows[a][j] *= units[structure.NodeOfIndex[support[j]]] / units[node];
            }
        }

        return rows;
    }

    private LinearExpression[] BlockForms(int node, int[] support, Complex[][] p)
    {
        int size = p.Length;
        int q = structure.Blocks[node].Channel;
        BlockForm form = structure.FormOf(node, extent);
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
            value * (
                OnQ(a, b, i, j) - form.POfD * Complex.Conjugate(p[a][i]) * p[b][j] - Cross(form.CrossOfD, a, b, i, j)
            );

        Complex OfG(int a, int b, Complex value, int i, int j) =>
            -form.Gain * value * (form.QOfG * OnQ(a, b, i, j) + Cross(form.CrossOfG, a, b, i, j));

        double OnQ(int a, int b, int i, int j) => i == q + a && j == q + b ? 1 : 0;

        Complex Cross(Complex weight, int a, int b, int i, int j) =>
            (j == q + b ? weight * Complex.Conjugate(p[a][i]) : 0)
            + (i == q + a ? Complex.Conjugate(weight) * p[b][j] : 0);

        static Complex Both(Func<int, int, Complex, int, int, Complex> of, int a, int b, Complex unit, int i, int j) =>
            of(a, b, unit, i, j) + (a == b ? 0 : of(b, a, Complex.Conjugate(unit), i, j));
    }
}
