using TreeIpm.Symbolic;

namespace TreeIpm.Methods.LowRank;

/// <summary>Takes columns from the trust region's factor, and adds some.</summary>
internal sealed class RankChanges(
    LowRankData data,
    LowRankIterate iterate,
    AugmentedLagrangian lagrangian,
    FactorProducts products
)
{
    // A column is dropped if its square is below this share of the greatest, and ρ times that below this share of ‖G‖.
    private const double ShareOfGreatest = 1e-3;
    private const double ShareOfGradient = 0.1;

    /// <summary>The rank may grow by half, or by so many.</summary>
    private const int FewColumns = 4;

    // New columns are shortened by this factor, so many times at most.
    private const double Shrinkage = 0.25;
    private const int MostTries = 12;

    private FactorArray spare = new(data.Embedding.LiftedOrder);
    private FactorArray spareNull = new(lagrangian.NullMultipliers.Matrix.Columns);

    /// <summary>Makes the columns orthogonal, and drops those that have all but vanished.</summary>
    /// <param name="squares">Gets their squared norms, which fall.</param>
    /// <param name="gradient">‖G‖.</param>
    public void Compress(Span<double> squares, double gradient)
    {
        int rank = iterate.Factor.Rank;
        using var scratch = new Scratch();
        Dense rotation = scratch.Matrix(rank, rank);
        if (!PrincipalAxes.TryFind(iterate.Factor.Matrix.Part(0, 0, rank, data.Order), squares, rotation)) return;
        double negligible = Math.Min(ShareOfGreatest * squares[0], ShareOfGradient * gradient / lagrangian.Penalty);
        int kept = data.LargestGroup;
        while (kept < rank && squares[kept] > negligible) kept++;
        spare.Reshape(kept);
        spareNull.Reshape(kept);
        Kernel.Best.Multiply(1, rotation.Part(0, 0, kept, rank), iterate.Factor.Matrix, spare.Matrix);
        Kernel.Best.Multiply(1, rotation.Part(0, 0, kept, rank), lagrangian.NullMultipliers.Matrix, spareNull.Matrix);
        Exchange();
        products.Retract(iterate.Factor);
    }

    /// <summary>Puts negative eigenvectors of S into an array's first columns, and returns how many.</summary>
    public int FindColumns(SlackSpectrum spectrum, FactorArray vectors, int mostRank)
    {
        int rank = iterate.Factor.Rank;
        vectors.Reshape(Math.Min(mostRank - rank, Math.Max(FewColumns, rank / 2)));
        return spectrum.NegativeVectors(vectors.Matrix);
    }

    /// <summary>Appends those at the greatest length that lowers L, from a given one down. Returns that.</summary>
    public double Append(FactorArray vectors, int count, double length, FactorArray gradient)
    {
        int rank = iterate.Factor.Rank;
        double before = lagrangian.Evaluate(gradient);
        spareNull.CopyFrom(lagrangian.NullMultipliers, count);
        Exchange();
        for (int tries = 1; ; tries++, length *= Shrinkage)
        {
            iterate.Factor.CopyFrom(spare, count);
            for (int i = 0; i < data.Order; i++)
            {
                Kernel.Best.Scale(length, vectors.Matrix.Column(i)[..count], iterate.Factor.Matrix.Column(i, rank));
            }

            products.Retract(iterate.Factor);
            if (lagrangian.Evaluate(gradient) < before || tries == MostTries) return length;
        }
    }

    private void Exchange()
    {
        (spare, iterate.Factor) = (iterate.Factor, spare);
        (spareNull, lagrangian.NullMultipliers) = (lagrangian.NullMultipliers, spareNull);
    }
}
