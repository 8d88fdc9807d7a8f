using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace TreeIpm;

/// <summary>Collects variables, rows and an objective. With no objective, any feasible point is optimal.</summary>
public sealed class ProblemBuilder
{
    private const int PageLength = 1 << 16;

    // Blocks carry this token and not the builder, so that a problem does not keep its builder alive.
    private readonly object token = new();
    private readonly List<Block> blocks = [];

    // The rows' terms. The last of them are in the list, so that a long one is never copied as it grows.
    private readonly List<Term[]> fullPages = [];
    private readonly List<Term> terms = [];
    private readonly List<int> rowStart = [0];
    private readonly List<double> rightSides = [];
    private readonly Predicate<Block> isOwn;
    private Term[] cost = [];
    private QuadraticPart? quadratic;
    private double offset;
    private bool maximize;

    /// <summary>Starts with no variables.</summary>
    public ProblemBuilder() => isOwn = block => ReferenceEquals(block.BuilderToken, token);

    private int VertexCount => blocks.Count == 0 ? 0 : blocks[^1].End;

    /// <summary>Adds a real positive semidefinite matrix.</summary>
    /// <param name="order">The number of its rows.</param>
    /// <param name="sets">
    /// For a coupled SDP, the overlapping index sets. Only the submatrices on them must be semidefinite, and only their
    /// entries exist. Without sets the whole matrix is semidefinite, and the solver finds its sparsity itself.
    /// </param>
    /// <exception cref="ArgumentException">A set is empty, repeats an index, or has one outside the matrix.</exception>
    public SymmetricVariable AddSymmetric(int order, IEnumerable<IReadOnlyList<int>>? sets = null) =>
        new(Add(ConeKind.Symmetric, order, 1, sets));

    /// <summary>Adds a complex Hermitian positive semidefinite matrix.</summary>
    /// <inheritdoc cref="AddSymmetric"/>
    public HermitianVariable AddHermitian(int order, IEnumerable<IReadOnlyList<int>>? sets = null) =>
        new(Add(ConeKind.Hermitian, order, 1, sets));

    /// <summary>Adds scalars that are at least zero.</summary>
    public VectorVariable AddNonnegative(int length) => new(Add(ConeKind.Nonnegative, length, 1));

    /// <summary>Adds scalars of any sign.</summary>
    public VectorVariable AddFree(int length) => new(Add(ConeKind.Free, length, 1));

    /// <summary>Adds a vector with x₀ ≥ ‖(x₁, x₂, …)‖.</summary>
    public VectorVariable AddSecondOrderCone(int length) => new(Add(ConeKind.SecondOrder, length, 1));

    /// <summary>Adds a vector with 2x₀x₁ ≥ ‖(x₂, x₃, …)‖² and x₀, x₁ ≥ 0.</summary>
    public VectorVariable AddRotatedCone(int length) => new(Add(ConeKind.Rotated, length, 2));

    /// <summary>Adds three scalars with x₀ ≥ x₁ exp(x₂/x₁) and x₁ ≥ 0.</summary>
    public VectorVariable AddExponentialCone() => new(Add(ConeKind.Exponential, ConeKinds.ExponentialOrder, 1));

    /// <summary>Adds three scalars with x₀ ≥ -x₂ exp(x₁/x₂ - 1) and x₂ ≤ 0.</summary>
    public VectorVariable AddDualExponentialCone() => new(Add(ConeKind.DualExponential, ConeKinds.ExponentialOrder, 1));

    /// <summary>
    /// Adds a vector whose first entries, one for each weight, are at least zero. The product of those, each to the
    /// power αᵢ, is at least the norm of the rest. αᵢ is the entry's share of the weights.
    /// </summary>
    /// <exception cref="ArgumentException">A weight is not positive, or there are more than the length.</exception>
    public VectorVariable AddPowerCone(IReadOnlyList<double> weights, int length) =>
        AddPowers(ConeKind.Power, weights, length);

    /// <summary>Adds a vector in the dual of <see cref="AddPowerCone"/>'s, which has xᵢ/αᵢ in the product.</summary>
    /// <inheritdoc cref="AddPowerCone"/>
    public VectorVariable AddDualPowerCone(IReadOnlyList<double> weights, int length) =>
        AddPowers(ConeKind.DualPower, weights, length);

