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
)
{
    /// <summary>Its number in the decomposition, or -1 for scalars that were gathered.</summary>
    public int Number { get; init; } = -1;
}

/// <summary>The unknowns and cones of each agent, which suffice to read the agents' point.</summary>
internal sealed class AgentLayouts
{
    // Each thread that makes layouts needs an array over all the unknowns, so it must have this many agents.
    private const int AgentsPerThread = 1000;
    private const int MostThreads = 4;

    private readonly SymbolicFactorization symbolic;
    private readonly Pattern pattern;
    private readonly IndexLists conesOf;
    private readonly IndexLists childrenOf;

    public AgentLayouts(SymbolicFactorization symbolic, Problem problem)
        : this(symbolic, ErrorWeights.Of(symbolic.Data, problem)) { }

    public AgentLayouts(SymbolicFactorization symbolic, ErrorWeights weights)
    {
        this.symbolic = symbolic;
        pattern = symbolic.Coupling.Pattern;
        Fronts = new FrontIndices(symbolic);
        OnCopies = new RowsOnCopies(symbolic.Coupling, symbolic.Data);
        conesOf = IndexLists.Group(symbolic.Tree.AgentOfCone, symbolic.Tree.Count);
        childrenOf = IndexLists.Group(symbolic.Tree.Parents, symbolic.Tree.Count);
        (PrimalWeight, DualWeight) = weights;
    }

    public FrontIndices Fronts { get; }

    public RowsOnCopies OnCopies { get; }

    public AgentBatches Batches => symbolic.Batches;

    /// <summary>Among the unknowns, rows are numbered after this many entries.</summary>
    public int EntryCount => pattern.Count;

    /// <summary>The factor from an unscaled row's residual to the user's relative error.</summary>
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
                AgentCone own = new(cone.Kind, order, condensed, entries.ToArray(), cone.Sparsity, cone.Powers);
                cones.Add(own with { Number = c });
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

    public bool IsShared(int entry) => symbolic.Coupling.IsShared(entry);

    public ReadOnlySpan<int> ChildrenOf(int agent) => childrenOf[agent];

    /// <summary>Every agent's layout.</summary>
    public AgentLayout[] All(int threads) => Map(symbolic.Tree.Count, threads, (agent, of) => of(agent));

    /// <summary>A parallel map over items that need layouts. Each part has a layout maker of its own.</summary>
    public T[] Map<T>(int count, int threads, Func<int, Func<int, AgentLayout>, T> make)
    {
        var all = new T[count];
        var first = new LayoutMaker(this, symbolic);
        int parts = Math.Clamp(symbolic.Tree.Count / AgentsPerThread, 1, Math.Min(threads, MostThreads));
        Ranges.Run(parts, (part, _) => Fill(part), leastLength: 1);
        return all;

        void Fill(int part)
        {
            Func<int, AgentLayout> of = (part == 0 ? first : first.CloneForThread()).Of;
            for (int k = (int)((long)count * part / parts); k < (long)count * (part + 1) / parts; k++)
            {
                all[k] = make(k, of);
            }
        }
    }

    /// <summary>Makes agents' layouts one at a time, for one thread.</summary>
    public Func<int, AgentLayout> CreateLayoutMaker() => new LayoutMaker(this, symbolic).Of;
}
