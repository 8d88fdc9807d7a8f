using System.Runtime.InteropServices;
using TreeIpm.Numerics.Extended;

namespace TreeIpm.Symbolic.Forms;

/// <summary>
/// Sparse Gram-Schmidt. The multiples come from doubles, and need not be exact. They are applied in double-doubles, so
/// that the new rows have the solutions of the old.
/// </summary>
/// <param name="starts">Each frame's first unknown, and then their count.</param>
internal sealed class OrthogonalRows(int[] starts)
{
    /// <summary>Two rows whose angle has a smaller cosine count as orthogonal.</summary>
    private const double LeastCosine = 1e-6;

    /// <summary>Each sweep removes about six digits of what the earlier rows explain.</summary>
    private const int MostSweeps = 5;

    /// <summary>A row that keeps less than this share of its norm depends on the earlier ones.</summary>
    private const double Dependence = 1e-15;

    private readonly List<Row> rows = [];
    private readonly List<int>?[] rowsOf = new List<int>?[starts.Length - 1];

    /// <summary>By row, the last search that found it.</summary>
    private readonly List<int> lastFound = [];
    private int searches;

    /// <summary>The multiples of earlier rows that were taken from the latest.</summary>
    private readonly List<(int Row, double Multiple)> steps = [];

    /// <summary>The products of two numbers so far.</summary>
    public double Work { get; private set; }

    /// <summary>The numbers in all rows.</summary>
    public long Size { get; private set; }

    /// <summary>
    /// Makes a row orthogonal to the earlier ones and of unit norm, in place, with its right side. Returns false if it
    /// depends on them. It is then left out, and the right side is what they don't explain of it.
    /// </summary>
    public bool TryAdd(FramedRow row, ref DoubleDouble rightSide)
    {
        Budget.Poll();
        steps.Clear();
        double initial = row.Norm();
        double norm = initial;
        for (int sweep = 0, before = -1; sweep < MostSweeps && before < steps.Count; sweep++)
        {
            before = steps.Count;
            Sweep(row, norm, ref rightSide);
            norm = row.Norm();
            if (!(norm > Dependence * initial)) return false;
        }

        Keep(row, 1 / norm, ref rightSide);
        return true;
    }

    /// <summary>The sum of the sizes of the right sides that were taken from the latest row's.</summary>
    public double TakenFromRightSide() => steps.Sum(step => Math.Abs(step.Multiple * rows[step.Row].RightSide.High));

    /// <summary>The multipliers of the old rows that cancel the latest, from what is left of it.</summary>
    public DoubleDouble[] Cancelling(FramedRow rest)
    {
        DoubleDouble rightSide = 0;
        for (int sweep = 0; sweep < MostSweeps; sweep++) Sweep(rest, rest.Norm(), ref rightSide);
        var multipliers = new DoubleDouble[rows.Count];
        foreach ((int row, double multiple) in steps) multipliers[row] -= multiple;
        RestoreMultipliers(multipliers);
        return multipliers;
    }

    /// <summary>Turns multipliers of the new rows into those of the old, in place.</summary>
    public void RestoreMultipliers(Span<DoubleDouble> multipliers)
    {
        for (int k = rows.Count - 1; k >= 0; k--)
        {
            multipliers[k] *= rows[k].Scale;
            foreach ((int row, double multiple) in rows[k].Steps) multipliers[row] -= multiple * multipliers[k];
        }
    }

    /// <summary>Releases the rows' numbers, and keeps the steps that made them.</summary>
    public void ReleaseRows()
    {
        for (int k = 0; k < rows.Count; k++) rows[k] = rows[k] with { High = [], Low = [], Frames = [], Runs = [] };
        Array.Clear(rowsOf);
    }

    private void Sweep(FramedRow row, double norm, ref DoubleDouble rightSide)
    {
        foreach (int k in Overlapping(row))
        {
            double multiple = Dot(rows[k], row);
            if (!(Math.Abs(multiple) > LeastCosine * norm)) continue;
            Subtract(multiple, rows[k], row);
            rightSide -= multiple * rows[k].RightSide;
            steps.Add((k, multiple));
        }
    }

    /// <summary>The earlier rows that share a frame with a row, ascending.</summary>
    private List<int> Overlapping(FramedRow row)
    {
        List<int> found = [];
        searches++;
        foreach (int frame in row.Frames)
        {
            foreach (int k in CollectionsMarshal.AsSpan(rowsOf[frame]))
            {
                if (lastFound[k] != searches) found.Add(k);
                lastFound[k] = searches;
            }

            Work += rowsOf[frame]?.Count ?? 0;
        }

        found.Sort();
        return found;
    }

    private static double Dot(Row earlier, FramedRow row)
    {
        double sum = 0;
        int at = 0;
        foreach ((int start, int length) in earlier.Runs)
        {
            sum += Kernel.Best.Dot(earlier.High.AsSpan(at, length), row.All.High.Slice(start, length));
            at += length;
        }

        return sum;
    }

    private void Subtract(double multiple, Row earlier, FramedRow row)
    {
        var values = new DoubleDoubleSpan(earlier.High, earlier.Low);
        int at = 0;
        foreach ((int start, int length) in earlier.Runs)
        {
            row.All.Slice(start, length).AddScaled(-multiple, values.Slice(at, length));
            at += length;
        }

        foreach (int frame in earlier.Frames) row.Touch(frame);
        Work += at + earlier.Frames.Length;
    }

    private void Keep(FramedRow row, double scale, ref DoubleDouble rightSide)
    {
        row.Frames.Sort();
        int size = row.Frames.Sum(frame => starts[frame + 1] - starts[frame]);
        (double[] high, double[] low) = (new double[size], new double[size]);
        List<(int Start, int Length)> runs = [];
        int at = 0;
        foreach (int frame in row.Frames)
        {
            DoubleDoubleSpan own = row[frame];
            for (int k = 0; k < own.Length; k++, at++) (high[at], low[at]) = own[k] *= scale;
            bool continues = runs is [.., var last] && last.Start + last.Length == starts[frame];
            if (continues) runs[^1] = (runs[^1].Start, runs[^1].Length + own.Length);
            else runs.Add((starts[frame], own.Length));
            (rowsOf[frame] ??= []).Add(rows.Count);
        }

        rightSide *= scale;
        Size += size;
        lastFound.Add(0);
        rows.Add(new Row([.. row.Frames], [.. runs], high, low, rightSide, scale, [.. steps]));
    }

    /// <summary>It is Scale times the given row less the multiples of earlier ones in Steps.</summary>
    private sealed record Row(
        int[] Frames,
        (int Start, int Length)[] Runs,
        double[] High,
        double[] Low,
        DoubleDouble RightSide,
        double Scale,
        (int Row, double Multiple)[] Steps
    );
}
