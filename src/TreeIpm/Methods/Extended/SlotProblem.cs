using TreeIpm.Kkt;
using TreeIpm.Symbolic;

namespace TreeIpm.Methods.Extended;

/// <summary>
/// The scaled problem on the cones' own slots. An entry's coefficients go to its first slot, and a further row ties
/// each other slot of it to that one.
/// </summary>
internal sealed class SlotProblem
{
    public SlotProblem(Problem problem, SymbolicFactorization symbolic)
    {
        ScaledData data = symbolic.Data;
        var weights = ErrorWeights.Of(data, problem);
        Slots = symbolic.Coupling.Pattern.Slots;
        IndexLists slotsOf = IndexLists.Group(Slots.AllItems, data.Cost.Length);
        Cost = new double[Slots.AllItems.Length];
        SlotWeights = Array.ConvertAll(Slots.AllItems.ToArray(), entry => weights.Dual / data.EntryScales[entry]);
        List<(int Slot, double Value)[]> rows = [];
        List<double> rowWeights = [.. data.RowScales.Select(scale => weights.Primal / scale)];
        for (int row = 0; row < data.Rows.Count; row++)
        {
            IEnumerable<int> own = Enumerable.Range(data.Rows.Start[row], data.Rows.Length(row));
            rows.Add([.. own.Select(k => (slotsOf[data.Rows.Items[k]][0], data.Values[k])).Order()]);
        }

        for (int entry = 0; entry < data.Cost.Length; entry++)
        {
            Cost[slotsOf[entry][0]] = data.Cost[entry];
            foreach (int slot in slotsOf[entry][1..])
            {
                rows.Add([(slotsOf[entry][0], 1), (slot, -1)]);
                rowWeights.Add(weights.Primal * data.EntryScales[entry]);
            }
        }

        Rows = [.. rows];
        RowWeights = [.. rowWeights];
        RightSides = [.. data.RightSides, .. new double[Rows.Length - data.Rows.Count]];
        Types = Array.ConvertAll(symbolic.Coupling.Decomposition.Cones, cone => cone.Type);
        Parts = Array.ConvertAll(Types, _ => new List<(int, (int, double)[])>());
        foreach ((int row, (int Slot, double Value)[] terms) in Rows.Index())
        {
            foreach (var part in terms.GroupBy(term => ConeOf(term.Slot)))
            {
                Parts[part.Key].Add((row, [.. part.Select(term => (term.Slot - Slots.Start[part.Key], term.Value))]));
            }
        }
    }

    public IndexLists Slots { get; }

    public ConeType[] Types { get; }

    public (int Slot, double Value)[][] Rows { get; }

    /// <summary>By cone, the rows that touch it, ascending, with their terms by its own slots.</summary>
    public List<(int Row, (int Slot, double Value)[] Terms)>[] Parts { get; }

    public double[] RightSides { get; }

    public double[] Cost { get; }

    /// <summary>The factor from each row's residual to the user's relative error.</summary>
    public double[] RowWeights { get; }

    public double[] SlotWeights { get; }

    public Range RangeOf(int cone) => Slots.Start[cone]..Slots.Start[cone + 1];

    private int ConeOf(int slot) => Array.BinarySearch(Slots.Start, slot) is int at && at >= 0 ? at : ~at - 1;
}
