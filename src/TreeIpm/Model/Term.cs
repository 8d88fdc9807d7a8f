using CliqueTrees;

namespace TreeIpm.Model;

/// <summary>
/// A coefficient on one unknown. The rows and columns of all variables are numbered together, as vertices. With I ≥ J
/// the unknown is the real part of entry (I, J); with I &lt; J it is the imaginary part of entry (J, I). A scalar has I
/// = J.
/// </summary>
internal readonly struct Term(int i, int j, double value)
{
    public readonly int I = i;
    public readonly int J = j;
    public readonly double Value = value;

    /// <summary>For dictionaries by <see cref="Key"/>. A long's hash is 0 on the whole diagonal.</summary>
    public static IEqualityComparer<long> KeyComparer { get; } =
        EqualityComparer<long>.Create(
            (a, b) => a == b,
            key => HashCode.Combine(SortKey.Major(key), SortKey.Minor(key))
        );

    public long Key => SortKey.Of(J, I);

    /// <summary>
    /// The coefficient on the scaled unknown, √2 times the entry off the diagonal, whose norm is the matrix's.
    /// </summary>
    public double Packed => I == J ? Value : Value * Math.Sqrt(0.5);

    /// <summary>The matrix's entry that gives this term, with its mirror image.</summary>
    public double Entry => I == J ? Value : Value / 2;

    /// <summary>The term that a symmetric matrix's entry and its mirror image add to an inner product.</summary>
    public static Term OfSymmetric(int i, int j, double entry) =>
        new(Math.Max(i, j), Math.Min(i, j), i == j ? entry : 2 * entry);

    public static bool HaveSameUnknowns(ReadOnlySpan<Term> first, ReadOnlySpan<Term> second)
    {
        bool same = first.Length == second.Length;
        for (int k = 0; same && k < first.Length; k++) same = first[k].Key == second[k].Key;
        return same;
    }

    /// <summary>
    /// Sorts the terms and adds those on one unknown. Returns how many are left. Zeros stay, as part of the pattern.
    /// </summary>
    public static int Combine(Span<Term> terms)
    {
        bool sorted = true;
        for (int k = 1; k < terms.Length && sorted; k++) sorted = terms[k - 1].Key < terms[k].Key;
        if (sorted) return terms.Length;
        const int few = 128;
        Span<long> keys = terms.Length <= few ? stackalloc long[terms.Length] : new long[terms.Length];
        Span<int> places = terms.Length <= few ? stackalloc int[terms.Length] : new int[terms.Length];
        Span<Term> copy = terms.Length <= few ? stackalloc Term[terms.Length] : new Term[terms.Length];
        terms.CopyTo(copy);
        for (int k = 0; k < keys.Length; k++)
        {
            keys[k] = copy[k].Key;
            places[k] = k;
        }

        keys.Sort(places);
        int kept = 0;
        for (int k = 0; k < keys.Length; k++)
        {
            Term term = copy[places[k]];
            if (k > 0 && keys[k] == keys[k - 1])
            {
                terms[kept - 1] = new Term(term.I, term.J, terms[kept - 1].Value + term.Value);
            }
            else
            {
                terms[kept++] = term;
            }
        }

        return kept;
    }
}
