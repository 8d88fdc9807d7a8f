using System.Numerics;

namespace TreeIpm.Api.Conic;

/// <summary>
/// Finds the equalities and inequalities that are rounding alone, as the imaginary part of a real trace is. Scaled to
/// unit norm, such a row would be a false constraint. Its size does not tell it from a true row in small units.
/// </summary>
internal sealed class RoundingRows
{
    /// <summary>An entry is tiny if it is below this, and below this share of its column's largest.</summary>
    private const double Rounding = 1e-14;

    /// <summary>A difference of two numbers that agree to rounding has at most so many significant bits.</summary>
    private const int CancelledBits = 8;
    private const int FractionBits = 52;

    private readonly CompressedColumns a;
    private readonly int equalities;

    /// <summary>The nonzeros of each tiny row.</summary>
    private readonly Dictionary<int, List<(int Column, double Value)>> tiny = [];

    /// <summary>The rows of the semidefinite cones.</summary>
    private readonly (int From, int To) matrixRows;

    public RoundingRows(CompressedColumns a, double[] rightSides, ConeProduct cones)
    {
        this.a = a;
        equalities = cones.Zero;
        int count = cones.Zero + cones.Nonnegative;
        int first = count + cones.SecondOrder.Sum();
        matrixRows = (first, first + cones.Semidefinite.Sum(order => (int)(order * (order + 1L) / 2)));
        FindTinyRows(Array.ConvertAll(rightSides[..count], side => Math.Abs(side) <= Rounding));
        Certain = [.. tiny.Keys.Where(row => IsCertain(row, rightSides[row]))];
        Possible = [.. tiny.Keys.Where(row => rightSides[row] == 0).Except(Certain)];
    }

    /// <summary>Those that have no coefficient, or that a complex or a symmetric matrix equation leaves.</summary>
    public int[] Certain { get; }

    /// <summary>The other tiny rows whose right side is zero.</summary>
    public int[] Possible { get; }

    /// <summary>Whether one of these has a coefficient.</summary>
    public bool HasTerms(int row) => tiny[row].Count > 0;

    /// <summary>One of these rows times x.</summary>
    public double Product(int row, double[] x) => tiny[row].Sum(entry => entry.Value * x[entry.Column]);

    private static bool HasCancelled(double value) =>
        BitOperations.TrailingZeroCount(BitConverter.DoubleToUInt64Bits(value)) > FractionBits - CancelledBits;

    private void FindTinyRows(bool[] isTiny)
    {
        for (int j = 0; j + 1 < a.Start.Length; j++)
        {
            double largest = Math.Min(1, Norms.Largest(a.Values.AsSpan(a.Start[j]..a.Start[j + 1])));
            for (int k = a.Start[j]; k < a.Start[j + 1]; k++)
            {
                if (a.Indices[k] < isTiny.Length) isTiny[a.Indices[k]] &= Math.Abs(a.Values[k]) <= Rounding * largest;
            }
        }

        for (int row = 0; row < isTiny.Length; row++)
        {
            if (isTiny[row]) tiny[row] = [];
        }

        for (int j = 0; tiny.Count > 0 && j + 1 < a.Start.Length; j++)
        {
            for (int k = a.Start[j]; k < a.Start[j + 1]; k++)
            {
                if (a.Values[k] != 0) tiny.GetValueOrDefault(a.Indices[k])?.Add((j, a.Values[k]));
            }
        }
    }

    private bool IsCertain(int row, double rightSide)
    {
        List<(int Column, double Value)> entries = tiny[row];
        if (entries.Count == 0) return true;
        if (row >= equalities || !HasCancelled(rightSide)) return false;

        // A Hermitian matrix comes as a real one of twice its order, which has each unknown at least twice.
        int leastUses = entries.Min(entry => RowsOf(entry.Column).Count(IsOfMatrix));
        if (leastUses > 0 && entries.Exists(entry => HasCancelled(entry.Value))) return true;
        return leastUses > 1 && HasRealPart(entries);
    }

    private bool IsOfMatrix(int row) => row >= matrixRows.From && row < matrixRows.To;

    /// <summary>Whether an equality that is not tiny has all of a row's unknowns.</summary>
    private bool HasRealPart(List<(int Column, double Value)> entries)
    {
        HashSet<int> common = [.. RowsOf(entries[0].Column).Where(row => row < equalities && !tiny.ContainsKey(row))];
        foreach ((int column, _) in entries) common.IntersectWith(RowsOf(column));
        return common.Count > 0;
    }

    private IEnumerable<int> RowsOf(int column) =>
        from k in Enumerable.Range(a.Start[column], a.Start[column + 1] - a.Start[column])
        where a.Values[k] != 0
        select a.Indices[k];
}
