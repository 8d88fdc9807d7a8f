using CliqueTrees;

namespace TreeIpm.Symbolic;

/// <summary>
/// Drops empty rows, rows that are a multiple of an earlier one, and <see cref="DependentRows"/>. A row that
/// contradicts them stays, and the agents find its certificate.
/// </summary>
internal static class Presolve
{
    private const double Rounding = 1e-14;
    private const double SumRounding = 1e-12;

    /// <summary>The rows to keep, ascending.</summary>
    /// <param name="problem">The problem.</param>
    /// <param name="shared">Rows that are only a part of one. They stay, and imply nothing.</param>
    public static int[] KeptRows(Problem problem, int[]? shared = null)
    {
        int count = problem.RowCount;
        long[] hashes = new long[count];
        for (int row = 0; row < count; row++)
        {
            hashes[row] = SortKey.OfHash(Hash(problem.Row(row)), row);
        }

        Array.Sort(hashes);
        bool[] dropped = new bool[count];
        foreach (int row in shared ?? []) dropped[row] = true;
        if (shared is not null) hashes = Array.FindAll(hashes, hash => !dropped[SortKey.Minor(hash)]);
        for (int from = 0, k = 0; k < hashes.Length; k++)
        {
            int row = SortKey.Minor(hashes[k]);
            if (SortKey.Major(hashes[k]) != SortKey.Major(hashes[from])) from = k;
            dropped[row] =
                Leading(problem.Row(row)) == 0
                    ? problem.RightSides[row] == 0
                    : k > from && Repeats(problem, row, SortKey.Minor(hashes[from]));
        }

        DependentRows.Mark(problem, dropped);
        foreach (int row in shared ?? []) dropped[row] = false;
        List<int> kept = new(count);
        for (int row = 0; row < count; row++)
        {
            if (!dropped[row]) kept.Add(row);
        }

        return kept.ToArray();
    }

    /// <summary>
    /// The positive multiple of the identity that meets the rows, if there is one and they bound the trace too. Both
    /// sides then have an interior.
    /// </summary>
    public static double? CentralMultiple(Problem problem)
    {
        bool hasOthers = Array.Exists(problem.Blocks, block => !block.IsMatrix && block.Kind != ConeKind.Nonnegative);
        if (hasOthers || !BoundsTrace(problem)) return null;
        double[] sums = new double[problem.RowCount];
        for (int row = 0; row < sums.Length; row++)
        {
            foreach (Term term in problem.Row(row)) sums[row] += term.I == term.J ? term.Value : 0;
        }

        double multiple = Kernel.Best.Dot(sums, problem.RightSides) / Kernel.Best.Dot(sums, sums);
        Kernel.Best.Scale(multiple, sums, sums);
        Kernel.Best.AddScaled(-1, problem.RightSides, sums);
        bool meets = Norms.Largest(sums) <= SumRounding * Norms.Largest(problem.RightSides);
        return meets && multiple > 0 ? multiple : null;
    }

    /// <summary>
    /// Whether each diagonal entry in use is in a row of diagonal entries with one sign. With matrices and nonnegative
    /// scalars alone, that bounds X, and the dual has an interior.
    /// </summary>
    public static bool BoundsTrace(Problem problem)
    {
        bool[] isUnbounded = Decomposition.Touched(problem);
        foreach (OuterProduct product in problem.Products) isUnbounded[product.Vertex] = false;
        for (int row = 0; row < problem.RowCount; row++)
        {
            ReadOnlySpan<Term> terms = problem.Row(row);
            bool bounds = true;
            for (int k = 0; bounds && k < terms.Length; k++)
            {
                bounds = terms[k].I == terms[k].J && terms[k].Value * terms[0].Value > 0;
            }

            foreach (Term term in bounds ? terms : []) isUnbounded[term.I] = false;
        }

        return !isUnbounded.AsSpan().Contains(true);
    }

    private static double Leading(ReadOnlySpan<Term> row)
    {
        foreach (Term term in row)
        {
            if (term.Value != 0) return term.Value;
        }

        return 0;
    }

    // Of the unknowns and, to single precision, of the coefficients' ratios.
    private static ulong Hash(ReadOnlySpan<Term> row)
    {
        double inverse = 1 / Leading(row);
        ulong hash = 0;
        foreach (Term term in row)
        {
            if (term.Value == 0) continue;
            hash = Hashing.Mix(hash + (ulong)term.Key, (float)(term.Value * inverse));
        }

        return hash;
    }

    private static bool Repeats(Problem problem, int row, int earlier)
    {
        ReadOnlySpan<Term> a = problem.Row(row);
        ReadOnlySpan<Term> b = problem.Row(earlier);
        double ratio = Leading(a) / Leading(b);
        bool same = a.Length == b.Length && AreClose(problem.RightSides[row], ratio * problem.RightSides[earlier]);
        for (int k = 0; same && k < a.Length; k++)
        {
            same = a[k].Key == b[k].Key && AreClose(a[k].Value, ratio * b[k].Value);
        }

        return same;
    }

    private static bool AreClose(double a, double b) => Math.Abs(a - b) <= Rounding * Math.Abs(a);
}
