using MathNet.Numerics.LinearAlgebra;

namespace TreeIpm.Robustness;

/// <summary>A row or a column of a subsystem's transfer matrix.</summary>
internal readonly record struct Port(int Subsystem, int Index);

/// <summary>Closes the links among some subsystems with dense matrices, which leaves one subsystem.</summary>
internal sealed class ClosedLoop
{
    /// <summary>The most states that are lumped: their eigenvalues take about a minute.</summary>
    public const int MostStates = 1200;

    /// <summary>An algebraic loop that amplifies a signal this much is singular to within rounding.</summary>
    private const double SingularGain = 1e12;

    private readonly Loop loop;
    private readonly Dictionary<int, int> firstStates = [];
    private readonly Dictionary<Port, int> openInputs;
    private readonly Dictionary<Port, int> linkedInputs;
    private readonly Port[] outputs;
    private readonly int states;

    private ClosedLoop(Loop loop, IEnumerable<Port> inputs, IEnumerable<Port> outputs)
    {
        this.loop = loop;
        foreach (int k in loop.Members)
        {
            firstStates[k] = states;
            states += loop.All[k].States;
        }

        Port[] channels =
        [
            .. loop.Members.SelectMany(k => Enumerable.Range(0, loop.All[k].Channels).Select(i => new Port(k, i))),
        ];
        this.outputs = [.. channels, .. outputs];
        openInputs = Number(channels.Concat(inputs));
        linkedInputs = Number(loop.Wires.Select(wire => wire.Input).Distinct());

        static Dictionary<Port, int> Number(IEnumerable<Port> ports) =>
            ports.Index().ToDictionary(pair => pair.Item, pair => pair.Index);
    }

    /// <summary>The states and linked inputs, which are the orders of the dense matrices.</summary>
    public static long Size(IEnumerable<Subsystem> subsystems, Wire[] wires) =>
        Math.Max(subsystems.Sum(subsystem => (long)subsystem.States), wires.Length / 3);

    /// <summary>
    /// The lumped subsystem from q to p, or null if the links' algebraic loop has no unique solution.
    /// </summary>
    public static Subsystem? Of(Loop loop) => Of(loop, [], []);

    /// <summary>As above, with some inputs and outputs kept as ports after the uncertainty's.</summary>
    public static Subsystem? Of(Loop loop, IEnumerable<Port> inputs, IEnumerable<Port> outputs) =>
        new ClosedLoop(loop, inputs, outputs).Close();

    private Subsystem? Close()
    {
        // [ẋ; outputs; w] = open · [x; open inputs; w]
        int rows = states + outputs.Length;
        int columns = states + openInputs.Count;
        int linked = linkedInputs.Count;
        Matrix<double> open = OpenLoop(rows, columns);
        Matrix<double> closed = open.SubMatrix(0, rows, 0, columns);
        if (linked > 0)
        {
            Matrix<double> feedthrough = open.SubMatrix(rows, linked, columns, linked);
            Matrix<double> drive = open.SubMatrix(rows, linked, 0, columns);
            if (feedthrough.Exists(value => value != 0))
            {
                // The product of an entry and its place in the inverse does not change with the signals' units.
                Matrix<double> inverse = (Matrix<double>.Build.DenseIdentity(linked) - feedthrough).Inverse();
                if (!inverse.PointwiseMultiply(feedthrough.Transpose()).ForAll(gain => Math.Abs(gain) < SingularGain))
                {
                    return null;
                }

                drive = inverse * drive;
            }

            if (rows * columns > 0) closed += open.SubMatrix(0, rows, columns, linked) * drive;
        }

        return new Subsystem(
            "lumped",
            Part(0, states, 0, states),
            Part(0, states, states, openInputs.Count),
            Part(states, outputs.Length, 0, states),
            Part(states, outputs.Length, states, openInputs.Count),
            [.. loop.Subsystems.SelectMany(subsystem => subsystem.Blocks)]
        );

        double[,] Part(int row, int height, int column, int width) =>
            height * width == 0 ? new double[height, width] : closed.SubMatrix(row, height, column, width).ToArray();
    }

    private Matrix<double> OpenLoop(int rows, int columns)
    {
        Matrix<double> open = Matrix<double>.Build.Dense(rows + linkedInputs.Count, columns + linkedInputs.Count);
        foreach (int k in loop.Members)
        {
            Subsystem subsystem = loop.All[k];
            for (int i = 0; i < subsystem.States; i++)
            {
                AddRow(firstStates[k] + i, new Port(k, i), subsystem.StateMatrix, subsystem.InputMatrix);
            }
        }

        foreach ((int i, Port output) in outputs.Index()) AddOutput(states + i, output);
        foreach (Wire wire in loop.Wires) AddOutput(rows + linkedInputs[wire.Input], wire.Output);
        return open;

        void AddOutput(int row, Port output) =>
            AddRow(row, output, loop.All[output.Subsystem].OutputMatrix, loop.All[output.Subsystem].Feedthrough);

        void AddRow(int row, Port source, RealMatrix onStates, RealMatrix onInputs)
        {
            (int k, int i) = source;
            for (int j = 0; j < onStates.Columns; j++)
            {
                open[row, firstStates[k] + j] += onStates[i, j];
            }

            for (int j = 0; j < onInputs.Columns; j++)
            {
                if (openInputs.TryGetValue(new Port(k, j), out int kept))
                {
                    open[row, states + kept] += onInputs[i, j];
                }

                if (linkedInputs.TryGetValue(new Port(k, j), out int fed))
                {
                    open[row, columns + fed] += onInputs[i, j];
                }
            }
        }
    }
}
