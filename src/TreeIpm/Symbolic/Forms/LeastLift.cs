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
    /// it rounding fails the test again, so the search is exponential, from below. If none does, δ grows.
    /// </summary>
    /// <param name="problem">Tells which vertices are of Hermitian matrices.</param>
    /// <param name="m">M, as the terms of its inner product.</param>
    /// <param name="z">Z, likewise.</param>
    /// <param name="shift">δ.</param>
    public static double Of(Problem problem, Term[] m, Term[] z, double shift)
    {
        // Each vertex has two places, of which only a Hermitian matrix's use the second.
        Dictionary<int, int> placeOf = [];
        foreach (Term term in m.Concat(z))
        {
            placeOf.TryAdd(term.I, 2 * placeOf.Count);
            placeOf.TryAdd(term.J, 2 * placeOf.Count);
        }

        double unit = (m.Select(Size).Append(0).Max() + shift) / z.Max(Size);
        SparseColumns lower = Lower(0);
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

        return unit;

        static double Size(Term term) => Math.Abs(term.Value);

        bool IsDefinite(int exponent)
        {
            Lower(Math.ScaleB(unit, exponent)).Values.CopyTo(lower.Values, 0);
            return Array.TrueForAll(lower.Start[..^1], at => lower.Values[at] + shift > 0) && factor.TryFactor(shift);
        }

        SparseColumns Lower(double t)
        {
            Term[] sum = [.. m, .. z.Select(term => new Term(term.I, term.J, t * term.Value))];
            return SparseColumns.LowerTriangle(2 * placeOf.Count, [.. sum[..Term.Combine(sum)].SelectMany(Entries)]);
        }

        IEnumerable<(int, int, double)> Entries(Term term)
        {
            (int i, int j, double value) = (placeOf[term.I], placeOf[term.J], term.Value / (term.I == term.J ? 1 : 2));
            if (term.I < term.J) return [(j + 1, i, value), (i + 1, j, -value)];
            bool isComplex = problem.Blocks[problem.BlockOf(term.I)].Kind == ConeKind.Hermitian;
            return isComplex ? [(i, j, value), (i + 1, j + 1, value)] : [(i, j, value)];
        }
    }
}
