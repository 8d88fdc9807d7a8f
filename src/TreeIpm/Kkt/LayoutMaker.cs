using CliqueTrees;
using TreeIpm.Cones;
using TreeIpm.Symbolic;

namespace TreeIpm.Kkt;

/// <summary>Makes each agent's layout from the scaled problem. An instance serves one thread.</summary>
internal sealed class LayoutMaker
{
    private readonly AgentLayouts layouts;
    private readonly SymbolicFactorization symbolic;
    private readonly ScaledData data;
    private readonly Pattern pattern;
    private readonly IndexLists coefficientsOf;
    private readonly IndexLists quadraticOf;

    /// <summary>Each vertex's value in its cones' identity.</summary>
    private readonly double[] identity;

    // For the current agent: each unknown's place in its front, and each hidden entry's cone and slot.
    private readonly int[] hiddenIn;
    private int[] places;

    /// <summary>The lists for the front and for each cone, which every agent uses again.</summary>
    private List<Coefficients> lists = [];

    public LayoutMaker(AgentLayouts layouts, SymbolicFactorization symbolic)
    {
        this.layouts = layouts;
        this.symbolic = symbolic;
        data = symbolic.Data;
        pattern = symbolic.Coupling.Pattern;
        hiddenIn = new int[pattern.Count];
        places = GC.AllocateUninitializedArray<int>(pattern.Count + data.Rows.Count);
        coefficientsOf = IndexLists.Group(AgentsOfCoefficients(symbolic, layouts.OnCopies), symbolic.Tree.Count);
        identity = Identity(symbolic.Coupling.Decomposition);
        quadraticOf = IndexLists.Group(
            Array.ConvertAll(data.Quadratic, AgentOfCurvature),
            symbolic.Tree.Count
        );

        int AgentOfCurvature((int Row, int Column, double) term) =>
            symbolic.Tree.Count == 1 ? 0 : symbolic.Tree.AgentOfCone[pattern.Holder(term.Row, term.Column)];
    }

    /// <summary>A copy for another thread, which must make other agents.</summary>
    public LayoutMaker CloneForThread()
    {
        var clone = (LayoutMaker)MemberwiseClone();
        clone.places = GC.AllocateUninitializedArray<int>(places.Length);
        clone.lists = [];
        return clone;
    }

    private static int[] AgentsOfCoefficients(SymbolicFactorization symbolic, RowsOnCopies onCopies)
    {
        IndexLists rows = symbolic.Data.Rows;
        int[] agents = GC.AllocateUninitializedArray<int>(rows.Start[^1]);
        Ranges.Run(rows.Count, (from, to) =>
        {
            for (int row = from; row < to; row++)
            {
                int cone = onCopies.ConeOf(row);
                for (int k = rows.Start[row]; k < rows.Start[row + 1]; k++)
                {
                    agents[k] = onCopies.CopyOf(cone, rows.Items[k]) >= 0
                        ? symbolic.Tree.AgentOfCone[cone]
                        : symbolic.AgentOfCoefficient(row, rows.Items[k]);
                }
            }
        });
        return agents;
    }

    private static double[] Identity(Decomposition decomposition)
    {
        double[] identity = new double[decomposition.Rank.Length];
        using var scratch = new Scratch();
        Span<double> buffer = scratch.Vector(decomposition.LargestOrder);
        foreach (ConeShape cone in decomposition.Cones)
        {
            if (cone.Kind == ConeKind.Free) continue;
            Span<double> values = buffer[..cone.Vertices.Length];
            if (cone.IsMatrix) values.Fill(1);
            else Cone.Identity(cone.Type, 1, values);
            for (int k = 0; k < values.Length; k++) identity[cone.Vertices[k]] = values[k];
        }

        return identity;
    }

