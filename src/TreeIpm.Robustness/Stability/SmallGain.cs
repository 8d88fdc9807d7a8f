namespace TreeIpm.Robustness;

/// <summary>
/// The small-gain theorem on a loop of stable subsystems. With N the bounds on the gains from input to input,
/// the loop is stable if some v > 0 has Nv &lt; v.
/// </summary>
internal static class SmallGain
{
    /// <summary>Enough for a spectral radius of about 0.99. A loop nearer to 1 goes to the other tests.</summary>
    private const int MostSweeps = 300;

    /// <summary>Nv must stay below v by this share, which is far more than the rounding in the gains.</summary>
    private const double Clearance = 1e-6;

    /// <summary>Seeks v by Gauss-Seidel on v = 1 + Nv.</summary>
    public static bool Holds(Loop loop)
    {
        if (!loop.InAllParts(loop.Subsystems.All(subsystem => Modes.AreStable(subsystem.Poles)))) return false;
        var system = new LoopGains(loop);
        for (int sweep = 0; sweep < MostSweeps; sweep++)
        {
            foreach (int input in system.Inputs) system.Levels[input] = 1 + system.Inflow(input);
            system.ShareLevels();
            if (loop.InAllParts(Array.TrueForAll(system.Inputs, IsBelowLevel))) return true;
        }

        return false;

        bool IsBelowLevel(int input) => system.Inflow(input) < (1 - Clearance) * system.Levels[input];
    }

    /// <summary>N and v, over the inputs of all the loop's members in turn.</summary>
    private sealed class LoopGains
    {
        private readonly Wire[] wires;
        private readonly int[] firstInputs;
        private readonly int[] senders;
        private readonly IndexLists feeding;

        // For each wire, the gains from its sender's inputs.
        private readonly int[] firstGains;
        private readonly double[] gains;

        // The relays' inputs for the border's signals, and those of them whose levels come from other owners.
        private readonly BorderSignals? border;
        private readonly int[] relays;
        private readonly int[] received;

        public LoopGains(Loop loop)
        {
            wires = loop.Wires;
            firstInputs = IndexLists.Starts(loop.Subsystems.Select(subsystem => subsystem.Inputs));
            senders = Array.ConvertAll(wires, wire => Array.BinarySearch(loop.Members, wire.From));
            int[] fed = Array.ConvertAll(wires, wire =>
                firstInputs[Array.BinarySearch(loop.Members, wire.To)] + wire.Column
            );
            Levels = new double[firstInputs[^1]];
            feeding = IndexLists.Group(fed, Levels.Length);
            border = loop.Border;
            relays = border?.Find(loop.Subsystems, member => firstInputs[member]) ?? [];
            received = [.. relays.Where((_, k) => border!.IsReceived(k))];
            Inputs = [.. fed.Where((input, w) => feeding[input][0] == w && !received.Contains(input))];
            firstGains = IndexLists.Starts(wires.Select(wire => loop.All[wire.From].Inputs));
            gains = new double[firstGains[^1]];
            var leaving = IndexLists.Group(senders, loop.Members.Length);
            for (int member = 0; member < loop.Members.Length; member++)
            {
                double[,] own = Modes.Gains(loop.All[loop.Members[member]]);
                foreach (int w in leaving[member])
                {
                    for (int j = 0; j < own.GetLength(1); j++) gains[firstGains[w] + j] = own[wires[w].Row, j];
                }
            }
        }

        /// <summary>The inputs that links feed.</summary>
        public int[] Inputs { get; }

        public double[] Levels { get; }

        public void ShareLevels()
        {
            foreach (int input in received) Levels[input] = 0;
            border?.Sum(relays, Levels);
        }

        /// <summary>An input's entry of Nv.</summary>
        public double Inflow(int input)
        {
            double sum = 0;
            foreach (int w in feeding[input])
            {
                for (int k = firstGains[w], j = firstInputs[senders[w]]; k < firstGains[w + 1]; k++, j++)
                {
                    sum += gains[k] * Levels[j];
                }
            }

            return sum;
        }
    }
}
