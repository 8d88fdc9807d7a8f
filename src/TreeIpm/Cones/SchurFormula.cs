namespace TreeIpm.Cones;

/// <summary>
/// Forms a condensed cone's share of the front, whose entry (r, s) is Aₛ•(P Aᵣ Q). Nesterov-Todd scaling has P = Q.
/// </summary>
internal abstract class SchurFormula
{
    /// <summary>Fewer rows do not repay a search for what they share.</summary>
    private const int FewestSearchedRows = 100;

    /// <summary>Whether it serves only these numbers, and not all with the same pattern.</summary>
    public virtual bool DependsOnValues => true;

    /// <summary>The formula that suits the rows.</summary>
    public static SchurFormula For(ConeLayout layout, SlotEntries packing, bool oneScaling)
    {
        if (layout.Places.Length < FewestSearchedRows || packing.Complex)
        {
            return new SchurComplement(layout, packing, oneScaling);
        }

        if (oneScaling && SharedVectors.Find(layout, packing) is { } vectors) return new SchurOnVectors(vectors);
        return SharedMatrices.Find(layout) is { } matrices && SchurOnMatrices.FitsMemory(matrices)
            ? new SchurOnMatrices(matrices, packing, oneScaling)
            : new SchurComplement(layout, packing, oneScaling);
    }

    /// <summary>Adds it to the front's lower triangle. P and Q are given in full.</summary>
    public abstract void Add(in Dense p, in Dense q, in Dense front);

    /// <summary>Writes the diagonal alone, in the order of the layout's rows.</summary>
    public abstract void WriteDiagonal(in Dense p, in Dense q, Span<double> diagonal);

    /// <summary>Follows a change in the layout's numbers, unless <see cref="DependsOnValues"/>.</summary>
    public virtual void TakeNewValues() { }
}