    /// <summary>
    /// Adds a scalar that stands for a'Xa, which is the inner product of X with aa'. The low-rank method never forms
    /// that matrix, so a may be long and dense. The other methods form it.
    /// </summary>
    /// <exception cref="ArgumentException">
    /// The vector has the wrong length or is not finite, or the matrix has index sets or is not of this builder.
    /// </exception>
    public LinearExpression AddQuadraticForm(SymmetricVariable matrix, IReadOnlyList<double> vector) =>
        AddProduct(matrix, vector?.Select(value => new Complex(value, 0)).ToArray());

    /// <summary>Adds a scalar that stands for aᴴXa, as the real one does.</summary>
    /// <inheritdoc cref="AddQuadraticForm(SymmetricVariable, IReadOnlyList{double})"/>
    public LinearExpression AddQuadraticForm(HermitianVariable matrix, IReadOnlyList<Complex> vector) =>
        AddProduct(matrix, vector?.ToArray());

    /// <summary>Requires <paramref name="left"/> = <paramref name="right"/>.</summary>
    /// <returns>The row's index in <see cref="Solution.Multipliers"/>.</returns>
    /// <exception cref="ArgumentException">A number is not finite, or a variable is not of this builder.</exception>
    public int AddEquality(LinearExpression left, LinearExpression right) => AddRow(left, right, 0);

    /// <summary>Requires <paramref name="left"/> ≤ <paramref name="right"/>.</summary>
    /// <inheritdoc cref="AddEquality"/>
    public int AddAtMost(LinearExpression left, LinearExpression right) => AddRow(left, right, 1);

    /// <summary>Requires <paramref name="left"/> ≥ <paramref name="right"/>.</summary>
    /// <inheritdoc cref="AddEquality"/>
    public int AddAtLeast(LinearExpression left, LinearExpression right) => AddRow(left, right, -1);

    /// <summary>Sets the objective, in place of any earlier one.</summary>
    /// <exception cref="ArgumentException">A number is not finite, or a variable is not of this builder.</exception>
    public void Minimize(LinearExpression objective) => SetObjective(objective, false);

    /// <inheritdoc cref="Minimize(LinearExpression)"/>
    public void Maximize(LinearExpression objective) => SetObjective(objective, true);

    /// <summary>
    /// Sets a convex quadratic objective, in place of any earlier one. Each unknown in a product that is not a free
    /// scalar gets a free copy, by a row after all others.
    /// </summary>
    /// <exception cref="ArgumentException">
    /// It is not convex, a number is not finite, or a variable is not of this builder.
    /// </exception>
    [OverloadResolutionPriority(-1)]
    public void Minimize(QuadraticExpression objective) => SetObjective(objective, false);

    /// <summary>Sets a concave quadratic objective, as <see cref="Minimize(QuadraticExpression)"/> does.</summary>
    /// <exception cref="ArgumentException">
    /// It is not concave, a number is not finite, or a variable is not of this builder.
    /// </exception>
    [OverloadResolutionPriority(-1)]
    public void Maximize(QuadraticExpression objective) => SetObjective(objective, true);

    /// <summary>The problem as it stands. The builder can go on to make others.</summary>
    public Problem Build()
    {
        Term[] all = GC.AllocateUninitializedArray<Term>(rowStart[^1]);
        int at = 0;
        foreach (Term[] page in fullPages)
        {
            page.CopyTo(all, at);
            at += page.Length;
        }

        terms.CopyTo(all, at);
        var linear = new Problem([.. blocks], cost, offset, maximize, [.. rowStart], all, [.. rightSides])
        {
            Products = [.. blocks.Select(block => block.Product).OfType<OuterProduct>()],
        };
        return quadratic?.AddTo(linear) ?? linear;
    }

    private static int[] Checked(IReadOnlyList<int> set, int order, string name)
    {
        int[] sorted = [.. set ?? throw new ArgumentNullException(name)];
        Array.Sort(sorted);
        if (sorted.Length == 0) throw new ArgumentException("An index set is empty.", name);
        if (sorted[0] < 0 || sorted[^1] >= order)
        {
            throw new ArgumentException(
                $"The set {{{string.Join(", ", set)}}} has an index outside 0 to {order - 1}.",
                name
            );
        }

        for (int k = 1; k < sorted.Length; k++)
        {
            if (sorted[k] == sorted[k - 1]) throw new ArgumentException($"A set holds index {sorted[k]} twice.", name);
        }

        return sorted;
    }

