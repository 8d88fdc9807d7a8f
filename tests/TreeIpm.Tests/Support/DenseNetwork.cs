using System.Numerics;
using TreeIpm.Robustness;

namespace TreeIpm.Tests.Support;

/// <summary>A network's closed loop in dense matrices, for given values. It shares no code with the analysis.</summary>
internal static class DenseNetwork
{
    // A delay in continuous time is so many Padé approximants of order 2 in a row.
    private const int Sections = 6;

    private static readonly MatrixBuilder<Complex> Build = Matrix<Complex>.Build;

    /// <summary>
    /// A stable ring of small subsystems, with one block of each given kind, an input and two outputs.
    /// </summary>
    public static Network Draw(Random random, double? sampleTime, params UncertaintyKind[] kinds)
    {
        while (true)
        {
            Subsystem[] parts = [.. kinds.Select((kind, k) => DrawPart($"s{k}", random, kind, sampleTime))];
            var network =
                new Network(parts, parts.Select((own, k) => new Link(own.Name, 0, $"s{(k + 1) % parts.Length}", 0)))
                {
                    SampleTime = sampleTime,
                    Inputs = [("s0", 0)],
                    Outputs = [("s0", 0), (parts[^1].Name, 0)],
                };
            if (Abscissa(network, Scalars(network, new double[kinds.Length])) < -0.05) return network;
        }
    }

    public static Uncertainty[] Blocks(Network network) => [.. network.Subsystems.SelectMany(own => own.Uncertainty)];

    /// <summary>Each block at a share of its bound. A delay in discrete time is cut to whole samples.</summary>
    public static Matrix<Complex>[] Scalars(Network network, IEnumerable<double> shares) =>
        [
            .. Blocks(network).Zip(shares, (block, share) =>
            {
                double value = block.Bound * (block.Kind == UncertaintyKind.Delay ? Math.Abs(share) : share);
                if (block.Kind == UncertaintyKind.Delay && network.SampleTime is { } t)
                {
                    value = t * Math.Floor(value / t + 1e-9);
                }

                return Build.Dense(1, 1, value);
            }),
        ];

    /// <summary>The largest real part of a pole, or its largest size less 1 in discrete time.</summary>
    public static double Abscissa(Network network, Matrix<Complex>[] values)
    {
        // MathNet's complex eigensolver may never end on a shift register, so the matrix is taken in its real form.
        Matrix<Complex> a = Close(network, values).A;
        (Matrix<double> re, Matrix<double> im) = (a.Real(), a.Imaginary());
        Matrix<double> real = im.L1Norm() == 0 ? re : re.Append(-im).Stack(im.Append(re));
        return real.Evd().EigenValues.Max(pole => network.SampleTime is null ? pole.Real : pole.Magnitude - 1);
    }

    public static Func<double, double> Gain(Network network, Matrix<Complex>[] values)
    {
        var (a, b, c, d) = Close(network, values);
        return omega =>
        {
            if (double.IsInfinity(omega)) return d.L2Norm();
            Complex at = network.SampleTime is { } t ? Complex.Exp(new Complex(0, omega * t)) : new Complex(0, omega);
            return (d + c * (at * Build.DenseIdentity(a.RowCount) - a).Solve(b)).L2Norm();
        };
    }

    private static Subsystem DrawPart(string name, Random random, UncertaintyKind kind, double? sampleTime)
    {
        int n = random.Next(1, 3);
        int size = kind == UncertaintyKind.Full || random.Next(5) == 0 ? 2 : 1;
        Matrix<double> a = sampleTime is null
            ? 2 * random.Dense(n, n) - Matrix<double>.Build.DenseIdentity(n)
            : 0.7 * random.Dense(n, n);
        Matrix<double> d = random.Next(3) == 0 ? 0.2 * random.Dense(size + 1, size + 1) : null;
        double bound = kind == UncertaintyKind.Delay ? 3 * (sampleTime ?? 0.2) : 0.3;
        return new Subsystem(
            name,
            a,
            random.Dense(n, size + 1),
            random.Dense(size + 1, n),
            d,
            [new(kind, size, bound)]
        );
    }

