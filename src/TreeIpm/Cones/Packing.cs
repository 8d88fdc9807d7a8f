namespace TreeIpm.Cones;

/// <summary>
/// Between slots and dense matrices. Slots list the lower triangle by columns. A Hermitian matrix A + iB has two off
/// the diagonal, for A and B, and is worked on as [A -B; B A].
/// </summary>
internal sealed class Packing : SlotEntries
{
    private const int LargestCached = 128;
    private static readonly Packing?[] Cache = new Packing?[2 * LargestCached + 2];

    private Packing(int order, bool complex)
        : base(order, complex, complex ? order * order : order * (order + 1) / 2)
    {
        for (int j = 0, slot = 0; j < order; j++)
        {
            for (int i = j; i < order; i++)
            {
                Rows[slot] = i;
                Columns[slot++] = j;
                if (complex && i > j)
                {
                    Rows[slot] = order + i;
                    Columns[slot++] = j;
                }
            }
        }
    }

    public static Packing Of(ConeKind kind, int order)
    {
        bool complex = kind == ConeKind.Hermitian;
        return order > LargestCached
            ? new Packing(order, complex)
            : Cache[2 * order + (complex ? 1 : 0)] ??= new Packing(order, complex);
    }

    public override int Twin(int index) => (index + Order) % RealOrder;

    public override (int Row, int Column, double Sign) SecondEntry(int slot) =>
        Rows[slot] < Order
            ? (Order + Rows[slot], Order + Columns[slot], 1)
            : (Order + Columns[slot], Rows[slot] - Order, -1);

    /// <summary>Writes the lower triangle.</summary>
    public void Unpack(ReadOnlySpan<double> slots, in Dense matrix)
    {
        int n = Order;
        int at = 0;
        for (int j = 0; j < n; j++)
        {
            Span<double> column = matrix.Column(j);
            column[j] = slots[at++];
            if (!Complex)
            {
                for (int i = j + 1; i < column.Length; i++) column[i] = RootHalf * slots[at++];
                continue;
            }

            Span<double> twin = matrix.Column(n + j, n);
            twin[j] = column[j];
            column[n + j] = 0;
            for (int i = j + 1; i < n; i++, at += 2)
            {
                double real = RootHalf * slots[at];
                double imaginary = RootHalf * slots[at + 1];
                column[i] = real;
                twin[i] = real;
                column[n + i] = imaginary;
                matrix[n + j, i] = -imaginary;
            }
        }
    }

    /// <summary>Reads the lower triangle. The two copies of a Hermitian entry are averaged.</summary>
    public void Pack(in Dense matrix, Span<double> slots)
    {
        int n = Order;
        int at = 0;
        for (int j = 0; j < n; j++)
        {
            Span<double> column = matrix.Column(j);
            if (!Complex)
            {
                slots[at++] = column[j];
                for (int i = j + 1; i < column.Length; i++) slots[at++] = Root2 * column[i];
                continue;
            }

            Span<double> twin = matrix.Column(n + j, n);
            slots[at++] = (column[j] + twin[j]) / 2;
            for (int i = j + 1; i < n; i++, at += 2)
            {
                slots[at] = RootHalf * (column[i] + twin[i]);
                slots[at + 1] = RootHalf * (column[n + i] - matrix[n + j, i]);
            }
        }
    }
}
