namespace TreeIpm.Robustness;

/// <summary>
/// Finds the links on which the closed loop resonates. Where (I - ΓG)⁻¹ has size s, the term x|w - Γz|² squares it:
/// a margin to within ε needs the LMI solved to ε²/s². Closing those links first takes s out of the LMI.
/// </summary>
internal static class Resonance
{
    /// <summary>The least s that counts. With it, rings of lags keep their margins within the promised 0.1%.</summary>
    private const double Sharp = 8;

    /// <summary>Random right sides, so that a chance cancellation in one of them hides nothing.</summary>
    private const int Probes = 3;

    /// <summary>The sets of subsystems that resonate together at any of the frequencies.</summary>
    public static int[][] Clusters(Structure structure, IEnumerable<Signals> frequencies)
    {
        if (structure.InputCount == 0) return [];
        HashSet<Wire> sharp = [];
        foreach (Signals signals in frequencies)
        {
            Budget.ThrowIfExpired();
            double[] sizes = Amplifications(structure, signals);
            for (int k = 0; k < sizes.Length; k++)
            {
                if (!(sizes[k] < Sharp)) sharp.UnionWith(structure.WiresInto(structure.Blocks.Length + k));
            }
        }

        // A resonance may leave by any sharp relay, and come back by any other.
        int[] relays = [.. sharp.Select(wire => wire.To).Where(k => structure.Subsystems[k].Signal is not null)];
        int[] parts = Loops.Parts(structure.Subsystems.Count, [.. sharp, .. Loops.Ring(relays)]);
        HashSet<int> resonant =
        [
            .. sharp.Where(wire => parts[wire.From] == parts[wire.To]).Select(wire => parts[wire.To]),
        ];
        return
        [
            .. Enumerable
                .Range(0, parts.Length)
                .Where(k => resonant.Contains(parts[k]))
                .GroupBy(k => parts[k], (_, members) => members.ToArray()),
        ];
    }

    /// <summary>
    /// For each linked input, the geometric mean of the norms of its row and its column of (I - ΓG)⁻¹.
    /// </summary>
    private static double[] Amplifications(Structure structure, Signals signals)
    {
        int count = structure.InputCount;
        int InputOf(int index) => index < 0 ? -1 : structure.NodeOfIndex[index] - structure.Blocks.Length;
        (int[], int)[]? shared = structure.Joint?.Signals.Holders.Zip(structure.RelayIndices.Select(InputOf)).ToArray();
        List<(int, int, Complex)> entries = ReturnDifference(structure, signals);
        if (ComplexSystem.TryFactor(count, entries, structure.Group, shared) is not { } system)
        {
            return [.. Enumerable.Repeat(double.PositiveInfinity, count)];
        }

        var random = new Random(1);
        double[] rows = new double[count];
        double[] columns = new double[count];
        for (int probe = 0; probe < Probes; probe++)
        {
            Complex[] phases = [.. rows.Select(_ => Complex.FromPolarCoordinates(1, Math.Tau * random.NextDouble()))];
            (Complex[] solution, Complex[] ofAdjoint) = system.Solve(phases, phases);
            for (int k = 0; k < count; k++)
            {
                rows[k] += Math.Pow(solution[k].Magnitude, 2) / Probes;
                columns[k] += Math.Pow(ofAdjoint[k].Magnitude, 2) / Probes;
            }
        }

        return [.. rows.Zip(columns, (row, column) => Math.Sqrt(Math.Sqrt(row * column)))];
    }

    /// <summary>I - ΓG over the linked inputs, in balanced units.</summary>
    private static List<(int, int, Complex)> ReturnDifference(Structure structure, Signals signals)
    {
        int first = structure.Blocks.Length;
        double[] units = signals.Units(_ => 0, border: structure.Joint?.Signals);
        List<(int, int, Complex)> entries = [];
        for (int node = first; node < structure.NodeCount; node++)
        {
            ReadOnlySpan<int> support = structure.Support(node);
            ReadOnlySpan<Complex> row = signals.Rows.AsSpan(structure.Rows(node));
            for (int j = 0; j < support.Length; j++)
            {
                int source = structure.NodeOfIndex[support[j]];
                if (source < first) continue;
                entries.Add((node - first, source - first, row[j] * units[source] / units[node]));
            }
        }

        return entries;
    }
}