    public AgentLayout Of(int agent)
    {
        Budget.Poll();
        Span<int> own = layouts.Fronts.Eliminated[agent];
        Span<int> separator = layouts.Fronts.Separators[agent];
        int eliminated = symbolic.Eliminated[agent];
        int links = eliminated - own.Length;
        int size = eliminated + separator.Length;
        int entries = 0;
        double[] signs = new double[size];
        double[] start = new double[size];
        double[] constants = new double[eliminated];
        double[] weights = new double[eliminated];
        signs.AsSpan().Fill(1);
        for (int place = links; place < size; place++)
        {
            int unknown = place < eliminated ? own[place - links] : separator[place - eliminated];
            places[unknown] = place;
            if (unknown >= pattern.Count) continue;
            signs[place] = -1;
            start[place] = pattern.IsDiagonal(unknown) ? identity[pattern.RowVertex(unknown)] : 0;
        }

        for (int place = links; place < eliminated; place++)
        {
            int unknown = own[place - links];
            if (unknown < pattern.Count)
            {
                entries++;
                constants[place] = data.Cost[unknown];
                weights[place] = layouts.DualWeight / data.EntryScales[unknown];
            }
            else
            {
                constants[place] = data.RightSides[unknown - pattern.Count];
                weights[place] = layouts.PrimalWeight / data.RowScales[unknown - pattern.Count];
            }
        }

        ReadOnlySpan<int> children = layouts.ChildrenOf(agent);
        int[][] childPlaces = new int[children.Length][];
        for (int k = 0; k < childPlaces.Length; k++)
        {
            childPlaces[k] = PlacesOf(layouts.Fronts.Separators[children[k]]);
        }

        Coefficients front = EmptyList(0);
        ConeLayout[] cones = Cones(agent, front, weights);
        return new AgentLayout
        {
            Links = links,
            Entries = entries,
            Signs = signs,
            Identity = start,
            Constants = constants,
            Weights = weights,
            Rows = front.Rows.ToArray(),
            Columns = front.Columns.ToArray(),
            Values = front.Values.ToArray(),
            ChildPlaces = childPlaces,
            Cones = cones,
            IsSparse = symbolic.Sparse is not null,
            Sparsity = symbolic.Sparse?.Pattern,
        };
    }

    private Coefficients EmptyList(int number)
    {
        while (lists.Count <= number) lists.Add(new Coefficients());
        lists[number].Clear();
        return lists[number];
    }

    private int[] PlacesOf(ReadOnlySpan<int> unknowns)
    {
        int[] result = new int[unknowns.Length];
        for (int k = 0; k < result.Length; k++) result[k] = places[unknowns[k]];
        return result;
    }

    /// <summary>Lays out an agent's cones, and gives each of its coefficients to one of them or to the front.</summary>
    private ConeLayout[] Cones(int agent, Coefficients front, double[] weights)
    {
        List<AgentCone> cones = layouts.ConesOf(agent);
        var hidden = new Coefficients?[cones.Count];
        for (int c = 0, link = 0; c < cones.Count; c++)
        {
            if (!cones[c].Condensed) continue;
            Coefficients own = EmptyList(c + 1);
            hidden[c] = own;
            for (int slot = 0; slot < cones[c].Entries.Length; slot++)
            {
                int entry = cones[c].Entries[slot];
                if (!symbolic.Coupling.IsShared(entry))
                {
                    hiddenIn[entry] = c + 1;
                    places[entry] = slot;
                    continue;
                }

                // The link: the cone's copy, less the entry, is zero.
                own.Add(link, slot, 1);
                front.Add(places[entry], link, -1);
                weights[link++] = layouts.PrimalWeight * data.EntryScales[entry];
            }
        }

        IndexLists rows = data.Rows;
        (int number, int denseIn) = (-1, -1);
        foreach (int k in coefficientsOf[agent])
        {
            if (k >= rows.Start[number + 1])
            {
                number = rows.ListAt(k, from: Math.Max(0, number));
                denseIn = layouts.OnCopies.ConeOf(number) is >= 0 and int cone ? IndexOf(cones, cone) : -1;
            }

            int entry = rows.Items[k];
            int row = places[pattern.Count + number];
            int place = places[entry];
            int copy = denseIn < 0 ? -1 : layouts.OnCopies.CopyOf(cones[denseIn].Number, entry);
            if (copy >= 0) hidden[denseIn]!.Add(row, copy, data.Values[k]);
            else if (hiddenIn[entry] > 0) hidden[hiddenIn[entry] - 1]!.Add(row, place, data.Values[k]);
            else front.Add(Math.Max(row, place), Math.Min(row, place), data.Values[k]);
        }

        var made = new ConeLayout[cones.Count];
        for (int c = 0; c < made.Length; c++)
        {
            Span<int> quadratic = cones[c].Kind == ConeKind.Free ? quadraticOf[agent] : [];
            made[c] = hidden[c] is { } own ? Condensed(cones[c], own) : Explicit(cones[c], quadratic);
        }

        return made;
    }

