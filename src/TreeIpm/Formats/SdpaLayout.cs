namespace TreeIpm.Formats;

/// <summary>
/// Tells the body of a dense SDPA file from that of a sparse one. A sparse body has an entry on each line. A dense one
/// has as many numbers as its matrices have entries, which a sparse one may have by chance.
/// </summary>
/// <param name="scanner">It is at the body's start, and is left there.</param>
/// <param name="blocks">The header's blocks.</param>
/// <param name="rowCount">The header's number of constraints.</param>
internal sealed class SdpaLayout(Scanner scanner, List<Block> blocks, int rowCount)
{
    public const int WordsInEntry = 5;

    private readonly (int, int, int) body = scanner.Position;

    /// <exception cref="InputException">It is valid both ways, and its name says dense.</exception>
    public bool IsDense(string name)
    {
        bool namedSparse = name.Contains(".dat-s", StringComparison.OrdinalIgnoreCase);
        double expected = (rowCount + 1.0) * blocks.Sum(block => (double)block.Order * RowsOf(block));
        List<int> lengths = [];
        double words = 0;
        int fives = 0;
        while ((lengths.Count == 0 || fives < lengths.Count || !namedSparse) && words <= expected && scanner.Seek())
        {
            int count = 0;
            for (; scanner.HasWord; count++) scanner.Word("");
            lengths.Add(count);
            words += count;
            fives += count == WordsInEntry ? 1 : 0;
        }

        scanner.Position = body;
        if (words != expected) return !namedSparse && 2 * fives < lengths.Count;
        if (namedSparse && fives == lengths.Count) return false;
        if (2 * fives <= lengths.Count) return true;
        bool isDense = FitsBetterAsDense(lengths, name);
        scanner.Position = body;
        return isDense;
    }

    /// <summary>A diagonal block is written as one row.</summary>
    private static int RowsOf(Block block) => block.IsMatrix ? block.Order : 1;

    private bool FitsBetterAsDense(List<int> lengths, string name)
    {
        bool hasBraces = false;
        List<double> numbers = [];
        int entries = 0;
        foreach (int length in lengths)
        {
            scanner.Seek();
            hasBraces |= scanner.FollowsBrace;
            for (int k = 0; k < length; k++) numbers.Add(scanner.Number("an entry"));
            if (length == WordsInEntry && IsEntry(numbers[^WordsInEntry..])) entries++;
        }

        // A sparse body with a few bad lines is read as sparse, which names the first of them.
        bool hasRows = hasBraces || BreaksBetweenRows(lengths);
        if (entries < lengths.Count) return hasRows || 2 * entries <= lengths.Count;
        if (!hasRows || !IsSymmetric(numbers)) return false;
        if (hasBraces || !ProblemFile.HasExtension(name, ".dat")) return hasBraces;
        scanner.Position = body;
        scanner.Seek();
        throw scanner.Fault(
            "it is ambiguous whether these lines are the entries of a sparse file or the rows of a dense one. "
                + "If it is sparse, end its name in .dat-s. If it is dense, put its matrices in braces"
        );
    }

    private bool IsEntry(List<double> words) =>
        words is [double matrix, double block, double row, double column, _]
        && IsIndex(matrix + 1, rowCount + 1)
        && IsIndex(block, blocks.Count)
        && IsIndex(row, blocks[(int)block - 1].Order)
        && IsIndex(column, blocks[(int)block - 1].Order)
        && (row == column || blocks[(int)block - 1].IsMatrix);

    private static bool IsIndex(double value, int count) => double.IsInteger(value) && value >= 1 && value <= count;

    private IEnumerable<Block> DenseBlocks() => Enumerable.Repeat(blocks, rowCount + 1).SelectMany(all => all);

    private bool BreaksBetweenRows(List<int> lengths)
    {
        Queue<int> rows = new(DenseBlocks().SelectMany(block => Enumerable.Repeat(block.Order, RowsOf(block))));
        foreach (int length in lengths)
        {
            int left = length;
            while (left > 0) left -= rows.Dequeue();
            if (left < 0) return false;
        }

        return true;
    }

    private bool IsSymmetric(List<double> numbers)
    {
        int start = 0;
        foreach (Block block in DenseBlocks())
        {
            for (int i = 0; i < RowsOf(block); i++)
            {
                for (int j = 0; j < i; j++)
                {
                    if (numbers[start + i * block.Order + j] != numbers[start + j * block.Order + i]) return false;
                }
            }

            start += block.Order * RowsOf(block);
        }

        return true;
    }
}
