using System.Collections;

namespace TreeIpm.Symbolic;

/// <summary>
/// How the cones are tied by shared entries and rows, and from that, whether each enters its front explicitly or
/// condensed.
/// </summary>
internal sealed class Coupling
{
    /// <summary>A cone shares little if it has this many slots for each shared one.</summary>
    private const int SlotsPerSharedEntry = 12;

    // A scalar is a dense column if it is in this many rows for each scalar like it, and in so many at least.
    private const int RowsPerDenseColumn = 4;
    private const int DenseColumnRows = 200;

    /// <summary>A free scalar has no barrier, so it is more stable to eliminate it after its rows.</summary>
    private const double RowsPerFreeDenseColumn = 1.5;

    private readonly bool[]? exported;
    private readonly BitArray inFront;

    public Coupling(
        Decomposition decomposition,
        Pattern pattern,
        ScaledData data,
        bool? condense,
        Term[]? exports = null
    )
    {
        Decomposition = decomposition;
        Pattern = pattern;
        exported = exports is null ? null : new bool[pattern.Count];
        foreach (Term term in exports ?? []) exported![pattern.Find(term, out _)] = true;
        ConeShape[] cones = decomposition.Cones;
        int[] rowCounts = new int[cones.Length];
        int[] coefficients = new int[cones.Length];
        int[] onDiagonal = new int[cones.Length];
        int[] seenBy = new int[cones.Length];
        IndexLists rows = data.Rows;
        IndexLists holders = pattern.Holders;
        for (int row = 0; row < rows.Count; row++)
        {
            foreach (int entry in rows[row])
            {
                if (IsShared(entry)) continue;
                int c = holders[entry][0];
                coefficients[c]++;
                if (cones[c].Sparsity is not null && pattern.IsDiagonal(entry)) onDiagonal[c]++;
                if (seenBy[c] != row + 1) rowCounts[c]++;
                seenBy[c] = row + 1;
            }
        }

        Condensed = new bool[cones.Length];
        Links = new int[cones.Length];
        IsDenseColumn = new bool[pattern.Count];
        ConeTimes = new double[cones.Length];
        inFront = new BitArray(pattern.Count);
        int busyScalars = 0;
        for (int c = 0; c < cones.Length; c++)
        {
            busyScalars += cones[c].IsScalar && rowCounts[c] >= DenseColumnRows ? 1 : 0;
        }

        for (int c = 0; c < cones.Length; c++)
        {
            ConeKind kind = cones[c].Kind;
            int order = cones[c].Vertices.Length;
            int slots = pattern.Slots.Length(c);
            int shared = 0;
            int above = 0;
            foreach (int entry in pattern.Slots[c])
            {
                shared += IsShared(entry) ? 1 : 0;
                above += holders[entry][^1] != c || IsExported(entry) ? 1 : 0;
            }

            double rowsEach = kind == ConeKind.Free ? RowsPerFreeDenseColumn : RowsPerDenseColumn;
            bool isDenseColumn =
                exports is null
                && cones[c].IsScalar
                && rowCounts[c] >= Math.Max(DenseColumnRows, rowsEach * busyScalars);
            IsDenseColumn[pattern.Slots[c][0]] |= isDenseColumn;
            double assembly = CostModel.Kronecker(slots);
            double schur = CostModel.Schur(kind, order, shared + rowCounts[c], shared + coefficients[c]);
            if (cones[c].Sparsity is not null)
            {
                schur += CompletionCost.HeavyRows(kind, order, rowCounts[c], coefficients[c], onDiagonal[c]);
            }

            double direct = CostModel.Front(slots - above, above + rowCounts[c]) + assembly;
            double condensed = CostModel.Front(2 * shared - above, above + rowCounts[c]) + schur;
            bool isWorthwhile =
                shared == 0
                || CostModel.Penalized(condensed, sharesLittle: SlotsPerSharedEntry * shared <= slots) < direct;
            bool mayCondense = kind != ConeKind.Free && !isDenseColumn;
            Condensed[c] = cones[c].Sparsity is not null || (mayCondense && (condense ?? isWorthwhile));
            Links[c] = Condensed[c] ? shared : 0;
            foreach (int entry in Condensed[c] && shared == 0 ? [] : pattern.Slots[c])
            {
                if (!Condensed[c] || IsShared(entry)) inFront[entry] = true;
            }

            ConeTimes[c] = Condensed[c] ? schur : assembly;
            Time += ConeTimes[c];
            if (Condensed[c]) LeastFront = Math.Max(LeastFront, rowCounts[c]);
        }

        Time += decomposition.Time + CostModel.Coefficients(data.Rows.Start[^1]);
    }

    /// <summary>Scalars that are all explicit, for a sparse front.</summary>
    public Coupling(Decomposition decomposition, Pattern pattern, ScaledData data)
    {
        Decomposition = decomposition;
        Pattern = pattern;
        Condensed = new bool[pattern.Count];
        Links = new int[pattern.Count];
        IsDenseColumn = new bool[pattern.Count];
        ConeTimes = new double[pattern.Count];
        inFront = new BitArray(pattern.Count, defaultValue: true);
        Time = decomposition.Time + CostModel.Coefficients(data.Rows.Start[^1]);
    }

    public Decomposition Decomposition { get; }

    public Pattern Pattern { get; }

    public bool[] Condensed { get; }

    /// <summary>
    /// For each cone, the rows that tie its own copies of shared entries to the entries. Only a condensed cone has
    /// copies.
    /// </summary>
    public int[] Links { get; }

    /// <summary>
    /// The scalars that are in so many rows that they pass up to the root, in place of the rows passing to them.
    /// </summary>
    public bool[] IsDenseColumn { get; }

    /// <summary>The time to add each cone to its front.</summary>
    public double[] ConeTimes { get; }

    /// <summary>The time of an iteration apart from the fronts.</summary>
    public double Time { get; }

    /// <summary>A bound on the largest front's order under any tree: a condensed cone's rows are all in one.</summary>
    public int LeastFront { get; }

    /// <summary>Whether this is one party's part of a problem.</summary>
    public bool HasExports => exported is not null;

    public bool IsShared(int entry) => Pattern.Holders.Length(entry) > 1 || IsExported(entry);

    /// <summary>Whether another party holds the entry too.</summary>
    public bool IsExported(int entry) => exported is not null && exported[entry];

    /// <summary>Whether an entry is an unknown of some front, and not hidden in a condensed cone.</summary>
    public bool InFront(int entry) => inFront[entry];
}
