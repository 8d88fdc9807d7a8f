using System.Runtime.InteropServices;

namespace TreeIpm.Numerics;

/// <summary>The dense matrix in which <see cref="Multifrontal"/> eliminates one supernode after another.</summary>
internal interface IDenseFront
{
    /// <summary>An update matrix takes this many numbers for each entry of its lower triangle.</summary>
    int NumbersPerEntry { get; }

    /// <summary>Starts a front with the matrix's own entries.</summary>
    /// <param name="supernode">Whose front it is.</param>
    /// <param name="order">Its order.</param>
    /// <param name="rowOf">
    /// The front's row for each of its unknowns, by their places in the order of elimination.
    /// </param>
    /// <param name="scratch">Lasts as long as this front.</param>
    void Assemble(int supernode, int order, ReadOnlySpan<int> rowOf, in Scratch scratch);

    /// <summary>Adds a child's update matrix at some rows, which ascend unless pivots were delayed.</summary>
    void ExtendAdd(ReadOnlySpan<double> update, ReadOnlySpan<int> rows);

    /// <summary>Eliminates some of the first unknowns, which it may permute. Returns how many, or -1 to fail.</summary>
    int Eliminate(int candidates, Span<int> unknowns);

    /// <summary>Writes the Schur complement that is left after so many pivots.</summary>
    void WriteUpdate(int eliminated, Span<double> update);
}

/// <summary>
/// The multifrontal method (Duff and Reid, 1983). An unknown that its front does not eliminate is delayed to the
/// parent.
/// </summary>
internal static class Multifrontal
{
    /// <summary>Returns false if a front fails, or a root is left with an unknown.</summary>
    /// <param name="tree">The supernodes.</param>
    /// <param name="front">Their dense work.</param>
    /// <param name="border">
    /// If the matrix is a sum over owners, the last supernode. Every owner then gets the same result.
    /// </param>
    public static bool TryFactor(SupernodeTree tree, IDenseFront front, BorderFront? border = null)
    {
        using var scratch = new Scratch();
        Span<int> rowOf = scratch.Integers(tree.Order);
        Span<int> buffer = scratch.Integers(tree.Order);
        var stack = new UpdateStack(tree, front.NumbersPerEntry, scratch);

        // The scratch grows once, and not with each larger front.
        using (var largest = new Scratch()) largest.Matrix(tree.LargestInner, tree.LargestInner);
        for (int supernode = 0; supernode < tree.CliqueCount; supernode++)
        {
            Budget.Poll();
            bool isBorder = border is not null && supernode == tree.CliqueCount - 1;
            int children = tree.UpdateCounts[supernode];
            int candidates = isBorder ? border!.Eliminated : tree.OwnCount(supernode);
            ReadOnlySpan<int> separator = tree.Members[supernode][candidates..];
            tree.Members[supernode][..candidates].CopyTo(buffer);
            candidates += stack.CopyDelayed(children, buffer[candidates..]);
            separator.CopyTo(buffer[candidates..]);
            Span<int> unknowns = buffer[..(candidates + separator.Length)];
            for (int row = 0; row < unknowns.Length; row++) rowOf[unknowns[row]] = row;

            using var ofFront = new Scratch();
            front.Assemble(supernode, unknowns.Length, rowOf, ofFront);
            for (int child = 0; child < children; child++)
            {
                ReadOnlySpan<double> update = stack.Pop(out Span<int> rows);
                foreach (ref int row in rows) row = rowOf[row];
                front.ExtendAdd(update, rows);
            }

            if (isBorder) return TryFactorBorder(border!, front, rowOf[tree.FirstOwn[supernode]..], unknowns);
            int eliminated = front.Eliminate(candidates, unknowns);
            if (eliminated < 0 || (separator.IsEmpty && eliminated < candidates)) return Fail(border);
            if (separator.IsEmpty) continue;
            front.WriteUpdate(eliminated, stack.Push(unknowns[eliminated..], candidates - eliminated));
        }

        return true;
    }

    /// <summary>Takes part in the exchange with no Schur complement, if there are other owners.</summary>
    public static bool Fail(BorderFront? border)
    {
        border?.TakeUpdates();
        border?.SendUpdate(null);
        return false;
    }

    /// <summary>No pivot is delayed to another owner, since its row would leave with it.</summary>
    private static bool TryFactorBorder(BorderFront border, IDenseFront front, Span<int> rowOfPlace, Span<int> unknowns)
    {
        if (border.TakeUpdates() is not { } updates) return border.SendUpdate(null);
        foreach ((double[] ofChild, int[] places) in updates.Zip(border.ChildPlaces))
        {
            int[] rows = new int[places.Length];
            for (int k = 0; k < rows.Length; k++) rows[k] = rowOfPlace[places[k]];
            front.ExtendAdd(ofChild, rows);
        }

        int kept = border.Count - border.Eliminated;
        int candidates = unknowns.Length - kept;
        if (front.Eliminate(candidates, unknowns) < candidates) return border.SendUpdate(null);
        double[] update = new double[front.NumbersPerEntry * kept * (kept + 1) / 2];
        front.WriteUpdate(candidates, update);
        return border.SendUpdate(update);
    }

    /// <summary>Each record is an update's numbers, its unknowns, their count, and how many were delayed.</summary>
    private ref struct UpdateStack(SupernodeTree tree, int numbersPerEntry, in Scratch scratch)
    {
        private const int Counts = 2;

        private Span<double> data = scratch.Vector(
            int.CreateSaturating(
                numbersPerEntry * tree.LargestStack + tree.Members.Start[^1] / 2 + Counts * tree.CliqueCount
            )
        );
        private int top;

        public Span<double> Push(ReadOnlySpan<int> unknowns, int delayed)
        {
            int start = top;
            top = checked(top + Length(unknowns.Length));
            if (top > data.Length)
            {
                // Only delayed pivots make it longer than was predicted.
                Budget.Require(3.0 * sizeof(double) * top);
                Span<double> longer = new double[2L * top];
                data[..start].CopyTo(longer);
                data = longer;
            }

            (data[top - 2], data[top - 1]) = (delayed, unknowns.Length);
            unknowns.CopyTo(UnknownsBelow(top));
            return data.Slice(start, Numbers(unknowns.Length));
        }

        public Span<double> Pop(out Span<int> unknowns)
        {
            unknowns = UnknownsBelow(top);
            top -= Length(unknowns.Length);
            return data.Slice(top, Numbers(unknowns.Length));
        }

        /// <summary>Lists the delayed unknowns of the last records, and returns how many they are.</summary>
        public readonly int CopyDelayed(int records, Span<int> target)
        {
            int count = 0;
            for (int k = 0, end = top; k < records; k++, end -= Length((int)data[end - 1]))
            {
                int delayed = (int)data[end - 2];
                UnknownsBelow(end)[..delayed].CopyTo(target[count..]);
                count += delayed;
            }

            return count;
        }

        private readonly int Numbers(int order) => checked((int)(numbersPerEntry * (order * (order + 1L) / 2)));

        private readonly int Length(int order) => Numbers(order) + (order + 1) / 2 + Counts;

        private readonly Span<int> UnknownsBelow(int end)
        {
            int order = (int)data[end - 1];
            return MemoryMarshal.Cast<double, int>(data[(end - Counts - (order + 1) / 2)..])[..order];
        }
    }
}
