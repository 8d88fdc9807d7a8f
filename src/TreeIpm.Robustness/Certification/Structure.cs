namespace TreeIpm.Robustness;

/// <summary>
/// What the LMI is at every frequency. Its indices are each subsystem's q and linked w. It has a term for each
/// uncertain block and each linked input, and these are its nodes, blocks first.
/// </summary>
internal sealed class Structure
{
    private readonly Wire[] wires;
    private readonly TimeBase time;

    /// <summary>The wires by the input that they feed, and where each input's start.</summary>
    private readonly int[] sortedWires;
    private readonly int[] wireStarts;

    private readonly int[] indexStarts;
    private readonly int[] columns;
    private readonly int[] inputIndices;
    private readonly int[] rowStarts;
    private readonly int[] multiplierStarts;

    public Structure(Interconnection model, JointNetwork? joint = null, TimeBase time = default)
    {
        Joint = joint;
        this.time = time;
        (Subsystems, wires, int[] modelBlocks) = model;
        NodeOfModelBlock = new int[modelBlocks.Length];
        for (int node = 0; node < modelBlocks.Length; node++) NodeOfModelBlock[modelBlocks[node]] = node;
        Blocks = new BlockTerm[modelBlocks.Length];
        int[] firstInputs = IndexLists.Starts(Subsystems.Select(subsystem => subsystem.Inputs));
        int[] fedInputs = Array.ConvertAll(wires, wire => firstInputs[wire.To] + wire.Column);
        var feeding = IndexLists.Group(fedInputs, firstInputs[^1]);
        sortedWires = feeding.Items;
        indexStarts = new int[Subsystems.Count + 1];
        List<int> nodes = [];
        List<int> used = [];
        List<int> linked = [];
        List<int> wireCounts = [];
        for (int k = 0, block = 0; k < Subsystems.Count; k++)
        {
            Budget.Poll();
            foreach (Uncertainty uncertainty in Subsystems[k].Blocks)
            {
                int channel = nodes.Count - indexStarts[k];
                for (int a = 0; a < uncertainty.Size; a++) Add(block, channel + a);
                Blocks[block++] = new BlockTerm(k, channel, uncertainty);
            }

            for (int column = 0; column < Subsystems[k].Inputs; column++)
            {
                if (feeding[firstInputs[k] + column].Length is not (> 0 and int count)) continue;
                wireCounts.Add(count);
                linked.Add(nodes.Count);
                Add(Blocks.Length + linked.Count - 1, column);
            }

            indexStarts[k + 1] = nodes.Count;
        }

        NodeOfIndex = [.. nodes];
        PerformanceNode = Array.FindIndex(Blocks, block => block.Uncertainty.IsPerformance);
        columns = [.. used];
        inputIndices = [.. linked];
        wireStarts = IndexLists.Starts(wireCounts);
        Supports = FindSupports();
        IEnumerable<int> all = Enumerable.Range(0, NodeCount);
        rowStarts = IndexLists.Starts(all.Select(node => Size(node) * Support(node).Length));
        multiplierStarts = IndexLists.Starts(all.Select(node => Size(node) * Size(node)));
        RelayIndices = joint?.Signals.Find(Subsystems, relay => indexStarts[relay]) ?? [];

        void Add(int node, int column)
        {
            nodes.Add(node);
            used.Add(column);
        }
    }

    public IReadOnlyList<Subsystem> Subsystems { get; }

    /// <summary>The other owners, if this is the LMI's part at one. The LMI is then the sum of the parts.</summary>
    public JointNetwork? Joint { get; }

    public OwnerGroup? Group => Joint?.Group;

    /// <summary>The index of each signal that the owners share, or -1.</summary>
    public int[] RelayIndices { get; }

    public BlockTerm[] Blocks { get; }

    /// <summary>The node of each uncertain block, in the order of the user's network.</summary>
    public int[] NodeOfModelBlock { get; }

    public int[] NodeOfIndex { get; }

    public IndexLists Supports { get; }

    /// <summary>The first performance block, or -1. All have its multiplier and its unit.</summary>
    public int PerformanceNode { get; }

    public int InputCount => inputIndices.Length;

    public int Order => NodeOfIndex.Length;

    public int NodeCount => Blocks.Length + InputCount;

    /// <summary>The entries in all the nodes' rows.</summary>
    public int RowEntries => rowStarts[^1];

    public bool IsBlock(int node) => node < Blocks.Length;

    public bool IsPerformance(int node) => IsBlock(node) && Blocks[node].Uncertainty.IsPerformance;

    public bool IsParametric(int node) => IsBlock(node) && Blocks[node].Uncertainty.IsParametric;

    /// <summary>
    /// A block's term, for its values within an extent. With performance blocks, the factor is on those alone.
    /// </summary>
    /// <param name="node">The block.</param>
    /// <param name="extent">What the term must cover.</param>
    /// <param name="found">
    /// Where its multipliers were found. A delay's term keeps that arc if it is longer, since they suit no other.
    /// </param>
    public BlockForm FormOf(int node, Extent extent, Extent found = default)
    {
        Uncertainty block = Blocks[node].Uncertainty;
        return block.Kind == UncertaintyKind.Delay
            ? BlockForm.OfArc(Math.Max(Arc(extent), Arc(found)))
            : BlockForm.OfNorm(Factor(extent));

        double Factor(Extent of) => PerformanceNode < 0 || block.IsPerformance ? of.Factor : 1;

        double Arc(Extent of) =>
            time.LongestDelay(Factor(of) * block.Bound) is > 0 and double delay
                ? (double.IsInfinity(of.Omega) ? Math.Tau : time.FromAxis(of.Omega) * delay)
                : 0;
    }

