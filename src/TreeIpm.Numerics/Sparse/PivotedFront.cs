using System.Numerics;
using System.Runtime.InteropServices;

namespace TreeIpm.Numerics;

/// <summary>
/// A dense symmetric matrix, by its lower triangle, and its partial LDL' factorization with 1×1 and 2×2 pivots that
/// pass the threshold test of Duff and Reid (1983).
/// </summary>
internal sealed class PivotedFront
{
    /// <summary>A diagonal entry this large, relative to its best partner, is taken without trying the pair.</summary>
    private const double GoodShare = 0.1;

    /// <summary>In an equilibrated matrix, a pivot below this is zero.</summary>
    private const double LeastPivot = 1e-30;

    private Dense matrix;

    public Dense Matrix => matrix;

    public int Order => matrix.Rows;

    /// <summary>The threshold test looks at so many of the first rows.</summary>
    public int TestedRows { get; set; }

    public ref double this[int row, int column] =>
        ref matrix.Data[matrix.Offset + Math.Min(row, column) * Order + Math.Max(row, column)];

    /// <summary>A column from a row down.</summary>
    public Span<double> Column(int column, int from) => matrix.Column(column, from);

    /// <summary>Starts with zeros in a square.</summary>
    public void Reset(in Dense square)
    {
        matrix = square;
        TestedRows = Order;
        matrix.Slice(0, Order * Order).Clear();
    }

    /// <summary>
    /// Brings a pivot among the candidates from <paramref name="k"/> on to that place, and returns its order, or 0.
    /// The unknowns are permuted with the rows.
    /// </summary>
    public int ChoosePivot(int k, int candidates, double threshold, Span<int> unknowns)
    {
        for (int j = k; j < candidates; j++)
        {
            int partner = j;
            double coupling = 0;
            for (int i = k; i < candidates; i++)
            {
                if (i == j || Math.Abs(this[i, j]) <= coupling) continue;
                coupling = Math.Abs(this[i, j]);
                partner = i;
            }

            double diagonal = Math.Abs(this[j, j]);
            bool passes = diagonal > LeastPivot && diagonal >= threshold * Largest(j, k, j);
            if ((!passes || diagonal < GoodShare * coupling) && partner != j && PairPasses(j, partner, k, threshold))
            {
                Swap(k, Math.Min(j, partner), unknowns);
                Swap(k + 1, Math.Max(j, partner), unknowns);
                return 2;
            }

            if (!passes) continue;
            Swap(k, j, unknowns);
            return 1;
        }

        return 0;
    }

    /// <summary>Subtracts a 1×1 pivot's update from the later columns. Its own column keeps LD.</summary>
    public void EliminateSingle(int k)
    {
        double inverse = 1 / this[k, k];
        for (int j = k + 1; j < Order; j++)
        {
            Span<double> source = Column(k, j);
            if (source[0] != 0) SubtractMultiple(source[0] * inverse, source, Column(j, j));
        }
    }

    /// <summary>Subtracts a 2×2 pivot's update from the later columns.</summary>
    public void EliminatePair(int k)
    {
        var pivot = new Pair(this[k, k], this[k + 1, k], this[k + 1, k + 1]);
        for (int j = k + 2; j < Order; j++)
        {
            Span<double> first = Column(k, j);
            Span<double> second = Column(k + 1, j);
            (double a, double b) = pivot.Solve(first[0], second[0]);
            if (a != 0) SubtractMultiple(a, first, Column(j, j));
            if (b != 0) SubtractMultiple(b, second, Column(j, j));
        }
    }

    private static void SubtractMultiple(double factor, ReadOnlySpan<double> source, Span<double> target)
    {
        ReadOnlySpan<Vector<double>> sources = MemoryMarshal.Cast<double, Vector<double>>(source);
        Span<Vector<double>> targets = MemoryMarshal.Cast<double, Vector<double>>(target);
        for (int i = 0; i < targets.Length; i++) targets[i] -= factor * sources[i];
        for (int i = targets.Length * Vector<double>.Count; i < target.Length; i++) target[i] -= factor * source[i];
    }

    /// <summary>The largest size in a column from a row down, off the diagonal and off one more row.</summary>
    private double Largest(int column, int from, int skipped)
    {
        double largest = 0;
        for (int i = from; i < TestedRows; i++)
        {
            double size = Math.Abs(this[i, column]);
            if (size > largest && i != column && i != skipped) largest = size;
        }

        return largest;
    }

    /// <summary>Whether max |Lᵢⱼ| ≤ 1 / threshold, and the pivot's determinant has not cancelled.</summary>
    private bool PairPasses(int i, int j, int from, double threshold)
    {
        var pair = new Pair(this[i, i], this[i, j], this[j, j]);
        double coupling = Math.Abs(pair.Coupling);
        double size = Math.Abs(pair.Determinant);
        double first = Largest(i, from, j);
        double second = Largest(j, from, i);
        return coupling > LeastPivot
            && size >= GoodShare * coupling * coupling
            && size >= threshold * (Math.Abs(pair.Second) * first + coupling * second)
            && size >= threshold * (coupling * first + Math.Abs(pair.First) * second);
    }

    private void Swap(int a, int b, Span<int> unknowns)
    {
        if (a == b) return;
        (unknowns[a], unknowns[b]) = (unknowns[b], unknowns[a]);
        (this[a, a], this[b, b]) = (this[b, b], this[a, a]);
        for (int i = 0; i < Order; i++)
        {
            if (i != a && i != b) (this[i, a], this[i, b]) = (this[i, b], this[i, a]);
        }
    }
}

/// <summary>A symmetric 2×2 matrix.</summary>
internal readonly record struct Pair(double First, double Coupling, double Second)
{
    public double Determinant => First * Second - Coupling * Coupling;

    public int NegativeEigenvalues =>
        Determinant < 0 ? 1
        : First < 0 ? 2
        : 0;

    public (double, double) Solve(double a, double b) =>
        ((Second * a - Coupling * b) / Determinant, (First * b - Coupling * a) / Determinant);
}
