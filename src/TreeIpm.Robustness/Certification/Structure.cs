namespace TreeIpm.Robustness;

/// <summary>
/// What the LMI is at every frequency. Its indices are each subsystem's q and linked w. It has a term for each
/// uncertain block and each linked input, and these are its nodes, blocks first.
/// </summary>
internal sealed class Structure
{
    public Structure(Interconnection model, int threads)
    {
        (IReadOnlyList<Subsystem> subsystems, Wire[] wires, int[][] modelBlocks) = model;
        NodeOfModelBlock =
        [
            .. modelBlocks.SelectMany(own => own).Index().OrderBy(pair => pair.Item).Select(pair => pair.Index),
        ];
        Subsystems = subsystems;
        Columns = new int[subsystems.Count][];
        Indices = new int[subsystems.Count][];
        Blocks = new BlockTerm[subsystems.Sum(subsystem => subsystem.Blocks.Length)];
        Wire[] sorted = [.. wires.OrderBy(wire => wire.To).ThenBy(wire => wire.Column)];
        List<int> nodes = [];
        List<int> columns = [];
        List<(int Index, Wire[] Wires)> inputs = [];
        for (int k = 0, block = 0, next = 0; k < subsystems.Count; k++, columns.Clear())
        {
            foreach (Uncertainty uncertainty in subsystems[k].Blocks)
            {
                Blocks[block] = new BlockTerm(k, columns.Count, uncertainty);
                for (int a = 0; a < uncertainty.Size; a++) Add(block, columns.Count);
                block++;
            }

            for (int first = next; next < sorted.Length && sorted[next].To == k; first = next)
            {
                while (next < sorted.Length && sorted[next].To == k && sorted[next].Column == sorted[first].Column)
                {
                    next++;
                }

                inputs.Add((nodes.Count, sorted[first..next]));
                Add(Blocks.Length + inputs.Count - 1, sorted[first].Column);
            }

            Columns[k] = [.. columns];
            Indices[k] = [.. Enumerable.Range(nodes.Count - columns.Count, columns.Count)];
        }

        NodeOfIndex = [.. nodes];
        Inputs = new InputTerm[inputs.Count];
        Batches.Split(Inputs.Length, threads, (from, to) =>
        {
            for (int k = from; k < to; k++)
            {
                Inputs[k] = new InputTerm(
                    inputs[k].Index,
                    inputs[k].Wires,
                    [
                        .. inputs[k]
                            .Wires.SelectMany(wire => Indices[wire.From])
                            .Append(inputs[k].Index)
                            .Distinct()
                            .Order(),
                    ]
                );
            }
        });

        void Add(int node, int column)
        {
            nodes.Add(node);
            columns.Add(column);
        }
    }

    public IReadOnlyList<Subsystem> Subsystems { get; }

    /// <summary>For each subsystem, the columns of its transfer matrix that are in use.</summary>
    public int[][] Columns { get; }

    /// <summary>For each subsystem, the index of each of those columns.</summary>
    public int[][] Indices { get; }

    public BlockTerm[] Blocks { get; }

    /// <summary>The node of each uncertain block, in the order of the user's network.</summary>
    public int[] NodeOfModelBlock { get; }

    public InputTerm[] Inputs { get; }

    public int[] NodeOfIndex { get; }

    public int Order => NodeOfIndex.Length;

    public int NodeCount => Blocks.Length + Inputs.Length;

    /// <summary>The ascending indices that a node's term touches.</summary>
    public int[] Support(int node) =>
        node < Blocks.Length ? Indices[Blocks[node].Subsystem] : Inputs[node - Blocks.Length].Support;
}

/// <summary>An uncertain block, and where its channels start in its subsystem.</summary>
internal sealed record BlockTerm(int Subsystem, int Channel, Uncertainty Uncertainty);

/// <summary>A linked input: its index, the links into it, and the indices that w - Γz depends on.</summary>
internal sealed record InputTerm(int Index, Wire[] Wires, int[] Support);
