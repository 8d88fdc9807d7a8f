using CliqueTrees;
using TreeIpm.Cones;
using TreeIpm.Model;
using TreeIpm.Numerics;
using TreeIpm.Symbolic;

namespace TreeIpm.Kkt;

/// <summary>One of an agent's cones, with its entries slot by slot.</summary>
internal readonly record struct AgentCone(
    ConeKind Kind,
    int Order,
    bool Condensed,
    int[] Entries,
    ChordalPattern? Sparsity = null,
    double[]? Powers = null
);

/// <summary>Cuts the scaled problem into what each agent holds, with every index map fixed.</summary>
internal sealed class AgentLayouts
{
    // Each thread that makes layouts needs an array over all the unknowns, so it must have enough to do.
    private const int AgentsPerThread = 1000;
    private const int MostThreads = 4;

    private readonly SymbolicFactorization symbolic;
    private readonly ScaledData data;
    private readonly Pattern pattern;
    private readonly IndexLists conesOf;
    private readonly IndexLists childrenOf;
    private readonly IndexLists coefficientsOf;
    private readonly IndexLists quadraticOf;
    private readonly int[] rowOfCoefficient;
    private readonly double[] identity;

    // For the agent in hand: each unknown's place in its front, and each hidden entry's cone and slot.
    private readonly int[] hiddenIn;
    private int[] places = [];

    public AgentLayouts(SymbolicFactorization symbolic, Problem problem)
        : this(symbolic, ErrorWeights.Of(symbolic.Data, problem)) { }

    public AgentLayouts(SymbolicFactorization symbolic, ErrorWeights weights)
    {
        this.symbolic = symbolic;
        data = symbolic.Data;
        pattern = symbolic.Coupling.Pattern;
        Fronts = new FrontIndices(symbolic);
        conesOf = IndexLists.Group(symbolic.Tree.AgentOfCone, symbolic.Tree.Count);
        childrenOf = IndexLists.Group(symbolic.Tree.Parents, symbolic.Tree.Count);
        int[] agents = new int[data.Rows.Start[^1]];
        rowOfCoefficient = new int[agents.Length];
        hiddenIn = new int[pattern.Count];
        for (int row = 0; row < data.Rows.Count; row++)
        {
            for (int k = data.Rows.Start[row]; k < data.Rows.Start[row + 1]; k++)
            {
                agents[k] = symbolic.AgentOfCoefficient(row, data.Rows.Items[k]);
                rowOfCoefficient[k] = row;
            }
        }

        coefficientsOf = IndexLists.Group(agents, symbolic.Tree.Count);
        identity = Identity(symbolic.Coupling);
        quadraticOf = IndexLists.Group(
            Array.ConvertAll(data.Quadratic, term => symbolic.Tree.AgentOfCone[pattern.Holder(term.Row, term.Column)]),
            symbolic.Tree.Count
        );
        (PrimalWeight, DualWeight) = weights;
    }

    public FrontIndices Fronts { get; }

    public AgentBatches Batches => symbolic.Batches;

    /// <summary>Among the unknowns, rows are numbered after this many entries.</summary>
    public int EntryCount => pattern.Count;

    /// <summary>What turns the residual of a row that is not scaled into the user's relative error.</summary>
    public double PrimalWeight { get; }

    public double DualWeight { get; }

    /// <summary>An agent's cones. Its scalars of one sort make one cone.</summary>
    public List<AgentCone> ConesOf(int agent)
    {
        List<AgentCone> cones = [];
        List<int>? explicitScalars = null;
        List<int>? condensedScalars = null;
        List<int>? freeScalars = null;
        bool mayRepeat = false;
        foreach (int c in conesOf[agent])
        {
            ConeShape cone = symbolic.Coupling.Decomposition.Cones[c];
            bool condensed = symbolic.Coupling.Condensed[c];
            Span<int> entries = pattern.Slots[c];
            if (cone.Kind == ConeKind.Free)
            {
                (freeScalars ??= []).AddRange(entries);
                mayRepeat |= entries.Length > 1;
            }
            else if (!cone.IsScalar)
            {
                int order = cone.Vertices.Length;
                cones.Add(new(cone.Kind, order, condensed, entries.ToArray(), cone.Sparsity, cone.Powers));
            }
            else if (condensed)
            {
                (condensedScalars ??= []).Add(entries[0]);
            }
            else
            {
                (explicitScalars ??= []).Add(entries[0]);
            }
        }

        AddScalars(explicitScalars, ConeKind.Nonnegative, condensed: false);
        AddScalars(condensedScalars, ConeKind.Nonnegative, condensed: true);
        AddScalars(mayRepeat ? [.. freeScalars!.Distinct()] : freeScalars, ConeKind.Free, condensed: false);
        return cones;

        void AddScalars(List<int>? entries, ConeKind kind, bool condensed)
        {
            if (entries is not null)
            {
                cones.Add(new(kind, entries.Count, condensed, entries.ToArray()));
            }
        }
    }

