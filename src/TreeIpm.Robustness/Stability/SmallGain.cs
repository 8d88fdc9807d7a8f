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
        if (!loop.Subsystems.All(subsystem => Modes.AreStable(subsystem.Poles))) return false;
        Dictionary<int, Node> nodes = loop.Members.ToDictionary(k => k, k => new Node(loop.All[k]));
        Input[] inputs =
        [
            .. loop.Wires.GroupBy(
                wire => wire.Input,
                (_, wires) =>
                    new Input(
                        nodes[wires.First().To],
                        wires.First().Column,
                        [.. wires.Select(wire => (nodes[wire.From], wire.Row))]
                    )
            ),
        ];
        for (int sweep = 0; sweep < MostSweeps; sweep++)
        {
            foreach (Input input in inputs) input.Level = 1 + input.Driven();
            if (Array.TrueForAll(inputs, input => input.Driven() < (1 - Clearance) * input.Level)) return true;
        }

        return false;
    }

    private sealed class Node(Subsystem subsystem)
    {
        public double[,] Gains { get; } = Modes.Gains(subsystem);

        /// <summary>The entries of v at the subsystem's inputs.</summary>
        public double[] Levels { get; } = new double[subsystem.Inputs];
    }

    private sealed class Input(Node owner, int column, (Node Node, int Row)[] sources)
    {
        public double Level
        {
            get => owner.Levels[column];
            set => owner.Levels[column] = value;
        }

        /// <summary>This input's entry of Nv.</summary>
        public double Driven()
        {
            double sum = 0;
            foreach ((Node node, int row) in sources)
            {
                for (int j = 0; j < node.Levels.Length; j++)
                {
                    sum += node.Gains[row, j] * node.Levels[j];
                }
            }

            return sum;
        }
    }
}
