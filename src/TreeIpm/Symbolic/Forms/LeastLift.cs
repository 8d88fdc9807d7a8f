namespace TreeIpm.Symbolic.Forms;

/// <summary>The least multiple of a face's exposing matrix that brings the other side back into its cone.</summary>
internal static class LeastLift
{
    private const int Doublings = 60;
    private const int Stride = 3;

    /// <summary>A t of fewer doublings adds negligible rounding, and is doubled once more to be well inside.</summary>
    private const int HarmlessDoublings = 12;

    /// <summary>The share of tZ by which its null space is off, unless Z is diagonal.</summary>
    private const double Rounding = 5e-17;

    private const int ShiftGrowths = 12;
    private const double ShiftGrowth = 2;

    /// <summary>
    /// The least t, to a factor of two, that makes M + tZ + δI definite, by sparse Cholesky factorizations. Far above
    /// it rounding fails the test again, so the search is exponential, from below. If none does, δ grows. A
    /// search that fails, or uses up the budget's overtime, gives the t that makes tZ as large as M.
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
        bool isDiagonal = Array.TrueForAll(z, term => term.I == term.J);
        for (int growths = 0; growths < ShiftGrowths; growths++, shift *= ShiftGrowth)
        {
            double most = isDiagonal ? Doublings : Math.Log2(shift / (Rounding * unit * z.Max(Size)));
            int high = 0;
            while (high <= most && !IsDefinite(high)) high += Stride;
            if (high > most) continue;
            while (high > 0 && IsDefinite(high - 1)) high--;
            return Math.ScaleB(unit, high < HarmlessDoublings ? high + 1 : high);
        }

        return null;

        bool IsDefinite(int exponent)
        {
            double t = Math.ScaleB(unit, exponent);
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