    public ReadOnlySpan<int> ChildrenOf(int agent) => childrenOf[agent];

    /// <summary>Every agent's layout.</summary>
    public AgentLayout[] All(int threads) => Map(symbolic.Tree.Count, threads, (agent, of) => of(agent));

    /// <summary>Makes things from layouts. Many are made on several threads, each with places of its own.</summary>
    public T[] Map<T>(int count, int threads, Func<int, Func<int, AgentLayout>, T> make)
    {
        var all = new T[count];
        int parts = Math.Clamp(symbolic.Tree.Count / AgentsPerThread, 1, Math.Min(threads, MostThreads));
        if (parts == 1) Fill(0);
        else Parallel.For(0, parts, Fill);
        return all;

        void Fill(int part)
        {
            Func<int, AgentLayout> of = Maker();
            for (int a = (int)((long)all.Length * part / parts); a < (long)all.Length * (part + 1) / parts; a++)
            {
                all[a] = make(a, of);
            }
        }
    }

    /// <summary>Makes agents' layouts one at a time, for one thread.</summary>
    public Func<int, AgentLayout> Maker()
    {
        var own = (AgentLayouts)MemberwiseClone();
        own.places = new int[pattern.Count + data.Rows.Count];
        return own.Of;
    }

    /// <summary>Each entry's value in its cones' identity.</summary>
    private static double[] Identity(Coupling coupling)
    {
        double[] identity = new double[coupling.Pattern.Count];
        using var scratch = new Scratch();
        Span<double> room = scratch.Vector(coupling.Decomposition.LargestOrder);
        foreach (ConeShape cone in coupling.Decomposition.Cones)
        {
            if (cone.Kind == ConeKind.Free) continue;
            Span<double> values = room[..cone.Vertices.Length];
            if (cone.IsMatrix) values.Fill(1);
            else Cone.Identity(cone.Type, 1, values);
            for (int k = 0; k < values.Length; k++) identity[coupling.Pattern.Diagonal(cone.Vertices[k])] = values[k];
        }

        return identity;
    }

    private AgentLayout Of(int agent)
    {
        Deadline.Poll();
        Span<int> own = Fronts.Eliminated[agent];
        Span<int> separator = Fronts.Separators[agent];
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
            if (unknown >= EntryCount) continue;
            signs[place] = -1;
            start[place] = identity[unknown];
        }

        for (int place = links; place < eliminated; place++)
        {
            int unknown = own[place - links];
            if (unknown < EntryCount)
            {
                entries++;
                constants[place] = data.Cost[unknown];
                weights[place] = DualWeight / data.EntryScales[unknown];
            }
            else
            {
                constants[place] = data.RightSides[unknown - EntryCount];
                weights[place] = PrimalWeight / data.RowScales[unknown - EntryCount];
            }
        }

        int[][] childPlaces = new int[childrenOf.Length(agent)][];
        for (int k = 0; k < childPlaces.Length; k++)
        {
            childPlaces[k] = PlacesOf(Fronts.Separators[childrenOf[agent][k]]);
        }

        var front = new Coefficients(coefficientsOf.Length(agent) + links);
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
        };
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
        List<AgentCone> cones = ConesOf(agent);
        var hidden = new Coefficients?[cones.Count];
        for (int c = 0, link = 0; c < cones.Count; c++)
        {
            if (!cones[c].Condensed) continue;
            var own = new Coefficients(capacity: 4);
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
                weights[link++] = PrimalWeight * data.EntryScales[entry];
            }
        }

        foreach (int k in coefficientsOf[agent])
        {
            int entry = data.Rows.Items[k];
            int row = places[pattern.Count + rowOfCoefficient[k]];
            int place = places[entry];
            if (hiddenIn[entry] > 0) hidden[hiddenIn[entry] - 1]!.Add(row, place, data.Values[k]);
            else front.Add(Math.Max(row, place), Math.Min(row, place), data.Values[k]);
        }

        var layouts = new ConeLayout[cones.Count];
        for (int c = 0; c < layouts.Length; c++)
        {
            Span<int> quadratic = cones[c].Kind == ConeKind.Free ? quadraticOf[agent] : [];
            layouts[c] = hidden[c] is { } own ? Condensed(cones[c], own) : Explicit(cones[c], quadratic);
        }

        return layouts;
    }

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
            weights[slot] = DualWeight / data.EntryScales[entries[slot]];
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

    private sealed class Coefficients(int capacity)
    {
        public List<int> Rows { get; } = new(capacity);

        public List<int> Columns { get; } = new(capacity);

        public List<double> Values { get; } = new(capacity);

        public void Add(int row, int column, double value)
        {
            Rows.Add(row);
            Columns.Add(column);
            Values.Add(value);
        }
    }
}
