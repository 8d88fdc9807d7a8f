namespace TreeIpm.Robustness;

/// <summary>
/// What the LMI is at every frequency. Its indices are each subsystem's q and linked w. It has a term for each uncertain
/// block and each linked input, and these are its nodes, blocks first.
/// </summary>
internal sealed class Structure
{
    public Structure(IReadOnlyList<Subsystem> subsystems, Wire[] wires)
    {
        (Subsystems, Columns, Indices) = (subsystems, new int[subsystems.Count][], new int[subsystems.Count][]);
        ILookup<int, Wire> into = wires.ToLookup(wire => wire.To);
        Blocks = [.. subsystems.SelectMany((s, k) => s.Blocks.Select((block, b) => new BlockTerm(k, s.Blocks.Take(b).Sum(earlier => earlier.Size), block)))];
        List<int> nodes = [];
        List<(int Index, Wire[] Wires)> inputs = [];
        for (int k = 0, block = 0; k < subsystems.Count; k++)
        {
            int first = nodes.Count;
            foreach (Uncertainty uncertainty in subsystems[k].Blocks) nodes.AddRange(Enumerable.Repeat(block++, uncertainty.Size));
            IGrouping<int, Wire>[] linked = [.. into[k].GroupBy(wire => wire.Column).OrderBy(group => group.Key)];
            foreach (IGrouping<int, Wire> group in linked)
            {
                inputs.Add((nodes.Count, [.. group]));
                nodes.Add(Blocks.Length + inputs.Count - 1);
            }

            (Columns[k], Indices[k]) = ([.. Enumerable.Range(0, subsystems[k].Channels), .. linked.Select(group => group.Key)], [.. Enumerable.Range(first, nodes.Count - first)]);
        }

        NodeOfIndex = [.. nodes];
        Inputs = [.. inputs.Select(input => new InputTerm(input.Index, input.Wires, [.. input.Wires.SelectMany(wire => Indices[wire.From]).Append(input.Index).Distinct().Order()]))];
    }

    public IReadOnlyList<Subsystem> Subsystems { get; }

    /// <summary>For each subsystem, the columns of its transfer matrix that are in use.</summary>
    public int[][] Columns { get; }

    /// <summary>For each subsystem, the index of each of those columns.</summary>
    public int[][] Indices { get; }

    public BlockTerm[] Blocks { get; }

    public InputTerm[] Inputs { get; }

    public int[] NodeOfIndex { get; }

    public int Order => NodeOfIndex.Length;

    public int NodeCount => Blocks.Length + Inputs.Length;

    /// <summary>The ascending indices that a node's term touches.</summary>
    public int[] Support(int node) => node < Blocks.Length ? Indices[Blocks[node].Subsystem] : Inputs[node - Blocks.Length].Support;
}

/// <summary>An uncertain block, and where its channels start in its subsystem.</summary>
internal sealed record BlockTerm(int Subsystem, int Channel, Uncertainty Uncertainty);

/// <summary>A linked input: its index, the links into it, and the indices that w - Γz depends on.</summary>
internal sealed record InputTerm(int Index, Wire[] Wires, int[] Support);
