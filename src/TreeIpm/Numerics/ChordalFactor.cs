namespace TreeIpm.Numerics;

/// <summary>
/// A lower triangular matrix L on a chordal pattern. Each clique's own columns are one dense block, with a row for each
/// of its members.
/// </summary>
internal sealed class ChordalFactor
{
    private readonly Dense store;
    private readonly int[] blockStart;
    private readonly int[] consecutive;

    public ChordalFactor(ChordalPattern pattern, Storage storage)
    {
        Pattern = pattern;
        consecutive = [.. Enumerable.Range(0, pattern.LargestClique)];
        blockStart = new int[pattern.CliqueCount + 1];
        for (int clique = 0; clique < pattern.CliqueCount; clique++)
        {
            int length = pattern.Members.Length(clique) * pattern.OwnCount(clique);
            blockStart[clique + 1] = checked(blockStart[clique] + length);
        }

        store = storage.Zeros(blockStart[^1]);
    }

    public ChordalPattern Pattern { get; }

    public Dense Block(int clique)
    {
        int size = Pattern.Members.Length(clique);
        return new Dense(store.Data, store.Offset + blockStart[clique], size, Pattern.OwnCount(clique), 1, size);
    }

    /// <summary>Makes LL' the matrix with these entries, which are destroyed.</summary>
    /// <returns>False if it is not positive definite.</returns>
    public bool TryFactor(Span<double> entries)
    {
        for (int clique = 0; clique < Pattern.CliqueCount; clique++)
        {
            Dense block = Block(clique);
            for (int j = 0; j < block.Columns; j++)
            {
                int start = Pattern.ColumnStart[Pattern.FirstOwn[clique] + j];
                entries.Slice(start, block.Rows - j).CopyTo(block.Column(j, j));
            }

            if (!Kernel.Best.Cholesky(block, block.Columns)) return false;
            if (block.Rows > block.Columns) UpdateSeparator(block, Pattern.SeparatorEntries[clique], entries);
        }

        return true;
    }

    /// <summary>
    /// Sets a clique's columns so that LL' is the inverse of a partial matrix's completion of greatest determinant
    /// (Fukuda, Kojima, Murota and Nakata, 2001). If KK' is the clique's submatrix in reverse order, they are the last
    /// rows of K⁻¹.
    /// </summary>
    public void SetInverseOfCompletion(int clique, in Dense reversedFactor)
    {
        Dense block = Block(clique);
        int size = block.Rows;
        using var scratch = new Scratch();
        int height = Kernel.Best.StripHeight;
        Dense strip = scratch.Matrix(height, size);
        for (int first = 0; first < block.Columns; first += height)
        {
            int length = size - first;
            int count = Math.Min(height, block.Columns - first);
            strip.Slice(0, height * length).Clear();
            for (int k = 0; k < count; k++) strip[k, length - 1 - k] = 1;
            Kernel.Best.SolveBackward(reversedFactor.Part(0, 0, length, length), consecutive, 0, strip);
            for (int k = 0; k < count; k++)
            {
                Span<double> column = block.Column(first + k, first);
                for (int i = k; i < column.Length; i++) column[i] = strip[k, length - 1 - i];
            }
        }
    }

    /// <summary>The square of L's least diagonal entry.</summary>
    public double LeastPivot()
    {
        double least = double.PositiveInfinity;
        for (int clique = 0; clique < Pattern.CliqueCount; clique++)
        {
            for (int j = 0; j < Pattern.OwnCount(clique); j++) least = Math.Min(least, Block(clique)[j, j]);
        }

        return least * least;
    }

    /// <summary>x = L⁻¹x.</summary>
    public void SolveForward(Span<double> x)
    {
        using var scratch = new Scratch();
        Span<double> local = scratch.Vector(Pattern.LargestClique);
        for (int clique = 0; clique < Pattern.CliqueCount; clique++)
        {
            ReadOnlySpan<int> members = Pattern.Members[clique];
            for (int k = 0; k < members.Length; k++) local[k] = x[members[k]];
            Kernel.Best.SolveForward(Block(clique), Pattern.OwnCount(clique), local);
            for (int k = 0; k < members.Length; k++) x[members[k]] = local[k];
        }
    }

    /// <summary>x = L⁻ᵀx.</summary>
    public void SolveBackward(Span<double> x)
    {
        using var scratch = new Scratch();
        Span<double> local = scratch.Vector(Pattern.LargestClique);
        for (int clique = Pattern.CliqueCount - 1; clique >= 0; clique--)
        {
            ReadOnlySpan<int> members = Pattern.Members[clique];
            int own = Pattern.OwnCount(clique);
            for (int k = 0; k < members.Length; k++) local[k] = x[members[k]];
            Kernel.Best.SolveBackward(Block(clique), own, local);
            local[..own].CopyTo(x[members[0]..]);
        }
    }

    private static void UpdateSeparator(in Dense block, ReadOnlySpan<int> separator, Span<double> entries)
    {
        int shared = block.Rows - block.Columns;
        using var scratch = new Scratch();
        Dense below = block.Part(block.Columns, 0, shared, block.Columns);
        Dense update = scratch.Matrix(shared, shared);
        Kernel.Best.Multiply(1, below, below.Transposed, update, Into.Lower);
        for (int j = 0, at = 0; j < shared; j++)
        {
            foreach (double value in update.Column(j, j)) entries[separator[at++]] -= value;
        }
    }
}
