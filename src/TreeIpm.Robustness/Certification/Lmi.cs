using System.Numerics;

namespace TreeIpm.Robustness;

/// <summary>Which multipliers the blocks get.</summary>
internal enum Richness
{
    /// <summary>The paper's: one scalar a block.</summary>
    Diagonal,

    /// <summary>A Hermitian D for a repeated scalar.</summary>
    WithD,

    /// <summary>Also G for a real one.</summary>
    WithG,
}

/// <summary>
/// The paper's (57) at one frequency, as the dual side of an SDP whose multipliers are ours. The inequality is
/// homogeneous, so the multipliers get ceilings in balanced units, and ε is maximised. Both sides are then strictly
/// feasible.
/// </summary>
internal sealed class Lmi
{
    // -κD ⪯ G ⪯ κD. Without a bound the margin of a real parameter would jump at the frequency where its loop is real.
    private const double MostGOverD = 1e4;

    // Near the margin x must be far larger than D. D then shrinks to make room, so this ceiling only sets the first
    // scale.
    private const double MostX = 10;
    private readonly ProblemBuilder builder = new();
    private readonly Structure structure;
    private readonly Richness richness;
    private readonly double factor;
    private readonly double[] units;
    private readonly HermitianVariable main;
    private readonly List<LinearExpression> constants = [];

    public Lmi(Structure structure, Signals signals, double factor, Richness richness, int threads)
    {
        this.structure = structure;
        this.richness = richness;
        this.factor = factor;
        units = signals.Units(factor);
        main = builder.AddHermitian(structure.Order);
        foreach (
            (int node, LinearExpression[] forms) in Batches
                .Map(structure.NodeCount, threads, node => Forms(node, signals))
                .Index()
        )
        {
            if (node >= structure.Blocks.Length) AddScalar(forms[0], MostX);
            else if (IsScalar(structure.Blocks[node].Uncertainty)) AddScalar(forms[0], 1);
            else AddBlock(structure.Blocks[node].Uncertainty, forms);
        }

        builder.AddEquality(
            main.Dot(Enumerable.Range(0, structure.Order).Select(i => (i, i, -Complex.One))),
            -structure.Order
        );
        builder.Maximize(LinearExpression.Sum(constants));
        Problem = builder.Build();
        builder = new ProblemBuilder();
        constants = [];
    }

    public Problem Problem { get; }

    /// <summary>The multipliers in the model's own units, from the problem's.</summary>
    public Scalings Read(IReadOnlyList<double> y)
    {
        var scalings = new Scalings(
            new Complex[structure.NodeCount][,],
            richness == Richness.WithG ? new Complex[structure.Blocks.Length][,] : null
        );
        for (int node = 0, row = 0; node < structure.NodeCount; node++)
        {
            Uncertainty? block = node < structure.Blocks.Length ? structure.Blocks[node].Uncertainty : null;
            scalings.D[node] = Next(
                block?.Size ?? 1,
                block is null || IsScalar(block),
                1 / (units[node] * units[node])
            );
            if (block is not null && HasG(block))
            {
                scalings.G![node] = Next(block.Size, false, factor / (units[node] * units[node]));
            }

            Complex[,] Next(int size, bool scalar, double scale)
            {
                var matrix = new Complex[size, size];
                foreach ((int a, int b, Complex unit) in Basis(size, scalar))
                {
                    matrix[a, b] += scale * y[scalar ? row : row++] * unit;
                    matrix[b, a] = Complex.Conjugate(matrix[a, b]);
                }

                row += scalar ? 1 : 0;
                return matrix;
            }
        }

        return scalings;
    }

    /// <summary>How much of the dual certificate lies on each block's q.</summary>
    public double[] Weights(Solution solution) =>
        Array.ConvertAll(structure.Blocks, block =>
            structure
                .Indices[block.Subsystem]
                .Skip(block.Channel)
                .Take(block.Uncertainty.Size)
                .Sum(index => solution.Value(main.Real(index, index)))
        );

