using System.Runtime.InteropServices;

namespace TreeIpm.Symbolic.Forms;

/// <summary>
/// Classes of rows and of entries, by colour refinement (Weisfeiler and Leman; Permenter and Parrilo, 2020). Call a
/// vector or a matrix uniform if it is constant on each class. Then b, C and I are uniform, and A, A' and squaring keep
/// what is uniform so. No permutation is needed, but its orbits would each lie in one class.
/// </summary>
internal sealed class Colouring
{
    // A square of whole numbers of so many bits is exact, up to this order.
    private const int ValueBits = 20;
    private const int LargestOrder = 8192;

    private const int MostRounds = 30;

    /// <summary>For each entry: its colour, its class, its place in a table, and two squares.</summary>
    private const double BytesPerEntry = 80;

    private readonly Problem problem;

    /// <summary>For each vertex i, the number of the entry (i, j) less j. Entries go by rows.</summary>
    private readonly int[] offsets;

    // The colours are hashes.
    private readonly ulong[] ofRow;
    private readonly ulong[] ofEntry;

    private Colouring(Problem problem, int entries)
    {
        this.problem = problem;
        offsets = new int[problem.VertexCount];
        ofEntry = new ulong[entries];
        ofRow = Array.ConvertAll(problem.RightSides, value => Hashing.Mix(0, value));
        int count = 0;
        foreach (Block block in problem.Blocks)
        {
            for (int i = block.Start; i < block.End; i++)
            {
                offsets[i] = count - (block.IsMatrix ? block.Start : i);
                count = offsets[i] + i + 1;
                ofEntry[count - 1] = 1 + (ulong)block.Kind;
            }
        }

        foreach (Term term in problem.Cost.Where(term => term.Value != 0))
        {
            ref ulong colour = ref ofEntry[EntryOf(term.I, term.J)];
            colour = Hashing.Mix(colour, term.Value);
        }
    }

    /// <summary>Classes are numbered from 0, as they first come.</summary>
    public int[] ClassOfRow { get; private set; } = [];

    public int[] ClassOfEntry { get; private set; } = [];

    /// <summary>
    /// Returns null if the rows have more classes, or if the problem has other cones than real matrices.
    /// </summary>
    public static Colouring? Of(Problem problem, double mostRowClasses)
    {
        bool isPlain = Array.TrueForAll(problem.Blocks, block =>
            block is { Kind: ConeKind.Free or ConeKind.Nonnegative }
                or { Kind: ConeKind.Symmetric, Order: <= LargestOrder }
        );
        double entries = problem.Blocks.Sum(block => CostModel.Slots(block.Kind, block.Order));
        bool fits = entries < Array.MaxLength && BytesPerEntry * entries < Budget.AvailableBytes;
        if (!isPlain || !fits || problem.Quadratic.Length > 0) return null;
        var colouring = new Colouring(problem, (int)entries);
        return colouring.TryRefine(mostRowClasses) ? colouring : null;
    }

    public int EntryOf(int i, int j) => offsets[i] + j;

    public IEnumerable<(int I, int J)> Entries()
    {
        foreach (Block block in problem.Blocks)
        {
            for (int i = block.Start; i < block.End; i++)
            {
                for (int j = block.IsMatrix ? block.Start : i; j <= i; j++) yield return (i, j);
            }
        }
    }

    private static int[] Classes(ulong[] colours, out int count)
    {
        Dictionary<ulong, int> numbers = [];
        int[] classes = new int[colours.Length];
        for (int k = 0; k < colours.Length; k++)
        {
            ref int number = ref CollectionsMarshal.GetValueRefOrAddDefault(numbers, colours[k], out bool isKnown);
            classes[k] = isKnown ? number : number = numbers.Count - 1;
        }

        count = numbers.Count;
        return classes;
    }

    private bool TryRefine(double mostRowClasses)
    {
        (int Rows, int Entries) before = default;
        for (int round = 0; round < MostRounds; round++)
        {
            RefineRows();
            ClassOfRow = Classes(ofRow, out int rows);
            if (rows > mostRowClasses) return false;

            // While the rows' classes still grow, the entries' need not be counted.
            int entries = 0;
            if (rows == before.Rows) ClassOfEntry = Classes(ofEntry, out entries);
            if ((rows, entries) == before) return true;
            before = (rows, entries);
            RefineEntriesByRows();
            foreach (Block block in problem.Blocks.Where(block => block.IsMatrix)) RefineBySquare(block);
        }

        return false;
    }

    private void RefineRows()
    {
        for (int row = 0; row < ofRow.Length; row++)
        {
            ulong sum = 0;
            foreach (Term term in problem.Row(row))
            {
                if (term.Value != 0) sum += Hashing.Mix(ofEntry[EntryOf(term.I, term.J)], term.Value);
            }

            ofRow[row] = Hashing.Mix(ofRow[row], sum);
        }
    }

    private void RefineEntriesByRows()
    {
        foreach (ref ulong colour in ofEntry.AsSpan()) colour = Hashing.Mix(colour, 0UL);
        for (int row = 0; row < ofRow.Length; row++)
        {
            foreach (Term term in problem.Row(row))
            {
                if (term.Value != 0) ofEntry[EntryOf(term.I, term.J)] += Hashing.Mix(ofRow[row], term.Value);
            }
        }
    }

    /// <summary>Squares a uniform matrix of pseudorandom numbers.</summary>
    private void RefineBySquare(Block block)
    {
        Budget.Poll();
        int n = block.Order;
        using var scratch = new Scratch();
        Dense matrix = scratch.Matrix(n, n);
        Dense square = scratch.Matrix(n, n);
        Span<ulong> colours = ofEntry.AsSpan(EntryOf(block.Start, block.Start));
        for (int i = 0, k = 0; i < n; i++)
        {
            for (int j = 0; j <= i; j++) matrix[i, j] = colours[k++] % (1 << ValueBits);
        }

        matrix.Mirror();
        Kernel.Best.Multiply(1, matrix, matrix, square, Into.Lower);
        for (int i = 0, k = 0; i < n; i++)
        {
            for (int j = 0; j <= i; j++, k++) colours[k] = Hashing.Mix(colours[k], square[i, j]);
        }
    }
}
