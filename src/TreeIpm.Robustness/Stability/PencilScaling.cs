namespace TreeIpm.Robustness;

/// <summary>
/// Positive weights on a pencil's rows and columns. They leave the phase of its determinant alone, and decide how long
/// a step can be certified. They are kept as logarithms, since along a long chain they leave the range of a double.
/// </summary>
internal sealed record PencilScaling(Pencil Pencil, double[] RowLogs, double[] ColumnLogs)
{
    public static PencilScaling None(Pencil pencil) => new(pencil, new double[pencil.Order], new double[pencil.Order]);

    /// <summary>
    /// Whether the sweeps leave out the links, which only balancing then weighs. That suits a hub: sweeps over
    /// everything take its many small terms for a small sum.
    /// </summary>
    public bool IgnoresLinks { get; init; }

    /// <summary>The weight of each of the pencil's entries.</summary>
    public double[] Weights()
    {
        double[] weights = new double[Pencil.Columns.Length];
        for (int i = 0; i < Pencil.Order; i++)
        {
            for (int at = Pencil.Starts[i]; at < Pencil.Starts[i + 1]; at++)
            {
                weights[at] = Math.Exp(RowLogs[i] + ColumnLogs[Pencil.Columns[at]]);
            }
        }

        return weights;
    }

    /// <summary>Moves towards the scaling in which all rows and columns of T(s) have norm 1 (Sinkhorn, 1964).</summary>
    public PencilScaling Equilibrated(Complex s, int sweeps)
    {
        double[] squares = Squares(s);
        double[] rowFactors = new double[Pencil.Order];
        double[] columnFactors = new double[Pencil.Order];
        double[] columnSums = new double[Pencil.Order];
        Array.Fill(rowFactors, 1);
        for (int sweep = 0; sweep < sweeps; sweep++)
        {
            Array.Clear(columnSums);
            for (int i = 0; i < Pencil.Order; i++)
            {
                for (int at = Pencil.Starts[i]; at < Pencil.Starts[i + 1]; at++)
                {
                    columnSums[Pencil.Columns[at]] += rowFactors[i] * squares[at];
                }
            }

            Pencil.Loop.Border?.Sum(Pencil.Relays, columnSums);
            for (int j = 0; j < Pencil.Order; j++) columnFactors[j] = Reciprocal(columnSums[j]);
            for (int i = 0; i < Pencil.Order; i++)
            {
                double rowSum = 0;
                for (int at = Pencil.Starts[i]; at < Pencil.Starts[i + 1]; at++)
                {
                    rowSum += squares[at] * columnFactors[Pencil.Columns[at]];
                }

                rowFactors[i] = Reciprocal(rowSum);
            }
        }

        return this with
        {
            RowLogs = Include(RowLogs, rowFactors),
            ColumnLogs = Include(ColumnLogs, columnFactors),
        };

        static double Reciprocal(double sum) => double.IsNormal(sum) ? 1 / sum : 1;

        static double[] Include(double[] logs, double[] squaredFactors) =>
            [.. logs.Select((log, i) => log + Math.Log(squaredFactors[i]) / 2)];
    }

    /// <summary>
    /// Changes each subsystem's unit so that the gains into it and out of it are alike at s. Sweeps can't do that:
    /// they move an imbalance by one link at a time, and along unequal subsystems it grows exponentially.
    /// </summary>
    public PencilScaling Balanced(Complex s)
    {
        Loop loop = Pencil.Loop;
        Dictionary<int, int> members = loop.Members.Index().ToDictionary(pair => pair.Item, pair => pair.Index);
        Complex[][,] responses = [.. loop.Subsystems.Select(subsystem => subsystem.Response(s))];
        List<Gain> gains = [];
        foreach (Wire wire in loop.Wires.Where(wire => wire.From != wire.To))
        {
            Complex[,] response = responses[members[wire.From]];
            double target = ColumnLogs[Pencil.Input(wire.To, wire.Column)];
            double square = 0;
            for (int j = 0; j < response.GetLength(1); j++)
            {
                int input = Pencil.Input(wire.From, j);
                if (input >= 0)
                {
                    square += Math.Pow(response[wire.Row, j].Magnitude * Math.Exp(ColumnLogs[input] - target), 2);
                }
            }

            if (double.IsNormal(square))
            {
                gains.Add(new Gain(members[wire.From], members[wire.To], square));
            }
        }

        int nodes = loop.Members.Length;
        int[] relays = loop.Border?.Find(loop.Subsystems, member => member) ?? [];
        MatrixBorder? border = loop.Border?.Front.Within(signal => relays[signal], ref nodes);
        double[] units = Balancing.LogUnits(nodes, gains, border);
        return this with
        {
            RowLogs = [.. RowLogs.Select((log, i) => log - units[Pencil.Owners[i]])],
            ColumnLogs = [.. ColumnLogs.Select((log, i) => log + units[Pencil.Owners[i]])],
        };
    }

    /// <summary>The squared magnitudes of the weighted entries of T(s) that the sweeps look at.</summary>
    private double[] Squares(Complex s)
    {
        double[] squares = Weights();
        for (int i = 0; i < Pencil.Order; i++)
        {
            for (int at = Pencil.Starts[i]; at < Pencil.Starts[i + 1]; at++)
            {
                int j = Pencil.Columns[at];
                Complex entry = squares[at] * (Pencil.Constants[at] + (i == j && i < Pencil.States ? s : 0));
                bool ignored = IgnoresLinks && Pencil.Owners[i] != Pencil.Owners[j];
                squares[at] = ignored ? 0 : entry.Real * entry.Real + entry.Imaginary * entry.Imaginary;
            }
        }

        return squares;
    }
}
