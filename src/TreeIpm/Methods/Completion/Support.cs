using TreeIpm.Cones;

namespace TreeIpm.Methods.Completion;

/// <summary>Some entries of a chordal pattern, ascending, with their rows and columns.</summary>
internal sealed record Support(int[] Entries, int[] Rows, int[] Columns)
{
    /// <summary>The entries that the rows have coefficients on.</summary>
    public static Support OfRows(ConeLayout layout, ChordalPacking packing) => Of(RowMarks(layout, packing), packing);

    /// <summary>The entries where S can be other than zero: the rows', the cost's and the diagonal.</summary>
    public static Support OfData(ConeLayout layout, ChordalPacking packing)
    {
        double[] marks = RowMarks(layout, packing);
        for (int slot = 0; slot < marks.Length; slot++)
        {
            if (layout.Cost[slot] != 0 || packing.Rows[slot] == packing.Columns[slot]) marks[slot] = 1;
        }

        return Of(marks, packing);
    }

    private static double[] RowMarks(ConeLayout layout, ChordalPacking packing)
    {
        double[] marks = new double[packing.Count];
        foreach (int slot in layout.Slots) marks[slot] = 1;
        return marks;
    }

    private static Support Of(double[] slotMarks, ChordalPacking packing)
    {
        ChordalPattern pattern = packing.Real;
        using var scratch = new Scratch();
        Span<double> marks = scratch.Vector(pattern.Count);
        packing.Unpack(slotMarks, marks);
        int count = 0;
        foreach (double mark in marks) count += mark != 0 ? 1 : 0;
        var support = new Support(new int[count], new int[count], new int[count]);
        for (int column = 0, entry = 0, used = 0; column < pattern.Order; column++)
        {
            foreach (int row in pattern.RowsOf(column))
            {
                if (marks[entry++] == 0) continue;
                support.Entries[used] = entry - 1;
                support.Rows[used] = row;
                support.Columns[used++] = column;
            }
        }

        return support;
    }
}
