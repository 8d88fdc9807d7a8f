namespace TreeIpm.Symbolic.Forms;

/// <summary>The least multiple of a face's exposing matrix that brings the other side back into its cone.</summary>
internal static class LeastLift
{
    /// <summary>Each of several faces in turn multiplies t by about 1/δ. Its square must stay finite.</summary>
    private const int MostExponent = 480;

    /// <summary>A diagonal Z adds no rounding. So t is doubled this often, to leave the next face a margin.</summary>
    private const int Margin = 2;

    private const int Stride = 3;

    /// <summary>A t of fewer doublings adds negligible rounding, and is doubled once more to be well inside.</summary>
    private const int HarmlessDoublings = 12;

    /// <summary>The share of tZ by which its null space is off, unless Z is diagonal.</summary>
    private const double Rounding = 5e-17;

    private const int ShiftGrowths = 12;
    private const double ShiftGrowth = 2;

    /// <summary>
    /// The least t, to a factor of two, that makes M + tZ + δI definite, by sparse Cholesky factorizations. If none
    /// does, δ grows. A search that fails, or uses up the budget's overtime, gives the t that makes tZ as large as M.
    /// </summary>
    /// <param name="problem">Tells which vertices are of Hermitian matrices.</param>
    /// <param name="m">M, as the terms of its inner product.</param>
    /// <param name="z">Z, likewise.</param>
    /// <param name="shift">δ.</param>
    public static double Of(Problem problem, Term[] m, Term[] z, double shift)
    {
        double unit = (m.Select(Size).Append(0).Max() + shift) / z.Max(Size);
        using Budget.Scope overtime = Budget.EnterOvertime();
        try
        {
            return Search(problem, m, z, shift, unit) ?? unit;
        }
        catch (BudgetExpiredException)
        {
            return unit;
        }
    }

    private static double Size(Term term) => Math.Abs(term.Value);

    private static double? Search(Problem problem, Term[] m, Term[] z, double shift, double unit)
    {
        // Each vertex has two places, of which only a Hermitian matrix's use the second.
        Dictionary<int, int> placeOf = [];
        foreach (Term term in m.Concat(z))
        {
            placeOf.TryAdd(term.I, 2 * placeOf.Count);
            placeOf.TryAdd(term.J, 2 * placeOf.Count);
        }

        SparseColumns lower = Lower(ofM: 1, ofZ: 0);
        double[] valuesOfM = [.. lower.Values];
        double[] valuesOfZ = Lower(ofM: 0, ofZ: 1).Values;
        var factor = new SparseCholesky(lower);
        if (IsDefiniteWith(0)) return 0;
        bool isDiagonal = Array.TrueForAll(z, term => term.I == term.J);
        for (int growths = 0; growths < ShiftGrowths; growths++, shift *= ShiftGrowth)
        {
            if ((isDiagonal ? Bisect() : SearchUpwards()) is { } exponent) return Math.ScaleB(unit, exponent);
        }

        return null;

        int? Bisect()
        {
            int low = Math.ILogB(shift / z.Max(Size) / unit);
            int high = MostExponent - Math.ILogB(unit);
            if (!IsDefinite(high)) return null;
            while (high - low > 1)
            {
                int middle = (low + high) / 2;
                if (IsDefinite(middle)) high = middle;
                else low = middle;
            }

            return high + Margin;
        }

        // Far above the least t, the rounding of tZ fails the test again.
        int? SearchUpwards()
        {
            double most = Math.Log2(shift / (Rounding * unit * z.Max(Size)));
            int high = 0;
            while (high <= most && !IsDefinite(high)) high += Stride;
            if (high > most) return null;
            while (high > 0 && IsDefinite(high - 1)) high--;
            return high < HarmlessDoublings ? high + 1 : high;
        }

        bool IsDefinite(int exponent) => IsDefiniteWith(Math.ScaleB(unit, exponent));

        bool IsDefiniteWith(double t)
        {
            for (int k = 0; k < valuesOfM.Length; k++) lower.Values[k] = valuesOfM[k] + t * valuesOfZ[k];
            return Array.TrueForAll(lower.Start[..^1], at => lower.Values[at] + shift > 0) && factor.TryFactor(shift);
        }

        SparseColumns Lower(double ofM, double ofZ)
        {
            Budget.Poll();
            Term[] sum = [.. Times(ofM, m), .. Times(ofZ, z)];
            return SparseColumns.LowerTriangle(2 * placeOf.Count, [.. sum[..Term.Combine(sum)].SelectMany(Entries)]);
        }

        static IEnumerable<Term> Times(double weight, Term[] terms) =>
            terms.Select(term => new Term(term.I, term.J, weight * term.Value));

        IEnumerable<(int, int, double)> Entries(Term term)
        {
            (int i, int j, double value) = (placeOf[term.I], placeOf[term.J], term.Value / (term.I == term.J ? 1 : 2));
            if (term.I < term.J) return [(j + 1, i, value), (i + 1, j, -value)];
            bool isComplex = problem.Blocks[problem.BlockOf(term.I)].Kind == ConeKind.Hermitian;
            return isComplex ? [(i, j, value), (i + 1, j + 1, value)] : [(i, j, value)];
        }
    }
}