    private LinearExpression AddProduct(Variable matrix, Complex[]? vector)
    {
        ArgumentNullException.ThrowIfNull(matrix);
        ArgumentNullException.ThrowIfNull(vector);
        if (!isOwn(matrix.Block) || matrix.Block.Sets is not null)
        {
            throw new ArgumentException("The matrix must be of this builder, and have no index sets.", nameof(matrix));
        }

        if (vector.Length != matrix.Size || !Array.TrueForAll(vector, Complex.IsFinite))
        {
            throw new ArgumentException($"The vector must have {matrix.Size} finite entries.", nameof(vector));
        }

        (OuterProduct product, double factor) = OuterProduct.Of(VertexCount, matrix.Block, vector);
        blocks.Add(new Block(ConeKind.Free, product.Vertex, 1) { BuilderToken = token, Product = product });
        return new LinearExpression(blocks[^1], [new Term(product.Vertex, product.Vertex, factor)]);
    }

    private VectorVariable AddPowers(ConeKind kind, IReadOnlyList<double> weights, int length)
    {
        ArgumentNullException.ThrowIfNull(weights);
        if (weights.Count == 0 || !weights.All(weight => weight > 0 && double.IsFinite(weight)))
        {
            throw new ArgumentException("A power cone needs weights, each positive and finite.", nameof(weights));
        }

        return new(Add(kind, length, weights.Count, powers: ConeKinds.Shares([.. weights])));
    }

    private Block Add(
        ConeKind kind,
        int size,
        int least,
        IEnumerable<IReadOnlyList<int>>? sets = null,
        double[]? powers = null,
        [CallerArgumentExpression(nameof(size))] string? name = null
    )
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(size, least, name);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(size, int.MaxValue / 2 - VertexCount, name);
        blocks.Add(
            new Block(kind, VertexCount, size, sets?.Select(set => Checked(set, size, nameof(sets))).ToArray())
            {
                BuilderToken = token,
                Powers = powers,
            }
        );
        return blocks[^1];
    }

    private int AddRow(LinearExpression left, LinearExpression right, int slack)
    {
        LinearExpression row = left - right;
        if (terms.Count >= PageLength)
        {
            fullPages.Add([.. terms]);
            terms.Clear();
        }

        int from = terms.Count;
        Append(row, terms, nameof(left));
        if (slack != 0)
        {
            terms.Add(new Term(Add(ConeKind.Nonnegative, 1, 1).Start, VertexCount - 1, slack));
        }

        rowStart.Add(checked(rowStart[^1] + terms.Count - from));
        rightSides.Add(0 - row.Constant);
        return rightSides.Count - 1;
    }

    private void SetObjective(LinearExpression objective, bool greatest)
    {
        ArgumentNullException.ThrowIfNull(objective);
        List<Term> list = [];
        Append(objective, list, nameof(objective));
        cost = [.. list];
        offset = objective.Constant;
        maximize = greatest;
        quadratic = null;
    }

    private void SetObjective(QuadraticExpression objective, bool greatest)
    {
        ArgumentNullException.ThrowIfNull(objective);
        var part = new QuadraticPart();
        LinearExpression linear = 0;
        List<Term> left = [];
        List<Term> right = [];
        foreach ((double weight, LinearExpression a, LinearExpression b) in objective.Products())
        {
            left.Clear();
            right.Clear();
            Append(a, left, nameof(objective));
            Append(b, right, nameof(objective));
            part.AddProduct(weight, left, right);

            // (a + α)(b + β) = ab + βa + α(b + β).
            if (b.Constant != 0) linear += weight * b.Constant * (a - a.Constant);
            if (a.Constant != 0) linear += weight * a.Constant * b;
        }

        part.RequireConvex(greatest, nameof(objective));
        SetObjective(linear, greatest);
        quadratic = part;
    }

    /// <summary>Appends the combined terms, or leaves the list as it was and throws.</summary>
    private void Append(LinearExpression expression, List<Term> list, string name)
    {
        int from = list.Count;
        bool allOwn = expression.AppendTo(list, isOwn);
        CollectionsMarshal.SetCount(list, from + Term.Combine(CollectionsMarshal.AsSpan(list)[from..]));
        string? fault = double.IsFinite(expression.Constant) ? null : "The constant is not finite.";
        foreach (Term term in CollectionsMarshal.AsSpan(list)[from..])
        {
            if (!double.IsFinite(term.Value)) fault = "A coefficient is not finite.";
        }

        if (!allOwn) fault = "The expression has a variable that is not of this builder.";
        if (fault is null) return;
        CollectionsMarshal.SetCount(list, from);
        throw new ArgumentException(fault, name);
    }
}
