using TreeIpm.Symbolic;

namespace TreeIpm.Methods.LowRank;

/// <summary>A point of the scaled problem.</summary>
internal sealed class LowRankIterate(LowRankData data)
{
    /// <summary>R, with the rows of the products.</summary>
    public FactorArray Factor { get; set; } = new(data.Embedding.LiftedOrder);

    /// <summary>The groups' multipliers Λ, a diagonal block each: a row of it for each of the factor's.</summary>
    public double[] GroupMultipliers { get; } = new double[data.Order * Widest(data)];

    /// <summary>The room for each row of Λ.</summary>
    public int Stride { get; } = Widest(data);

    /// <summary>y, by penalised row.</summary>
    public double[] Multipliers { get; } = new double[data.Penalized.Count];

    /// <summary>What each of those rows' slacks adds to it.</summary>
    public double[] Slacks { get; } = new double[data.Penalized.Count];

    /// <summary>The multiple of aaᴴ that S has for each null row, with a of unit norm.</summary>
    public double NullWeight { get; set; }

    /// <summary>The multiple of the identity that is taken from Λ, and so added to S.</summary>
    public double Shift { get; set; }

    /// <summary>Λ[i, j], for two rows of a group. A single vector has one number, which is on the diagonal.</summary>
    public double Multiplier(in OrthonormalRows group, int i, int j) =>
        GroupMultipliers[i * Stride + (group.Count == group.Width ? 0 : j - group.First)];

    public void CopyFrom(LowRankIterate other)
    {
        Factor.CopyFrom(other.Factor);
        other.GroupMultipliers.CopyTo(GroupMultipliers, 0);
        other.Multipliers.CopyTo(Multipliers, 0);
        other.Slacks.CopyTo(Slacks, 0);
        (NullWeight, Shift) = (other.NullWeight, other.Shift);
    }

    private static int Widest(LowRankData data) =>
        data.Groups.Select(group => group.Count == group.Width ? 1 : group.Count).DefaultIfEmpty().Max();
}