    private static (Matrix<Complex> A, Matrix<Complex> B, Matrix<Complex> C, Matrix<Complex> D) Close(
        Network network,
        Matrix<Complex>[] values
    )
    {
        // Each block and each section of a delay is one more subsystem, and every connection is an entry of Γ.
        List<Matrix<Complex>[]> parts = [];
        List<(int Input, int Output)> wires = [];
        Dictionary<string, (int W, int Z)> ports = [];
        (int states, int inputs, int outputs, int next) = (0, 0, 0, 0);
        foreach (Subsystem own in network.Subsystems)
        {
            (int q, int p) = Add(own.A.ToComplex(), own.B.ToComplex(), own.C.ToComplex(), own.D.ToComplex());
            foreach (Uncertainty block in own.Uncertainty)
            {
                Matrix<Complex> value = values[next++];
                if (block.Kind == UncertaintyKind.Delay)
                {
                    for (int i = 0; i < block.Size; i++) wires.Add((q + i, Delayed(p + i, value[0, 0].Real)));
                }
                else
                {
                    Matrix<Complex> gain = value.RowCount == 1 ? value[0, 0] * Build.DenseIdentity(block.Size) : value;
                    (int into, int from) = Add(Build.Dense(0, 0), null, null, gain);
                    for (int i = 0; i < block.Size; i++) wires.AddRange((into + i, p + i), (q + i, from + i));
                }

                (q, p) = (q + block.Size, p + block.Size);
            }

            ports[own.Name] = (q, p);
        }

        wires.AddRange(network.Links.Select(link => (ports[link.To].W + link.Input, ports[link.From].Z + link.Output)));
        Matrix<Complex>[] all =
        [
            Build.Dense(states, states),
            Build.Dense(states, inputs),
            Build.Dense(outputs, states),
            Build.Dense(outputs, inputs),
        ];
        (int x, int u, int y) = (0, 0, 0);
        foreach (Matrix<Complex>[] part in parts)
        {
            (int, int)[] corners = [(x, x), (x, u), (y, x), (y, u)];
            for (int k = part[0].RowCount == 0 ? 3 : 0; k < 4; k++)
            {
                all[k].SetSubMatrix(corners[k].Item1, corners[k].Item2, part[k]);
            }

            (x, u, y) = (x + part[0].RowCount, u + part[3].ColumnCount, y + part[3].RowCount);
        }

        Matrix<Complex> gamma = Build.Dense(inputs, outputs);
        foreach ((int input, int output) in wires) gamma[input, output] += 1;
        Matrix<Complex> inverse = (Build.DenseIdentity(inputs) - gamma * all[3]).Inverse();
        Matrix<Complex> ofStates = inverse * gamma * all[2];
        Matrix<Complex> ofInputs = inverse * Build.Dense(inputs, network.Inputs.Count, (i, j) =>
            i == ports[network.Inputs[j].To].W + network.Inputs[j].Input ? 1 : 0);
        Matrix<Complex> chosen = Build.Dense(network.Outputs.Count, outputs, (i, j) =>
            j == ports[network.Outputs[i].From].Z + network.Outputs[i].Output ? 1 : 0);
        return (
            all[0] + all[1] * ofStates,
            all[1] * ofInputs,
            chosen * (all[2] + all[3] * ofStates),
            chosen * all[3] * ofInputs
        );

        (int Input, int Output) Add(params Matrix<Complex>[] part)
        {
            parts.Add(part);
            (states, inputs, outputs) =
                (states + part[0].RowCount, inputs + part[3].ColumnCount, outputs + part[3].RowCount);
            return (inputs - part[3].ColumnCount, outputs - part[3].RowCount);
        }

        int Delayed(int signal, double delay)
        {
            int count = network.SampleTime is { } t ? (int)Math.Round(delay / t) : delay > 1e-9 ? Sections : 0;
            for (int k = 0; k < count; k++)
            {
                double r = Sections / delay;
                (int into, int from) = network.SampleTime is null
                    ? Add(Of(2, 0, r, -12 * r, -6 * r), Of(2, 0, r), Of(1, 0, -12), Of(1, 1))
                    : Add(Of(1, 0), Of(1, 1), Of(1, 1), Of(1, 0));
                wires.Add((into, signal));
                signal = from;
            }

            return signal;
        }

        static Matrix<Complex> Of(int rows, params Complex[] entries) =>
            Build.DenseOfRowMajor(rows, entries.Length / rows, entries);
    }
}