    /// <summary>Whether a linked input is a relay's, and so none of the user's.</summary>
    public bool IsRelay(int node) => Subsystems[wires[WireNumbers(node)[0]].To].Signal is not null;

    /// <summary>A node's rows, which is the order of its multiplier.</summary>
    public int Size(int node) => IsBlock(node) ? Blocks[node].Uncertainty.Size : 1;

    /// <summary>
    /// The columns of a subsystem's transfer matrix that are in use. Their indices follow each other.
    /// </summary>
    public ReadOnlySpan<int> Columns(int subsystem) =>
        columns.AsSpan(indexStarts[subsystem]..indexStarts[subsystem + 1]);

    /// <summary>The ascending indices that a node's term touches.</summary>
    public ReadOnlySpan<int> Support(int node) => Supports[node];

    /// <summary>Where a node's rows lie, one after another, among all the nodes'.</summary>
    public Range Rows(int node) => rowStarts[node]..rowStarts[node + 1];

    /// <summary>
    /// Where a node's multiplier starts, by rows, among all the nodes'. After the last node, they end.
    /// </summary>
    public int MultiplierStart(int node) => multiplierStarts[node];

    /// <summary>The links into a linked input.</summary>
    public IEnumerable<Wire> WiresInto(int node) => WireNumbers(node).Select(w => wires[w]);

    /// <summary>
    /// Each row's linear part in the subsystems' responses: p, times its block's bound unless that is a delay, or the
    /// Γz of a linked input.
    /// </summary>
    /// <param name="of">A subsystem's response, or a bound on its error.</param>
    /// <param name="scaled">A real number times an entry.</param>
    /// <param name="threads">The threads to use.</param>
    public T[] Gather<T>(Func<int, T[,]> of, Func<double, T, T> scaled, int threads)
        where T : System.Numerics.INumberBase<T>
    {
        var rows = new T[RowEntries];
        var blocksOf = IndexLists.Group(Array.ConvertAll(Blocks, block => block.Subsystem), Subsystems.Count);
        var leaving = IndexLists.Group(Array.ConvertAll(sortedWires, w => wires[w].From), Subsystems.Count);
        Batches.Split(Subsystems.Count, threads, (from, to) =>
        {
            for (int k = from; k < to; k++)
            {
                T[,] response = of(k);
                foreach (int node in blocksOf[k])
                {
                    (_, int channel, Uncertainty block) = Blocks[node];
                    int at = rowStarts[node];
                    double scale = block.Kind == UncertaintyKind.Delay ? 1 : block.Bound;
                    for (int row = channel; row < channel + block.Size; row++)
                    {
                        foreach (int column in Columns(k)) rows[at++] = scaled(scale, response[row, column]);
                    }
                }

                foreach (int place in leaving[k])
                {
                    int found = Array.BinarySearch(wireStarts, place);
                    int at = EntryOf(Blocks.Length + (found < 0 ? ~found - 1 : found), indexStarts[k]);
                    foreach (int column in Columns(k)) rows[at++] += response[wires[sortedWires[place]].Row, column];
                }
            }
        });
        return rows;
    }

    /// <summary>Where a linked input's own w is, among the entries of all the rows.</summary>
    public int OwnEntry(int node) => EntryOf(node, inputIndices[node - Blocks.Length]);

    private int EntryOf(int node, int index) => rowStarts[node] + Support(node).BinarySearch(index);

    private ArraySegment<int> WireNumbers(int node)
    {
        int input = node - Blocks.Length;
        return new(sortedWires, wireStarts[input], wireStarts[input + 1] - wireStarts[input]);
    }

    private IndexLists FindSupports()
    {
        int[] starts = new int[NodeCount + 1];
        List<int> indices = [];
        int[] seenBy = new int[Order];
        for (int node = 0; node < NodeCount; node++)
        {
            if (IsBlock(node))
            {
                AddAll(Blocks[node].Subsystem);
            }
            else
            {
                foreach (int w in WireNumbers(node)) AddAll(wires[w].From);
                Add(inputIndices[node - Blocks.Length]);
                indices.Sort(starts[node], indices.Count - starts[node], null);
            }

            starts[node + 1] = indices.Count;

            void AddAll(int subsystem)
            {
                for (int index = indexStarts[subsystem]; index < indexStarts[subsystem + 1]; index++) Add(index);
            }

            void Add(int index)
            {
                if (seenBy[index] != node + 1) indices.Add(index);
                seenBy[index] = node + 1;
            }
        }

        return new IndexLists(starts, [.. indices]);
    }
}

/// <summary>An uncertain block, and where its channels start in its subsystem.</summary>
internal readonly record struct BlockTerm(int Subsystem, int Channel, Uncertainty Uncertainty);
