namespace TreeIpm.Methods.Completion;

/// <summary>
/// Cuts a dense matrix of a chordal pattern's order into strips of rows, and lists each strip's cliques and entries.
/// </summary>
internal sealed class StripPlan
{
    private const int SquaresAhead = 2;

    private readonly ChordalPattern pattern;
    private readonly int height = Kernel.Best.StripHeight;

    /// <summary>For each strip, the cliques with a member in it and their ancestors, ascending.</summary>
    private readonly IndexLists reach;

    public StripPlan(ChordalPattern pattern)
    {
        this.pattern = pattern;
        Count = (pattern.Order + height - 1) / height;
        IndexLists holders = pattern.Members.Transpose(pattern.Order);
        int[] seenBy = new int[pattern.CliqueCount];
        int[] start = new int[Count + 1];
        List<int> cliques = [];
        for (int strip = 0; strip < Count; strip++)
        {
            (int from, int to) = Rows(strip);
            foreach (int holder in holders.Items.AsSpan(holders.Start[from]..holders.Start[to]))
            {
                for (int clique = holder; clique >= 0 && seenBy[clique] != strip + 1; clique = pattern.Parent(clique))
                {
                    seenBy[clique] = strip + 1;
                    cliques.Add(clique);
                }
            }

            start[strip + 1] = cliques.Count;
        }

        reach = new IndexLists(start, cliques.ToArray());
        for (int strip = 0; strip < Count; strip++) reach[strip].Sort();
    }

    public int Count { get; }

    public (int From, int To) Rows(int strip) => (strip * height, Math.Min(pattern.Order, (strip + 1) * height));

    /// <summary>A matrix of zeros with whole strips, whose columns are an odd number of cache lines apart.</summary>
    public Dense CreateMatrix(Storage storage)
    {
        int stride = Storage.WholeLines(Count * height) | Storage.Line;
        return storage.Zeros(stride, pattern.Order).Part(0, 0, pattern.Order, pattern.Order);
    }

    /// <summary>
    /// Copies a strip out of a symmetric matrix. Its mirror image lies together in memory, and is read.
    /// </summary>
    public void Load(in Dense symmetric, int strip, in Dense work)
    {
        (int from, int to) = Rows(strip);
        if (to - from < height) work.Slice(0, height * pattern.Order).Clear();
        Kernel.Best.Transpose(symmetric.Part(0, from, pattern.Order, to - from), work);
    }

    /// <summary>Zeros for a matrix that is stored strip after strip.</summary>
    public Dense CreateStrips(Storage storage) => storage.Zeros(height, Count * pattern.Order);

    public Dense Of(in Dense strips, int strip) => strips.Part(0, strip * pattern.Order, height, pattern.Order);

    /// <summary>Writes a strip of G + G', for a G that is stored by strips.</summary>
    public void LoadWithTranspose(in Dense strips, int strip, in Dense work)
    {
        (int from, int to) = Rows(strip);
        Of(strips, strip).Slice(0, height * pattern.Order).CopyTo(work.Slice(0, height * pattern.Order));
        for (int other = 0; other < Count; other++)
        {
            (int first, int last) = Rows(other);
            int ahead = Math.Min(Count - 1, other + SquaresAhead);
            Kernel.Best.Prefetch(Of(strips, ahead).Slice(from * height, (to - from) * height));
            Dense square = Of(strips, other).Part(0, from, last - first, to - from);
            Kernel.Best.Transpose(square, work.Part(0, first, to - from, last - first), Into.Add);
        }
    }

    /// <summary>Writes a strip of (LL')⁻¹ from the diagonal rightwards, and its mirror image.</summary>
    public void Invert(ChordalFactor factor, int strip, in Dense inverse)
    {
        (int from, int to) = Rows(strip);
        int n = pattern.Order;
        using var scratch = new Scratch();
        Dense work = scratch.Matrix(height, n);
        work.Slice(from * height, (n - from) * height).Clear();
        for (int i = from; i < to; i++) work[i - from, i] = 1;
        int first = pattern.CliqueOf[from];
        foreach (int clique in reach[strip])
        {
            if (clique >= first) Kernel.Best.SolveForward(factor.Block(clique), Members(clique), Skipped(clique), work);
        }

        for (int clique = pattern.CliqueCount - 1; clique >= first; clique--)
        {
            Kernel.Best.SolveBackward(factor.Block(clique), Members(clique), Skipped(clique), work);
        }

        Kernel.Best.CopyStrip(work.Part(0, from, height, n - from), inverse.Part(from, from, height, n - from));
        Kernel.Best.Transpose(work.Part(0, to, to - from, n - to), inverse.Part(to, from, n - to, to - from));

        int Skipped(int clique) => Math.Max(0, from - pattern.FirstOwn[clique]);
    }

    /// <summary>Multiplies a strip by (LL')⁻¹, in all its columns or only in those that the pattern needs.</summary>
    public void Solve(ChordalFactor factor, int strip, in Dense work, bool whole)
    {
        for (int clique = 0; clique < pattern.CliqueCount; clique++)
        {
            Kernel.Best.SolveForward(factor.Block(clique), Members(clique), 0, work);
        }

        ReadOnlySpan<int> needed = reach[strip];
        for (int k = (whole ? pattern.CliqueCount : needed.Length) - 1; k >= 0; k--)
        {
            int clique = whole ? k : needed[k];
            Kernel.Best.SolveBackward(factor.Block(clique), Members(clique), 0, work);
        }
    }

    /// <summary>Copies a strip's entries on the pattern, and those on its mirror image.</summary>
    public void Gather(int strip, in Dense work, Span<double> lower, Span<double> upper)
    {
        (int from, int to) = Rows(strip);
        ReadOnlySpan<double> numbers = work.Slice(0, height * pattern.Order);
        for (int i = from; i < to; i++)
        {
            ReadOnlySpan<int> columns = pattern.RowsOf(i);
            Span<double> target = upper.Slice(pattern.ColumnStart[i], columns.Length);
            for (int k = 0; k < columns.Length; k++) target[k] = numbers[i - from + columns[k] * height];
        }

        foreach (int clique in reach[strip])
        {
            ReadOnlySpan<int> members = Members(clique);
            int first = CountBelow(members, from);
            int last = CountBelow(members, to);
            for (int j = 0; j < Math.Min(last, pattern.OwnCount(clique)); j++)
            {
                int entry = pattern.ColumnStart[members[j]] - j;
                int offset = members[j] * height - from;
                for (int k = Math.Max(first, j); k < last; k++) lower[entry + k] = numbers[offset + members[k]];
            }
        }
    }

    private static int CountBelow(ReadOnlySpan<int> ascending, int bound) =>
        ascending.BinarySearch(bound) is var found && found >= 0 ? found : ~found;

    private ReadOnlySpan<int> Members(int clique) => pattern.Members[clique];
}
