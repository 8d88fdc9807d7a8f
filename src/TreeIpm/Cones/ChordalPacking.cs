namespace TreeIpm.Cones;

/// <summary>
/// Between slots and the entries of a real matrix on a chordal pattern. A Hermitian entry a + ib has two slots off the
/// diagonal, and becomes the square [a -b; b a].
/// </summary>
internal sealed class ChordalPacking : SlotEntries
{
    public ChordalPacking(ConeKind kind, ChordalPattern pattern)
        : base(pattern.Order, kind == ConeKind.Hermitian, SlotCount(kind, pattern))
    {
        Real = Complex ? pattern.Doubled() : pattern;
        int width = Complex ? 2 : 1;
        for (int j = 0, slot = 0; j < Order; j++)
        {
            ReadOnlySpan<int> rows = Real.RowsOf(width * j);
            int length = rows.Length - (width - 1);
            Rows[slot] = rows[0];
            rows[width..].CopyTo(Rows.AsSpan(slot + 1));
            Columns.AsSpan(slot, length).Fill(width * j);
            slot += length;
        }
    }

    /// <summary>The pattern of the real matrix.</summary>
    public ChordalPattern Real { get; }

    public static int SlotCount(ConeKind kind, ChordalPattern pattern) =>
        kind == ConeKind.Hermitian ? 2 * pattern.Count - pattern.Order : pattern.Count;

    public override int Twin(int index) => index ^ 1;

    public override (int Row, int Column, double Sign) SecondEntry(int slot) =>
        (Rows[slot] ^ 1, Columns[slot] + 1, Rows[slot] % 2 == 0 ? 1 : -1);

    /// <summary>Writes a multiple of the identity.</summary>
    public void Identity(double factor, Span<double> slots)
    {
        for (int slot = 0; slot < Count; slot++) slots[slot] = Rows[slot] == Columns[slot] ? factor : 0;
    }

    public void Unpack(ReadOnlySpan<double> slots, Span<double> entries)
    {
        int[] start = Real.ColumnStart;
        if (!Complex)
        {
            Kernel.Best.Scale(RootHalf, slots, entries);
            foreach (int diagonal in start.AsSpan(0, Order)) entries[diagonal] = slots[diagonal];
            return;
        }

        for (int j = 0, slot = 0; j < RealOrder; j += 2)
        {
            Span<double> left = entries[start[j]..start[j + 1]];
            Span<double> right = entries[start[j + 1]..start[j + 2]];
            left[0] = right[0] = slots[slot++];
            left[1] = 0;
            for (int i = 2; i < left.Length; i += 2)
            {
                left[i] = right[i] = RootHalf * slots[slot++];
                left[i + 1] = RootHalf * slots[slot++];
                right[i - 1] = -left[i + 1];
            }
        }
    }

    /// <summary>The two copies of a Hermitian entry are averaged.</summary>
    public void Pack(ReadOnlySpan<double> entries, Span<double> slots)
    {
        int[] start = Real.ColumnStart;
        if (!Complex)
        {
            Kernel.Best.Scale(Root2, entries, slots);
            foreach (int diagonal in start.AsSpan(0, Order)) slots[diagonal] = entries[diagonal];
            return;
        }

        for (int j = 0, slot = 0; j < RealOrder; j += 2)
        {
            ReadOnlySpan<double> left = entries[start[j]..start[j + 1]];
            ReadOnlySpan<double> right = entries[start[j + 1]..start[j + 2]];
            slots[slot++] = (left[0] + right[0]) / 2;
            for (int i = 2; i < left.Length; i += 2)
            {
                slots[slot++] = RootHalf * (left[i] + right[i]);
                slots[slot++] = RootHalf * (left[i + 1] - right[i - 1]);
            }
        }
    }
}
