using static TreeIpm.Robustness.SmallMatrix;

namespace TreeIpm.Robustness;

/// <summary>
/// A network as the proofs take it: in continuous time, and nominal at q = 0. It keeps the subsystems, the blocks and
/// the ports of the user's, in their order.
/// </summary>
internal static class StandardForm
{
    /// <summary>With a pole this near to -1, the image of a subsystem would lose digits.</summary>
    private const double NearNyquist = 1e-3;

    /// <exception cref="NotSupportedException">The image of a subsystem overflows.</exception>
    public static Network Of(Network network)
    {
        if (network.SampleTime is null && !network.HasDelays) return network;
        List<Wire> wires = [.. network.Wires];
        Subsystem[] subsystems = Rewiring.Apply(network.Subsystems, Rewiring.WithDelaysBypassed, wires);
        if (network.SampleTime is { } period)
        {
            subsystems = Rewiring.Apply(subsystems, subsystem => Image(AwayFromNyquist(subsystem), period), wires);
        }

        return new Network(subsystems, [.. wires], network.InputPorts, network.OutputPorts);
    }

    /// <summary>
    /// Adds a static subsystem with one performance block for each input and each output. The network's gain is below
    /// <paramref name="unit"/> / γ if it is robust with the factor γ on those blocks.
    /// </summary>
    public static Network WithPerformance(Network network, double unit)
    {
        Uncertainty[] block =
            [new Uncertainty(UncertaintyKind.Full, size: 1, bound: 1 / unit) { IsPerformance = true }];
        Subsystem source = Subsystem.Static("", new double[,] { { 0 }, { 1 } }, block);
        Subsystem sink = Subsystem.Static("", new double[,] { { 0, 1 } }, block);
        List<Subsystem> subsystems = [.. network.Subsystems];
        List<Wire> wires = [.. network.Wires];
        foreach (Port input in network.InputPorts)
        {
            wires.Add(new Wire(subsystems.Count, 1, input.Subsystem, input.Index, "", 0));
            subsystems.Add(source);
        }

        foreach (Port output in network.OutputPorts)
        {
            wires.Add(new Wire(output.Subsystem, output.Index, subsystems.Count, 1, "", 0));
            subsystems.Add(sink);
        }

        return new Network([.. subsystems], [.. wires], [], []);
    }

    /// <summary>The shift takes every pole left of -2.</summary>
    private static Subsystem AwayFromNyquist(Subsystem subsystem) =>
        Array.Exists(subsystem.Poles, pole => (pole + 1).Magnitude < NearNyquist)
            ? Rewiring.Shifted(subsystem, 2 + subsystem.Poles.Max(pole => pole.Real))
            : subsystem;

    /// <summary>With k = 2/T and N = (I + A)⁻¹, it is (kN(A - I), 2kNB, CN, D - CNB).</summary>
    private static Subsystem Image(Subsystem old, double period)
    {
        int n = old.States;
        if (n == 0) return old;
        double k = 2 / period;
        Complex[,] negated = Resolve(-1, old.StateMatrix, Identity(n));
        double[,] inverse = SmallMatrix.Of(n, n, (i, j) => -negated[i, j].Real);
        double[,] c = Multiply(Scaled(old.OutputMatrix, 1), inverse);
        double[,] a = Multiply(inverse, SmallMatrix.Of(n, n, (i, j) => k * (old.StateMatrix[i, j] - (i == j ? 1 : 0))));
        double[,] b = Multiply(inverse, Scaled(old.InputMatrix, 2 * k));
        double[,] d = AddProduct(Scaled(old.Feedthrough, 1), c, Scaled(old.InputMatrix, -1));
        try
        {
            return new Subsystem(old.Name, a, b, c, d, old.Blocks);
        }
        catch (ArgumentException)
        {
            throw new NotSupportedException($"Subsystem '{old.Name}' has numbers too large for its sample time.");
        }
    }

    private static double[,] Scaled(RealMatrix matrix, double scale) =>
        SmallMatrix.Of(matrix.Rows, matrix.Columns, (i, j) => scale * matrix[i, j]);
}
