using TreeIpm.Symbolic;

namespace TreeIpm.Kkt;

/// <summary>
/// The rows that are dense in a condensed matrix with shared entries. Their coefficients on those entries go to the
/// cone's own copies, and not to the front. The row's matrix then stays whole, and so keeps any low rank.
/// </summary>
internal sealed class RowsOnCopies
{
    /// <summary>
    /// A row is dense in a cone from so many coefficients on the entries that the cone does not share.
    /// </summary>
    private const int ManyCoefficients = 200;

    private readonly Coupling coupling;
    private readonly ScaledData data;
    private readonly Dictionary<int, int> coneOfRow = [];
    private readonly ILookup<int, int> rowsOfCone;

    public RowsOnCopies(Coupling coupling, ScaledData data)
    {
        this.coupling = coupling;
        this.data = data;
        IndexLists rows = data.Rows;
        bool hasLinks = !coupling.HasExports && coupling.Links.AsSpan().ContainsAnyExcept(0);
        for (int row = 0; hasLinks && row < rows.Count; row++)
        {
            if (rows.Length(row) < ManyCoefficients) continue;
            if (DensestCone(rows[row]) is >= 0 and int cone) coneOfRow[row] = cone;
        }

        rowsOfCone = coneOfRow.OrderBy(pair => pair.Key).ToLookup(pair => pair.Value, pair => pair.Key);
    }

    /// <summary>The cone in which a row is dense, or -1.</summary>
    public int ConeOf(int row) => coneOfRow.GetValueOrDefault(row, -1);

    /// <summary>The slot of a cone that holds a shared entry. It is negative for any other entry.</summary>
    public int CopyOf(int cone, int entry) =>
        cone >= 0 && coupling.IsShared(entry) ? coupling.Pattern.Slots[cone].BinarySearch(entry) : -1;

    /// <summary>For each of a cone's slots, what these rows add to A'y on its copy.</summary>
    public double[] Products(AgentCone cone, double[] multipliers)
    {
        double[] sums = new double[cone.Entries.Length];
        foreach (int row in rowsOfCone[cone.Number])
        {
            for (int k = data.Rows.Start[row]; k < data.Rows.Start[row + 1]; k++)
            {
                int slot = CopyOf(cone.Number, data.Rows.Items[k]);
                if (slot >= 0) sums[slot] += data.Values[k] * multipliers[row];
            }
        }

        return sums;
    }

    private int DensestCone(ReadOnlySpan<int> entries)
    {
        IndexLists holders = coupling.Pattern.Holders;
        (int densest, int most) = (-1, ManyCoefficients - 1);
        for (int k = 0, cone = -1, count = 0; k < entries.Length; k++)
        {
            if (coupling.InFront(entries[k])) continue;

            // A majority vote (Boyer and Moore) finds a cone that has most of them.
            if (count == 0) cone = holders[entries[k]][0];
            count += holders[entries[k]][0] == cone ? 1 : -1;
            if (count > most && coupling.Links[cone] > 0) (densest, most) = (cone, count);
        }

        return densest;
    }
}
