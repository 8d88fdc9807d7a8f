using System.Runtime.InteropServices;
using TreeIpm.Model.Matrices;

namespace TreeIpm;

public sealed partial class MatrixExpression
{
    private bool IsPlainZero => IsScalar && Terms.Length == 0 && Model is null;

    /// <summary>A block matrix, by rows of blocks. The number 0 is a zero block of any shape.</summary>
    public static MatrixExpression Blocks(IReadOnlyList<IReadOnlyList<MatrixExpression>> rows)
    {
        ArgumentNullException.ThrowIfNull(rows);
        if (rows.Count == 0 || rows.Any(row => row.Count != rows[0].Count))
        {
            string counts = string.Join(", ", rows.Select(row => row.Count));
            throw new ArgumentException($"Each row needs the same number of blocks, not [{counts}].", nameof(rows));
        }

        object? owner = OwnerOf(rows.SelectMany(row => row));
        int[] tops = Starts(rows, block => block.RowCount, "row");
        int[] lefts =
            Starts(rows[0].Select((_, j) => rows.Select(row => row[j])), block => block.ColumnCount, "column");
        List<MatrixTerm> terms = [];
        for (int i = 0; i < rows.Count; i++)
        {
            for (int j = 0; j < rows[i].Count; j++)
            {
                foreach (MatrixTerm term in rows[i][j].Terms)
                {
                    terms.Add(term with { Row = tops[i] + term.Row, Column = lefts[j] + term.Column });
                }
            }
        }

        return new(tops[^1], lefts[^1], CollectionsMarshal.AsSpan(terms), owner);
    }

    /// <summary>Where each row or column of blocks starts, and then where the last ends.</summary>
    private static int[] Starts(
        IEnumerable<IEnumerable<MatrixExpression>> lines,
        Func<MatrixExpression, int> size,
        string name
    )
    {
        List<int> starts = [0];
        foreach (IEnumerable<MatrixExpression> line in lines)
        {
            MatrixExpression[] shaped = [.. line.Where(block => !block.IsPlainZero)];
            if (Array.Find(shaped, block => size(block) != size(shaped[0])) is { } odd)
            {
                throw new ArgumentException(
                    $"In {name} {starts.Count - 1}, a {shaped[0].Shape} block doesn't fit a {odd.Shape} one."
                );
            }

            starts.Add(starts[^1] + (shaped.Length == 0 ? 1 : size(shaped[0])));
        }

        return [.. starts];
    }
}
