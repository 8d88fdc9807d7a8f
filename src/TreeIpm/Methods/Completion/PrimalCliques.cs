using CliqueTrees;

namespace TreeIpm.Methods.Completion;

/// <summary>
/// The Cholesky factors of a partial matrix's cliques. It has a positive definite completion if they all exist (Grone,
/// Johnson, Sá and Wolkowicz, 1984). The cliques are assigned to a fixed number of pieces, which threads may share.
/// </summary>
internal sealed class PrimalCliques
{
    private const double WorkPerPiece = 1e6;
    private const int MostPieces = 6;

    /// <summary>A clique costs as much as its Cholesky factorization would with so many more rows.</summary>
    private const int OverheadOrder = 60;

    private readonly ChordalPattern pattern;
    private readonly Dense[] factors;

    /// <summary>Each piece's cliques, from the largest down.</summary>
    private readonly IndexLists cliquesOf;

    public PrimalCliques(ChordalPattern pattern, Storage storage)
    {
        this.pattern = pattern;
        factors = new Dense[pattern.CliqueCount];
        long[] bySize = new long[factors.Length];
        double total = 0;
        for (int clique = 0; clique < factors.Length; clique++)
        {
            int size = pattern.Members.Length(clique);
            factors[clique] = storage.Zeros(size, size);
            bySize[clique] = SortKey.Of(-size, clique);
            total += Work(clique);
        }

        Array.Sort(bySize);
        double[] loads = new double[(int)Math.Clamp(total / WorkPerPiece, 1, Math.Min(MostPieces, factors.Length))];
        int[] pieces = new int[factors.Length];
        for (int k = 0; k < pieces.Length; k++)
        {
            pieces[k] = Array.IndexOf(loads, loads.Min());
            loads[pieces[k]] += Work(SortKey.Minor(bySize[k]));
        }

        cliquesOf = IndexLists.Group(pieces, loads.Length);
        foreach (ref int item in cliquesOf.AllItems) item = SortKey.Minor(bySize[item]);
    }

    public int Pieces => cliquesOf.Count;

    /// <summary>Factors a piece's cliques, and sets their columns in the factor of the completion's inverse.</summary>
    /// <returns>False if one is not positive definite.</returns>
    public bool TryFactor(int piece, ReadOnlySpan<double> entries, ChordalFactor inverseFactor)
    {
        foreach (int clique in cliquesOf[piece])
        {
            Dense factor = factors[clique];
            pattern.GatherReversed(clique, entries, factor);
            if (!Kernel.Best.Cholesky(factor, factor.Rows)) return false;
            if (pattern.CliqueCount > 1) inverseFactor.SetInverseOfCompletion(clique, factor);
        }

        return true;
    }

    /// <summary>
    /// The least eigenvalue of a direction relative to the matrix, over a piece's cliques, or the (negative) cap. Most
    /// cliques need only a Cholesky factorization, to show that they allow the step found so far.
    /// </summary>
    public double LeastEigenvalue(
        int piece,
        ReadOnlySpan<double> entries,
        ReadOnlySpan<double> direction,
        double cap,
        Lanczos.Effort effort
    )
    {
        using var scratch = new Scratch();
        ReadOnlySpan<int> cliques = cliquesOf[piece];
        double least = Estimate(cliques[0], direction, cap, effort);
        if (cliques.Length == 1) return least;
        Span<double> moved = scratch.Vector(entries.Length);
        Move(entries, direction, least, moved);
        foreach (int clique in cliques[1..])
        {
            if (IsDefinite(clique, moved)) continue;
            least = Estimate(clique, direction, least, effort);
            Move(entries, direction, least, moved);
        }

        return least;
    }

    /// <summary>Steps to just short of the boundary, since overlapping cliques often reach it together.</summary>
    private static void Move(ReadOnlySpan<double> from, ReadOnlySpan<double> direction, double least, Span<double> to)
    {
        const double AlmostAll = 0.998;
        from.CopyTo(to);
        Kernel.Best.AddScaled(-AlmostAll / least, direction, to);
    }

    private double Work(int clique) => Math.Pow(factors[clique].Rows, 2) * (factors[clique].Rows + OverheadOrder);

    private bool IsDefinite(int clique, ReadOnlySpan<double> entries)
    {
        using var scratch = new Scratch();
        Dense matrix = scratch.Matrix(factors[clique].Rows, factors[clique].Rows);
        pattern.GatherReversed(clique, entries, matrix);
        return Kernel.Best.Cholesky(matrix, matrix.Rows);
    }

    private double Estimate(int clique, ReadOnlySpan<double> direction, double cap, Lanczos.Effort effort)
    {
        using var scratch = new Scratch();
        Dense matrix = scratch.Matrix(factors[clique].Rows, factors[clique].Rows);
        pattern.GatherReversed(clique, direction, matrix);
        return Lanczos.Least(new Relative(factors[clique], matrix), cap, effort);
    }

    /// <summary>K⁻¹ D K⁻ᵀ.</summary>
    private readonly struct Relative(Dense factor, Dense direction) : ISymmetricOperator
    {
        public int Order => factor.Rows;

        public void Apply(ReadOnlySpan<double> x, Span<double> result)
        {
            using var scratch = new Scratch();
            Span<double> half = scratch.Vector(Order);
            x.CopyTo(half);
            Kernel.Best.SolveBackward(factor, Order, half);
            Kernel.Best.MultiplySymmetric(direction, half, result);
            Kernel.Best.SolveForward(factor, Order, result);
        }
    }
}