    /// <summary>
    /// The Hermitian matrices' basis, each by one entry on or below the diagonal; for a scalar, the identity's entries.
    /// </summary>
    private static IEnumerable<(int A, int B, Complex Unit)> Basis(int size, bool scalar)
    {
        for (int a = 0; a < size; a++)
        {
            for (int b = scalar ? a : 0; b <= a; b++)
            {
                yield return (a, b, 1);
                if (b < a) yield return (a, b, Complex.ImaginaryOne);
            }
        }
    }

    private bool IsScalar(Uncertainty block) => richness == Richness.Diagonal || block.Kind == UncertaintyKind.Full;

    private bool HasG(Uncertainty block) => richness == Richness.WithG && block.Kind == UncertaintyKind.Real;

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

    /// <summary>
    /// Adds a condition "some multipliers + constant · I ⪰ 0", and returns the maker of their terms in it.
    /// </summary>
    private Func<int, int, Complex, LinearExpression> Condition(int size, double constant = 0)
    {
        if (size == 1)
        {
            LinearExpression scalar = builder.AddNonnegative(1)[0];
            if (constant != 0) constants.Add(-constant * scalar);
            return (_, _, value) => value.Real * scalar;
        }

        HermitianVariable matrix = builder.AddHermitian(size);
        if (constant != 0)
        {
            constants.AddRange(Enumerable.Range(0, size).Select(a => -constant * matrix.Real(a, a)));
        }

        return (a, b, value) => matrix.Dot([(a, b, value)]);
    }

    /// <summary>Adds a scalar multiplier between 0 and a ceiling.</summary>
    private void AddScalar(LinearExpression form, double ceiling) =>
        builder.AddEquality(form + Condition(1)(0, 0, 1) - Condition(1, ceiling)(0, 0, 1), 0);

    private void AddBlock(Uncertainty block, LinearExpression[] forms)
    {
        int size = block.Size;
        int next = 0;
        Func<int, int, Complex, LinearExpression> ceiling = Condition(size, 1);
        Func<int, int, Complex, LinearExpression> plus = Condition(size);
        Func<int, int, Complex, LinearExpression>? minus = HasG(block) ? Condition(size) : null;
        foreach ((int a, int b, Complex unit) in Basis(size, false))
        {
            builder.AddEquality(
                forms[next++] + plus(a, b, unit) + (minus?.Invoke(a, b, unit) ?? 0) - ceiling(a, b, unit),
                0
            );
        }

        foreach ((int a, int b, Complex unit) in minus is null ? [] : Basis(size, false))
        {
            builder.AddEquality(forms[next++] + plus(a, b, unit / MostGOverD) - minus!(a, b, unit / MostGOverD), 0);
        }
    }

    /// <summary>The term in the LMI of each of a node's multipliers, in balanced units.</summary>
    private LinearExpression[] Forms(int node, Signals signals)
    {
        int[] support = structure.Support(node);
        double scale = (node < structure.Blocks.Length ? factor : 1) / units[node];
        Complex[][] rows = Array.ConvertAll(signals.Rows[node], row => (Complex[])row.Clone());
        foreach (Complex[] row in rows)
        {
            for (int j = 0; j < row.Length; j++)
            {
                row[j] *= scale * units[structure.NodeOfIndex[support[j]]];
            }
        }

        return node < structure.Blocks.Length
            ? BlockForms(structure.Blocks[node], support, rows)
            : [Form(support, (i, j) => Complex.Conjugate(rows[0][i]) * rows[0][j])];
    }

    private LinearExpression[] BlockForms(BlockTerm block, int[] support, Complex[][] p)
    {
        int size = p.Length;
        int q = block.Channel;
        if (IsScalar(block.Uncertainty))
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
            .. Basis(size, false)
                .Select(entry => Form(support, (i, j) => Both(ofD, entry.A, entry.B, entry.Unit, i, j))),
            .. HasG(block.Uncertainty)
                ? Basis(size, false)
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
