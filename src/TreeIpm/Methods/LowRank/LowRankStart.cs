using System.Numerics;
using TreeIpm.Symbolic;
using TreeIpm.Symbolic.Forms;

namespace TreeIpm.Methods.LowRank;

/// <summary>The point that the method begins with: a random factor, or that of a given X.</summary>
internal static class LowRankStart
{
    /// <summary>A given X is factored down to pivots of this size, and gets random columns of the same.</summary>
    private const double LeastPivot = 1e-7;

    public static LowRankIterate Of(LowRankPlan plan, FormPoint? given, int mostRank)
    {
        LowRankData data = plan.Data;
        var iterate = new LowRankIterate(data);
        int rank = 0;
        if (given is not null)
        {
            var factor = new FactorArray(data.Embedding.LiftedOrder);
            factor.Reshape(Math.Min(mostRank, plan.LikelyRank + plan.Cost.FirstRank));
            rank = Math.Min(Factor(data, given, factor), mostRank - data.LargestGroup);
            iterate.Factor.Reshape(Math.Min(mostRank, LowRankCost.Rounded(rank + data.LargestGroup)));
            for (int i = 0; i < data.Order; i++)
            {
                factor.Matrix.Column(i)[..rank].CopyTo(iterate.Factor.Matrix.Column(i));
            }

            foreach ((int k, int row) in data.Penalized.Rows.Index())
            {
                iterate.Multipliers[k] = given.Multipliers[row] / (data.DualScale * data.Penalized.Scales[k]);
            }
        }

        if (rank == 0) iterate.Factor.Reshape(Math.Min(plan.Cost.FirstRank, mostRank));
        Randomize(data, iterate.Factor, rank, share: rank == 0 ? 1 : LeastPivot);
        return iterate;
    }

    /// <summary>Gives the columns from one on random numbers, with about so much of each row's square.</summary>
    public static void Randomize(LowRankData data, FactorArray factor, int from, double share)
    {
        // A number that is uniform on ±1/2 has a variance of 1/12.
        double size = Math.Sqrt(12 * share / (factor.Rank - from));
        Ranges.Run(data.Order, (first, last) =>
        {
            for (int i = first; i < last; i++)
            {
                ulong seed = Hashing.Mix((ulong)from, (ulong)i);
                Span<double> row = factor.Matrix.Column(i);
                for (int k = from; k < row.Length; k++)
                {
                    row[k] = size * (Hashing.Uniform(Hashing.Mix(seed, (ulong)k)) - 0.5);
                }
            }
        });
        Ranges.Run(data.Groups.Length, (first, last) =>
        {
            for (int group = first; group < last; group++) Manifold.Retract(data.Groups[group], factor);
        });
    }

    /// <summary>Returns the columns that it has filled. An X that is too large to complete gives none.</summary>
    private static int Factor(LowRankData data, FormPoint given, FactorArray factor)
    {
        RealEmbedding embedding = data.Embedding;
        factor.All.Clear();
        int rank = 0;
        try
        {
            foreach (Block block in data.Problem.Blocks.Where(block => block.Product is null))
            {
                int[] vertices = [.. Enumerable.Range(block.Start, block.Order).Where(v => embedding.Place(v) >= 0)];
                if (block.IsMatrix) rank = Math.Max(rank, PivotedCholesky(embedding, vertices, given, factor.Matrix));
                foreach (int v in block.IsMatrix ? [] : vertices)
                {
                    double value = given.Primal(v, v);
                    int place = embedding.Place(v) + (value < 0 && block.Kind == ConeKind.Free ? 1 : 0);
                    factor.Matrix[0, place] = Math.Sqrt(Math.Abs(value)) / embedding.Scale(v);
                }
            }
        }
        catch (MemoryLimitException)
        {
            return 0;
        }

        return rank;
    }

    /// <summary>Reads one column of a matrix for each of the factor's, at the greatest pivot that is left.</summary>
    private static int PivotedCholesky(RealEmbedding embedding, int[] vertices, FormPoint given, in Dense factor)
    {
        double[] pivots = Array.ConvertAll(vertices, v => given.Primal(v, v) / Math.Pow(embedding.Scale(v), 2));
        for (int k = 0; k < factor.Rows; k++)
        {
            double pivot = pivots.DefaultIfEmpty().Max();
            if (!(pivot > LeastPivot)) return k;
            int chosen = vertices[Array.IndexOf(pivots, pivot)];
            (int q, bool isComplex) = (embedding.Place(chosen), embedding.Width(chosen) == 2);
            foreach ((int index, int v) in vertices.Index())
            {
                Budget.Poll();
                (int p, int high, int low) = (embedding.Place(v), Math.Max(v, chosen), Math.Min(v, chosen));
                double imaginary = isComplex && v != chosen ? Math.Sign(v - chosen) * given.Primal(low, high) : 0;
                var entry = new Complex(given.Primal(high, low), imaginary);
                entry /= embedding.Scale(v) * embedding.Scale(chosen);
                entry -= RealEmbedding.Product(factor.Part(0, 0, k, factor.Columns), p, q, isComplex);
                entry /= Math.Sqrt(pivot);
                factor[k, p] = entry.Real;
                if (isComplex) factor[k, p + 1] = entry.Imaginary;
                pivots[index] -= entry.Real * entry.Real + entry.Imaginary * entry.Imaginary;
            }
        }

        return factor.Rows;
    }
}
