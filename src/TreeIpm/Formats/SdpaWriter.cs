using System.Globalization;
using TreeIpm.Postsolve;
using TreeIpm.Symbolic;

namespace TreeIpm.Formats;

/// <summary>Writes sparse SDPA files, and solutions as CSDP does.</summary>
internal static class SdpaWriter
{
    private const int LongestLine = 96;

    public static void Write(Problem problem, TextWriter writer)
    {
        RealForm.RequireWritable(problem);
        if (Array.Exists(problem.Blocks, block => block.Kind.IsNonsymmetric()))
        {
            throw new NotSupportedException("SDPA has no exponential or power cones. Write CBF.");
        }

        // Neighbouring scalars share one diagonal block. A constant in the objective is a last scalar, which a last row
        // fixes at 1.
        bool constant = problem.Offset != 0 || problem.Blocks.Length == 0;
        List<int> sizes = [];
        var places = new (int Number, int Offset)[problem.Blocks.Length];
        for (int b = 0; b < places.Length; b++)
        {
            bool diagonal = problem.Blocks[b].Kind is ConeKind.Nonnegative or ConeKind.Free;
            if (!diagonal || sizes is not [.., < 0]) sizes.Add(0);
            places[b] = (sizes.Count, 1 - sizes[^1]);
            sizes[^1] += (diagonal ? -1 : 1) * RealForm.Order(problem.Blocks[b]);
        }

        if (constant) sizes.Add(-1);
        if (!problem.Maximize)
        {
            writer.Write("* This format maximises, so the optimum is the negative of the original minimum.\n");
        }

        writer.Write(FormattableString.Invariant($"{problem.RowCount + (constant ? 1 : 0)}\n{sizes.Count}\n"));
        WriteLine(writer, sizes.Select(size => (double)size));
        WriteLine(writer, constant ? problem.RightSides.Append(1) : problem.RightSides);
        for (int matrix = 0; matrix <= problem.RowCount; matrix++)
        {
            foreach (Term term in matrix == 0 ? problem.Cost : problem.Row(matrix - 1))
            {
                int b = problem.BlockOf(term.I);
                foreach ((int i, int j, double value) in RealForm.Entries(problem.Blocks[b], term))
                {
                    WriteEntry(
                        writer,
                        matrix,
                        places[b].Number,
                        places[b].Offset + i,
                        places[b].Offset + j,
                        matrix == 0 ? -problem.Sense * value : value
                    );
                }
            }
        }

        if (!constant) return;
        WriteEntry(writer, 0, sizes.Count, 1, 1, -problem.Sense * problem.Offset);
        WriteEntry(writer, problem.RowCount + 1, sizes.Count, 1, 1, 1);
    }

    /// <param name="solution">The solution.</param>
    /// <param name="writer">Its file.</param>
    /// <param name="onPattern">Whether to leave X uncompleted. Its zeros are then written.</param>
    /// <param name="asCsdp">
    /// Whether X is definite where it is free, and numbers are as C's "%.18e ", not the shortest that read back.
    /// </param>
    public static void WriteSolution(Solution solution, TextWriter writer, bool onPattern, bool asCsdp = false)
    {
        Block[] blocks = solution.Problem.Blocks;

        // CSDP's X is definite, which callers that round it to rationals need. An index with no term may have any X.
        bool[]? hasTerms = asCsdp && solution.Errors is not null ? Decomposition.Touched(solution.Problem) : null;

        // CSDP follows every entry of y with a space, and Coq's reader needs the last one.
        foreach (double y in solution.Multipliers)
        {
            writer.Write((asCsdp ? Scientific(y) : y.ToString(CultureInfo.InvariantCulture)) + " ");
        }

        writer.Write('\n');
        for (int side = 1; side <= 2; side++)
        {
            for (int b = 0; b < blocks.Length; b++)
            {
                bool isPartial = onPattern && side == 2 && blocks[b].IsMatrix;
                IEnumerable<MatrixEntry> entries =
                    isPartial ? solution.Entries(blocks[b], dual: false) : solution.Whole(blocks[b], dual: side == 1);
                foreach (MatrixEntry entry in entries)
                {
                    (int i, int j, double value) = (entry.Column + 1, entry.Row + 1, entry.Real);
                    if (side == 2 && i == j && hasTerms?[blocks[b].Start + entry.Row] == false) value = 1;
                    if (isPartial && value == 0) writer.Write($"{side} {b + 1} {i} {j} 0\n");
                    else if (!asCsdp) WriteEntry(writer, side, b + 1, i, j, value);
                    else if (value != 0) writer.Write($"{side} {b + 1} {i} {j} {Scientific(value)} \n");
                }
            }
        }
    }

    /// <summary>.NET gives the exponent three digits, and C gives it two where they will do.</summary>
    private static string Scientific(double value)
    {
        string text = value.ToString("e18", CultureInfo.InvariantCulture);
        return text[^3] == '0' ? text.Remove(text.Length - 3, 1) : text;
    }

    private static void WriteLine(TextWriter writer, IEnumerable<double> numbers)
    {
        writer.Write(string.Join(' ', numbers.Select(number => number.ToString(CultureInfo.InvariantCulture))));
        writer.Write('\n');
    }

    private static void WriteEntry(TextWriter writer, int matrix, int block, int i, int j, double value)
    {
        Span<char> line = stackalloc char[LongestLine];
        if (
            value != 0
            && line.TryWrite(CultureInfo.InvariantCulture, $"{matrix} {block} {i} {j} {value}\n", out int length)
        )
        {
            writer.Write(line[..length]);
        }
    }
}
