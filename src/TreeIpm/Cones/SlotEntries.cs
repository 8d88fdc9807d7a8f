namespace TreeIpm.Cones;

/// <summary>
/// The entries of a real symmetric matrix that a matrix cone's slots stand for. A slot is √2 times its entry off the
/// diagonal. A Hermitian matrix is worked on as a real one of twice the order, where each slot has two entries.
/// </summary>
internal abstract class SlotEntries(int order, bool complex, int count)
{
    protected static readonly double Root2 = Math.Sqrt(2);
    protected static readonly double RootHalf = Math.Sqrt(0.5);

    public int Order { get; } = order;

    public bool Complex { get; } = complex;

    public int Count => Rows.Length;

    public int RealOrder => Complex ? 2 * Order : Order;

    /// <summary>With <see cref="Columns"/>, the entry of the real lower triangle that each slot holds.</summary>
    public int[] Rows { get; } = new int[count];

    public int[] Columns { get; } = new int[count];

    /// <summary>slot / entry: √2 off the diagonal, and 1 on it.</summary>
    public double Weight(int slot) => Rows[slot] == Columns[slot] ? 1 : Root2;

    /// <summary>The other index of the real matrix that stands for the same Hermitian one.</summary>
    public abstract int Twin(int index);

    /// <summary>The other entry of a Hermitian slot in the real lower triangle, and its sign.</summary>
    public abstract (int Row, int Column, double Sign) SecondEntry(int slot);
}
