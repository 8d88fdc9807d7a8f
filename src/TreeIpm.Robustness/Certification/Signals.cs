namespace TreeIpm.Robustness;

/// <summary>The signals at one frequency, each as a row over its node's support.</summary>
internal sealed class Signals
{
    private const double GainFloor = 0.1;

    /// <summary>Osborne's exponent is 1/2. All nodes move at once here, and would overshoot with that.</summary>
    private const double Damping = 0.3;

    private const int BalancingSweeps = 10;
    private readonly Structure structure;

    public Signals(Structure structure, double omega, int threads = 1)
    {
        Budget.Poll();
        this.structure = structure;
        Omega = omega;
        Rows = structure.Gather(k => structure.Subsystems[k].Response(omega), (bound, gain) => bound * gain, threads);
        for (int node = structure.Blocks.Length; node < structure.NodeCount; node++)
        {
            foreach (ref Complex entry in Rows.AsSpan(structure.Rows(node))) entry = 0 - entry;
            Rows[structure.OwnEntry(node)] += 1;
        }
    }

    public double Omega { get; }

    /// <summary>
    /// All the nodes' rows. For a block, each entry of p, scaled. For a linked input, w - Γz.
    /// </summary>
    public Complex[] Rows { get; }

    /// <summary>
    /// A unit for each node's signals in which the gains into it and out of it are alike (Osborne, 1960).
    /// </summary>
    /// <remarks>
    /// With a border, all owners balance together, and find the same units for the signals that they share.
    /// </remarks>
    public double[] Units(Func<int, double> blockGain, int threads = 1, BorderSignals? border = null)
    {
        int Shared(int node) => structure.IsPerformance(node) ? structure.PerformanceNode : node;
        int[] relays = Array.ConvertAll(structure.RelayIndices, index => index < 0 ? -1 : structure.NodeOfIndex[index]);
        int count = structure.NodeCount;
        List<Gain> gains = new(Rows.Length);
        for (int node = 0, at = 0; node < count; node++)
        {
            double scale = structure.IsBlock(node) ? blockGain(node) : 1;
            for (int row = 0; row < structure.Size(node); row++)
            {
                foreach (int index in structure.Support(node))
                {
                    double gain = Rows[at++].Magnitude * scale;
                    int source = Shared(structure.NodeOfIndex[index]);
                    if (source != Shared(node) && gain > 0) gains.Add(new(source, Shared(node), gain * gain));
                }
            }
        }

        // A sweep moves an imbalance by one link. The performance blocks can close a long loop with a huge gain.
        double[] squares = structure.PerformanceNode < 0
            ? [.. Enumerable.Repeat(1.0, count)]
            : Array.ConvertAll(Balancing.SpreadLogUnits(count, gains, GainFloor), log => Math.Exp(2 * log));

        // The floor keeps a node with no gain on one side from drifting further than it takes to make the other small.
        double[] entering = new double[count];
        double[] leaving = new double[count];
        for (int sweep = 0; sweep < BalancingSweeps; sweep++)
        {
            Budget.Poll();
            foreach ((int from, int to, double square) in gains)
            {
                double scaled = square * squares[from] / squares[to];
                entering[to] += scaled;
                leaving[from] += scaled;
            }

            border?.Sum(relays, entering);
            border?.Sum(relays, leaving);
            Batches.Split(count, threads, (from, to) =>
            {
                for (int node = from; node < to; node++)
                {
                    squares[node] *= Math.Pow((entering[node] + GainFloor) / (leaving[node] + GainFloor), Damping);
                    entering[node] = leaving[node] = 0;
                }
            });
        }

        foreach (ref double square in squares.AsSpan()) square = Math.Sqrt(square);
        for (int node = 0; node < structure.Blocks.Length; node++) squares[node] = squares[Shared(node)];
        return squares;
    }
}
