using System.Numerics;

namespace TreeIpm.Robustness;

/// <summary>The signals at one frequency, each as a row over its node's support.</summary>
internal sealed class Signals
{
    private const double GainFloor = 0.1;

    /// <summary>Osborne's exponent is 1/2. All nodes move at once here, and would overshoot with that.</summary>
    private const double Damping = 0.3;

    private const int BalancingSweeps = 10;
    private readonly Structure structure;

    public Signals(Structure structure, double omega)
    {
        this.structure = structure;
        Omega = omega;
        Complex[][,] responses = [.. structure.Subsystems.Select(subsystem => subsystem.Response(omega))];
        Rows = new Complex[structure.NodeCount][][];
        foreach ((int b, BlockTerm block) in structure.Blocks.Index())
        {
            Rows[b] = new Complex[block.Uncertainty.Size][];
            for (int a = 0; a < Rows[b].Length; a++)
            {
                Rows[b][a] = Array.ConvertAll(structure.Columns[block.Subsystem], j =>
                    block.Uncertainty.Bound * responses[block.Subsystem][block.Channel + a, j]
                );
            }
        }

        foreach ((int k, InputTerm input) in structure.Inputs.Index())
        {
            var row = new Complex[input.Support.Length];
            row[Array.BinarySearch(input.Support, input.Index)] = 1;
            foreach (Wire wire in input.Wires)
            {
                int[] columns = structure.Columns[wire.From];
                for (
                    int j = 0, at = Array.BinarySearch(input.Support, structure.Indices[wire.From][0]);
                    j < columns.Length;
                    j++
                )
                {
                    row[at + j] -= responses[wire.From][wire.Row, columns[j]];
                }
            }

            Rows[structure.Blocks.Length + k] = [row];
        }
    }

    public double Omega { get; }

    /// <summary>For a block, each entry of p times the block's bound. For a linked input, w - Γz.</summary>
    public Complex[][][] Rows { get; }

    /// <summary>
    /// A unit for each node's signals in which the gains into it and out of it are alike (Osborne, 1960).
    /// </summary>
    public double[] Units(double factor)
    {
        List<(int From, int To, double Square)> gains = [];
        for (int node = 0; node < Rows.Length; node++)
        {
            int[] support = structure.Support(node);
            foreach (Complex[] row in Rows[node])
            {
                for (int j = 0; j < row.Length; j++)
                {
                    double gain = row[j].Magnitude * (node < structure.Blocks.Length ? factor : 1);
                    if (structure.NodeOfIndex[support[j]] != node && gain > 0)
                    {
                        gains.Add((structure.NodeOfIndex[support[j]], node, gain * gain));
                    }
                }
            }
        }

        // The floor keeps a node with no gain on one side from drifting further than it takes to make the other small.
        double[] squares = [.. Enumerable.Repeat(1.0, Rows.Length)];
        for (int sweep = 0; sweep < BalancingSweeps; sweep++)
        {
            double[] entering = new double[Rows.Length];
            double[] leaving = new double[Rows.Length];
            foreach ((int from, int to, double square) in gains)
            {
                entering[to] = entering[to] + square * squares[from] / squares[to];
                leaving[from] = leaving[from] + square * squares[from] / squares[to];
            }

            for (int node = 0; node < squares.Length; node++)
            {
                squares[node] *= Math.Pow((entering[node] + GainFloor) / (leaving[node] + GainFloor), Damping);
            }
        }

        return Array.ConvertAll(squares, Math.Sqrt);
    }
}