    private static int IndexOf(List<AgentCone> cones, int number) => cones.FindIndex(cone => cone.Number == number);

    private ConeLayout Explicit(AgentCone cone, ReadOnlySpan<int> quadraticTerms)
    {
        int[] entries = cone.Entries;
        int[] at = PlacesOf(entries);
        int[] slots = new int[entries.Length];
        bool ascending = true;
        for (int slot = 1; slot < slots.Length; slot++)
        {
            slots[slot] = slot;
            ascending = ascending && at[slot - 1] <= at[slot];
        }

        if (!ascending) Array.Sort(at, slots);
        var quadratic = new (int, int, double)[quadraticTerms.Length];
        for (int k = 0; k < quadratic.Length; k++)
        {
            (int row, int column, double value) = data.Quadratic[quadraticTerms[k]];
            quadratic[k] = (SlotOf(row), SlotOf(column), value);
        }

        int SlotOf(int entry) => slots[Array.BinarySearch(at, places[entry])];

        return new ConeLayout
        {
            Kind = cone.Kind,
            Order = cone.Order,
            Powers = cone.Powers,
            Quadratic = quadratic,
            Places = at,
            Slots = slots,
        };
    }

    private ConeLayout Condensed(AgentCone cone, Coefficients own)
    {
        int[] entries = cone.Entries;

        // A row's coefficients are together already. Only the rows need sorting, by their place.
        List<int> rows = own.Rows;
        List<long> runs = [];
        for (int k = 0; k < rows.Count; k++)
        {
            if (k == 0 || rows[k] != rows[k - 1]) runs.Add(SortKey.Of(rows[k], k));
        }

        runs.Sort();
        int[] at = new int[runs.Count];
        int[] start = new int[runs.Count + 1];
        int[] slots = new int[rows.Count];
        double[] values = new double[rows.Count];
        double[] cost = new double[entries.Length];
        double[] weights = new double[entries.Length];
        for (int r = 0, used = 0; r < at.Length; r++)
        {
            at[r] = SortKey.Major(runs[r]);
            for (int k = SortKey.Minor(runs[r]); k < rows.Count && rows[k] == at[r]; k++)
            {
                slots[used] = own.Columns[k];
                values[used++] = own.Values[k];
            }

            start[r + 1] = used;
        }

        for (int slot = 0; slot < entries.Length; slot++)
        {
            cost[slot] = hiddenIn[entries[slot]] > 0 ? data.Cost[entries[slot]] : 0;
            weights[slot] = layouts.DualWeight / data.EntryScales[entries[slot]];
        }

        return new ConeLayout
        {
            Kind = cone.Kind,
            Order = cone.Order,
            Powers = cone.Powers,
            Sparsity = cone.Sparsity,
            Places = at,
            Slots = slots,
            Start = start,
            Values = values,
            Cost = cost,
            Weights = weights,
        };
    }

    private sealed class Coefficients
    {
        public List<int> Rows { get; } = [];

        public List<int> Columns { get; } = [];

        public List<double> Values { get; } = [];

        public void Clear()
        {
            Rows.Clear();
            Columns.Clear();
            Values.Clear();
        }

        public void Add(int row, int column, double value)
        {
            Rows.Add(row);
            Columns.Add(column);
            Values.Add(value);
        }
    }
}
