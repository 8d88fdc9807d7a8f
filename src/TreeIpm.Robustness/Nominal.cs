using System.Numerics;

namespace TreeIpm.Robustness;

/// <summary>Whether the network without its uncertainty is well-posed and stable, as the LMI assumes.</summary>
internal sealed class Nominal
{
    private const int MostSweeps = 300;
    private readonly IReadOnlyList<Subsystem> subsystems;
    private readonly Complex[][] poles;

    /// <param name="network">The network.</param>
    /// <param name="denseLimit">The most states for which a loop's eigenvalues are computed.</param>
    public Nominal(Network network, int denseLimit)
    {
        subsystems = network.Subsystems;
        poles = [.. subsystems.Select(Modes.Poles)];
        int[] parts = Loops.Parts(subsystems.Count, network.Wires);
        LoopWires = Array.FindAll(network.Wires, wire => parts[wire.From] == parts[wire.To]);
        ILookup<int, Wire> wiresOf = LoopWires.ToLookup(wire => parts[wire.From]);
        foreach (IGrouping<int, int> part in Enumerable.Range(0, parts.Length).GroupBy(k => parts[k]))
        {
            (NominalStability verdict, string? why) = Examine([.. part], [.. wiresOf[part.Key]], denseLimit);
            if (verdict > Stability) (Stability, Note) = (verdict, why);
            if (verdict == NominalStability.Unstable) return;
        }
    }

    public NominalStability Stability { get; }

    public string? Note { get; }

    /// <summary>The links that lie on a loop.</summary>
    public Wire[] LoopWires { get; }

    public IEnumerable<Complex> Poles => poles.SelectMany(own => own);

    /// <summary>Whether a subsystem's own response is infinite at some frequency, though feedback makes the network stable.</summary>
    public bool HasPoleOnAxis => Array.Exists(poles, own => Array.Exists(own, pole => Math.Abs(pole.Real) <= 1e4 * Modes.Rounding(own)));

    private (NominalStability, string?) Examine(int[] members, Wire[] wires, int denseLimit)
    {
        string loop = wires.Length == 0 ? $"Subsystem '{subsystems[members[0]].Name}'" : $"The loop through '{subsystems[members[0]].Name}'";
        bool stableApart = Array.TrueForAll(members, k => Modes.AreStable(poles[k]));
        if (stableApart && (wires.Length == 0 || HasSmallGain(members, wires))) return (NominalStability.Proved, null);
        Complex[] closed = poles[members[0]];
        if (wires.Length > 0)
        {
            if (ClosedLoop.Size(members.Select(k => subsystems[k]), wires) > denseLimit)
            {
                return GrowingMode.Find(subsystems, members, wires, members.SelectMany(k => poles[k])) is { } pole
                    ? Unstable(loop, pole)
                    : (NominalStability.Assumed, $"Nominal stability is ASSUMED, not proved. {loop} fails the small-gain test, and is too large for its eigenvalues to be computed.");
            }

            if (ClosedLoop.Of(subsystems, members, wires) is not { } lumped) return (NominalStability.Unstable, $"{loop} is not well-posed: its feedthroughs leave its signals undetermined.");
            closed = Modes.Poles(lumped);
        }

        return Modes.AreStable(closed) ? (NominalStability.Proved, null) : Unstable(loop, closed.MaxBy(pole => pole.Real));
    }

    private static (NominalStability, string?) Unstable(string loop, Complex pole) =>
        (NominalStability.Unstable, FormattableString.Invariant($"{loop} has a pole at {pole.Real:G4}{(pole.Imaginary == 0 ? "" : FormattableString.Invariant($" ± {Math.Abs(pole.Imaginary):G4}j"))}."));

    /// <summary>With N the bounds on the gains from input to input, seeks v > 0 with Nv &lt; v by Gauss-Seidel on v = 1 + Nv.</summary>
    private bool HasSmallGain(int[] members, Wire[] wires)
    {
        Dictionary<int, (double[,] Gains, double[] Levels)> state = members.ToDictionary(k => k, k => (Modes.Gains(subsystems[k]), new double[subsystems[k].Inputs]));
        (double[] Levels, int Column, (double[,] Gains, double[] Levels, int Row)[] Sources)[] inputs =
        [
            .. wires.GroupBy(wire => ((long)wire.Column << 32) + wire.To, (_, into) =>
                (state[into.First().To].Levels, into.First().Column, into.Select(wire => (state[wire.From].Gains, state[wire.From].Levels, wire.Row)).ToArray())),
        ];
        for (int sweep = 0; sweep < MostSweeps; sweep++)
        {
            foreach ((double[] levels, int column, var sources) in inputs) levels[column] = 1 + Driven(sources);
            if (Array.TrueForAll(inputs, input => Driven(input.Sources) < (1 - 1e-6) * input.Levels[input.Column])) return true;
        }

        return false;

        static double Driven((double[,] Gains, double[] Levels, int Row)[] sources)
        {
            double sum = 0;
            foreach ((double[,] gains, double[] levels, int row) in sources)
            {
                for (int j = 0; j < levels.Length; j++) sum += gains[row, j] * levels[j];
            }

            return sum;
        }
    }
}
