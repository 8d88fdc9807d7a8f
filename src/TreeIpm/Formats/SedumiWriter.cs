namespace TreeIpm.Formats;

/// <summary>Writes a real minimum as At, b, c and K in a MAT-file.</summary>
internal static class SedumiWriter
{
    private static readonly (char Field, ConeKind Kind)[] Fields =
    [
        ('f', ConeKind.Free),
        ('l', ConeKind.Nonnegative),
        ('q', ConeKind.SecondOrder),
        ('r', ConeKind.Rotated),
        ('s', ConeKind.Symmetric),
    ];

    public static void Write(Problem problem, Stream stream)
    {
        Block[] blocks = [.. Fields.SelectMany(field => problem.Blocks.Where(block => block.Kind == field.Kind))];
        int[] starts =
            IndexLists.Starts(blocks.Select(block => checked(block.Order * (block.IsMatrix ? block.Order : 1))));
        Dictionary<Block, int> startOf = blocks.Zip(starts).ToDictionary();
        using BinaryWriter writer = MatWriter.Open(stream);
        IEnumerable<int> rows = Enumerable.Range(0, problem.RowCount);
        MatWriter.WriteSparse(writer, "At", starts[^1], [.. rows.Select(row => Column(problem.Row(row)))]);
        MatWriter.WriteDense(writer, "b", problem.RowCount, columns: 1, [problem.RightSides]);
        MatWriter.WriteSparse(writer, "c", starts[^1], [Column(problem.Cost)]);
        MatWriter.WriteStructure(writer, "K", Array.ConvertAll(Fields, field => (field.Field, Sizes(field.Kind))));

        double[] Sizes(ConeKind kind)
        {
            double[] orders = [.. blocks.Where(block => block.Kind == kind).Select(block => (double)block.Order)];
            return kind is ConeKind.Free or ConeKind.Nonnegative || orders is [] ? [orders.Sum()] : orders;
        }

        SparseColumn Column(ReadOnlySpan<Term> terms)
        {
            var entries = new SparseColumn();
            foreach (Term term in terms)
            {
                Block block = problem.Blocks[problem.BlockOf(term.I)];
                (int i, int j) = (term.I - block.Start, term.J - block.Start);
                if (block.IsMatrix) entries.AddMirrored(startOf[block], block.Order, i, j, term.Entry);
                else entries.Add(startOf[block] + i, term.Entry);
            }

            return entries;
        }
    }
}
