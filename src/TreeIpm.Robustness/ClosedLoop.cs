using MathNet.Numerics.LinearAlgebra;

namespace TreeIpm.Robustness;

/// <summary>Closes the links of a network with dense matrices, leaving one subsystem from q to p.</summary>
internal static class ClosedLoop
{
    /// <summary>The states and linked inputs, which are the orders of the dense matrices.</summary>
    public static long Size(IEnumerable<Subsystem> subsystems, Wire[] wires) =>
        Math.Max(subsystems.Sum(s => (long)s.States), wires.Length / 3);

    /// <summary>The lumped subsystem, or null if the links' algebraic loop has no unique solution.</summary>
    public static Subsystem? Of(IReadOnlyList<Subsystem> all, int[] members, Wire[] wires)
    {
        Dictionary<int, (int State, int Channel)> first = [];
        (int n, int m) = (0, 0);
        foreach (int k in members) (first[k], n, m) = ((n, m), n + all[k].States, m + all[k].Channels);
        Dictionary<(int, int), int> linked = wires.Select(wire => (wire.To, wire.Column)).Distinct().Index().ToDictionary(pair => pair.Item, pair => pair.Index);

        // [ẋ; p; w] = open · [x; q; w]
        int kept = n + m, size = kept + linked.Count;
        Matrix<double> open = Matrix<double>.Build.Dense(size, size);
        foreach (int k in members)
        {
            for (int i = 0; i < all[k].States; i++) AddRow(first[k].State + i, k, all[k].StateMatrix, all[k].InputMatrix, i);
            for (int i = 0; i < all[k].Channels; i++) AddRow(n + first[k].Channel + i, k, all[k].OutputMatrix, all[k].Feedthrough, i);
        }

        foreach (Wire wire in wires) AddRow(kept + linked[(wire.To, wire.Column)], wire.From, all[wire.From].OutputMatrix, all[wire.From].Feedthrough, wire.Row);
        Matrix<double> closed = open.SubMatrix(0, kept, 0, kept);
        if (linked.Count > 0)
        {
            Matrix<double> loop = open.SubMatrix(kept, linked.Count, kept, linked.Count), inputs = open.SubMatrix(kept, linked.Count, 0, kept);
            if (loop.Exists(value => value != 0))
            {
                // The product of an entry and its place in the inverse does not change with the signals' units.
                Matrix<double> inverse = (Matrix<double>.Build.DenseIdentity(linked.Count) - loop).Inverse();
                if (!inverse.PointwiseMultiply(loop.Transpose()).ForAll(value => Math.Abs(value) < 1e12)) return null;
                inputs = inverse * inputs;
            }

            if (kept > 0) closed += open.SubMatrix(0, kept, kept, linked.Count) * inputs;
        }

        return new Subsystem("lumped", Part(0, n, 0, n), Part(0, n, n, m), Part(n, m, 0, n), Part(n, m, n, m), [.. members.SelectMany(k => all[k].Blocks)]);

        double[,] Part(int row, int rows, int column, int columns) => rows * columns == 0 ? new double[rows, columns] : closed.SubMatrix(row, rows, column, columns).ToArray();

        void AddRow(int row, int k, double[,] onStates, double[,] onInputs, int i)
        {
            for (int j = 0; j < all[k].States; j++) open[row, first[k].State + j] += onStates[i, j];
            for (int j = 0; j < all[k].Inputs; j++)
            {
                if (j < all[k].Channels) open[row, n + first[k].Channel + j] += onInputs[i, j];
                else if (linked.TryGetValue((k, j), out int input)) open[row, kept + input] += onInputs[i, j];
            }
        }
    }
}
