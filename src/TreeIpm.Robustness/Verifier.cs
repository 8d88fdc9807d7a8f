using System.Numerics;
using CSparse;
using CSparse.Complex;
using CSparse.Complex.Factorization;
using CSparse.Ordering;

namespace TreeIpm.Robustness;

/// <summary>Substitutes multipliers into the LMI, and confirms the strict inequality by a sparse Cholesky factorization of its own.</summary>
internal sealed class Verifier
{
    // Each diagonal entry is lowered by this share of the terms summed in it, which is far more than rounding can add.
    private const double Safety = 1e-12;
    private readonly Structure structure;
    private readonly int[] starts;
    private readonly int[] rows;
    private readonly int[] permutation;

    public Verifier(Structure structure)
    {
        (this.structure, starts) = (structure, new int[structure.Order + 1]);
        var supportsOf = new List<int[]>[structure.Order];
        foreach (int[] support in Enumerable.Range(0, structure.NodeCount).Select(structure.Support).Distinct())
        {
            foreach (int index in support) (supportsOf[index] ??= []).Add(support);
        }

        List<int> upper = [];
        int[] seenBy = new int[structure.Order];
        for (int j = 0; j < seenBy.Length; starts[++j] = upper.Count)
        {
            foreach (int[] support in supportsOf[j])
            {
                for (int k = 0; k < support.Length && support[k] <= j; seenBy[support[k++]] = j + 1)
                {
                    if (seenBy[support[k]] != j + 1) upper.Add(support[k]);
                }
            }

            upper.Sort(starts[j], upper.Count - starts[j], null);
        }

        rows = [.. upper];
        permutation = AMD.Generate(Matrix(new Complex[rows.Length]), ColumnOrdering.MinimumDegreeAtPlusA);
    }

    public bool Holds(Signals signals, Scalings scalings, double factor, int threads) => Array.TrueForAll(scalings.D, IsPositive) && IsNegative(factor, [(1, signals, scalings)], threads);

    /// <summary>Whether a weighted sum of the LMI's matrices is negative definite.</summary>
    public bool IsNegative(double factor, params (double Weight, Signals Signals, Scalings Scalings)[] parts) => IsNegative(factor, parts, threads: 1);

    private bool IsNegative(double factor, (double Weight, Signals Signals, Scalings Scalings)[] parts, int threads)
    {
        // Each thread has columns of its own, so every entry is summed in one order.
        (Complex[] values, double[] gross) = (new Complex[rows.Length], new double[structure.Order]);
        Batches.Split(structure.Order, threads, (from, to) =>
        {
            foreach ((double weight, Signals signals, Scalings scalings) in parts)
            {
                for (int node = 0; node < structure.NodeCount; node++)
                {
                    if (structure.Support(node)[0] < to && structure.Support(node)[^1] >= from) Subtract(node, (from, to), weight, factor, signals.Rows[node], scalings, values, gross);
                }
            }
        });

        for (int j = 0; j < gross.Length; j++)
        {
            double diagonal = values[starts[j + 1] - 1].Real - Safety * gross[j];
            if (!(diagonal > 0 && double.IsFinite(diagonal))) return false;
            values[starts[j + 1] - 1] = diagonal;
        }

        try
        {
            return Array.TrueForAll(values, Complex.IsFinite) && SparseCholesky.Create(Matrix(values), permutation) is not null;
        }
        catch (Exception exception) when (exception.GetType() == typeof(Exception))
        {
            // CSparse's way to say that the matrix is not positive definite.
            return false;
        }
    }

    private static bool IsPositive(Complex[,] d)
    {
        int n = d.GetLength(0);
        if (n == 1) return d[0, 0].Real > 0;
        var rest = (Complex[,])d.Clone();
        for (int k = 0; k < n; k++)
        {
            if (!(rest[k, k].Real > Safety * d[k, k].Magnitude)) return false;
            for (int i = k + 1; i < n; i++)
            {
                for (int j = k + 1; j < n; j++) rest[i, j] -= rest[i, k] * rest[k, j] / rest[k, k].Real;
            }
        }

        return true;
    }

    private SparseMatrix Matrix(Complex[] values) => new(structure.Order, structure.Order, values, rows, starts);

    private void Subtract(int node, (int From, int To) columns, double weight, double factor, Complex[][] p, Scalings scalings, Complex[] values, double[] gross)
    {
        int[] support = structure.Support(node);
        bool isBlock = node < structure.Blocks.Length;
        int q = isBlock ? structure.Blocks[node].Channel : int.MinValue, size = p.Length;
        (Complex[,] d, Complex[,]? g, double square) = (scalings.D[node], isBlock ? scalings.G?[node] : null, isBlock ? factor * factor : -1);
        for (int j = 0; j < support.Length; j++)
        {
            if (support[j] < columns.From || support[j] >= columns.To) continue;
            bool jInQ = j >= q && j < q + size;
            for (int i = 0, at = starts[support[j]]; i <= j; i++)
            {
                bool iInQ = i >= q && i < q + size;
                (Complex sum, double sizes) = iInQ && jInQ ? (-d[i - q, j - q], d[i - q, j - q].Magnitude) : (0, 0);
                for (int a = 0; a < size; a++)
                {
                    for (int b = 0; b < size; b++) Add(square * Complex.Conjugate(p[a][i]) * d[a, b] * p[b][j]);
                    if (g is not null && jInQ) Add(Complex.ImaginaryOne * Complex.Conjugate(p[a][i]) * g[a, j - q]);
                    if (g is not null && iInQ) Add(-Complex.ImaginaryOne * g[i - q, a] * p[a][j]);
                }

                while (rows[at] != support[i]) at++;
                values[at] -= weight * sum;
                if (i == j) gross[support[j]] += Math.Abs(weight) * sizes;

                void Add(Complex term) => (sum, sizes) = (sum + term, sizes + Math.Abs(term.Real) + Math.Abs(term.Imaginary));
            }
        }
    }
}
