using MathNet.Numerics.LinearAlgebra;

namespace TreeIpm.Robustness;

/// <summary>
/// A linear system from inputs [q; w] to outputs [p; z], with q = Δp. It is in continuous time, unless its network has
/// a sample time. Instances are immutable.
/// </summary>
public sealed class Subsystem
{
    /// <summary>Products of three such numbers stay finite.</summary>
    internal const double LargestNumber = 1e100;

    /// <summary>A, B, C and D, one after another. A network may have millions of subsystems.</summary>
    private readonly double[] numbers;
    private Complex[]? poles;

    /// <summary>A subsystem in state space.</summary>
    /// <param name="name">Its name, by which links refer to it.</param>
    /// <param name="a">The state matrix.</param>
    /// <param name="b">The input matrix.</param>
    /// <param name="c">The output matrix.</param>
    /// <param name="d">The feedthrough, or null for zero.</param>
    /// <param name="uncertainty">The blocks of Δ. Their sizes add up to the length of p and of q.</param>
    /// <exception cref="ArgumentException">The sizes do not fit together, or a number is not finite.</exception>
    public Subsystem(
        string name,
        Matrix<double> a,
        Matrix<double> b,
        Matrix<double> c,
        Matrix<double>? d,
        IEnumerable<Uncertainty> uncertainty
    )
        : this(
            name,
            Copy(a, nameof(a)),
            Copy(b, nameof(b)),
            Copy(c, nameof(c)),
            d?.ToArray(),
            [.. uncertainty ?? throw new ArgumentNullException(nameof(uncertainty))]
        )
    { }

    internal Subsystem(string name, double[,] a, double[,] b, double[,] c, double[,]? d, Uncertainty[] blocks)
    {
        ArgumentNullException.ThrowIfNull(name);
        Name = name;
        Blocks = blocks;
        States = a.GetLength(0);
        Outputs = d?.GetLength(0) ?? c.GetLength(0);
        Inputs = d?.GetLength(1) ?? b.GetLength(1);
        long channels = 0;
        foreach (Uncertainty block in blocks) channels += block.Size;
        RequireSizes(a, b, c, channels);
        Channels = (int)channels;
        numbers = new double[checked((States + Outputs) * (States + Inputs))];
        int at = 0;
        Take("A", a);
        Take("B", b);
        Take("C", c);
        if (d is not null) Take("D", d);

        void Take(string field, double[,] matrix)
        {
            foreach (double value in matrix)
            {
                numbers[at++] = Math.Abs(value) < LargestNumber
                    ? value
                    : throw Fault(field, "has an entry that is not a finite number below 1e100 in size");
            }
        }
    }

    /// <summary>The subsystem's name.</summary>
    public string Name { get; }

    /// <summary>The blocks of Δ.</summary>
    public IReadOnlyList<Uncertainty> Uncertainty => Blocks.AsReadOnly();

    /// <summary>A copy of the state matrix.</summary>
    public Matrix<double> A => StateMatrix.ToMatrix();

    /// <summary>A copy of the input matrix.</summary>
    public Matrix<double> B => InputMatrix.ToMatrix();

    /// <summary>A copy of the output matrix.</summary>
    public Matrix<double> C => OutputMatrix.ToMatrix();

    /// <summary>A copy of the feedthrough.</summary>
    public Matrix<double> D => Feedthrough.ToMatrix();

    internal RealMatrix StateMatrix => new(numbers, 0, States, States);

    internal RealMatrix InputMatrix => new(numbers, States * States, States, Inputs);

    internal RealMatrix OutputMatrix => new(numbers, States * (States + Inputs), Outputs, States);

    internal RealMatrix Feedthrough => new(numbers, States * (States + Inputs + Outputs), Outputs, Inputs);

    /// <summary>For a relay, which stands for a signal between owners, that signal's number.</summary>
    internal int? Signal { get; private init; }

    internal int NumberCount => numbers.Length;

    internal Uncertainty[] Blocks { get; }

    /// <summary>The eigenvalues of A, which are kept unless it is diagonal. Threads may each compute them.</summary>
    internal Complex[] Poles => poles ?? Modes.DiagonalPoles(this) ?? (poles = Modes.Poles(this));

    internal int States { get; }

    internal int Inputs { get; }

    internal int Outputs { get; }

    /// <summary>The length of p and of q.</summary>
    internal int Channels { get; }

    /// <summary>A subsystem with no states.</summary>
    /// <exception cref="ArgumentException">
    /// The uncertainty is larger than the gain, or a number is not finite.
    /// </exception>
    public static Subsystem Static(string name, Matrix<double> gain, IEnumerable<Uncertainty> uncertainty) =>
        Static(
            name,
            Copy(gain, nameof(gain)),
            [.. uncertainty ?? throw new ArgumentNullException(nameof(uncertainty))]
        );

    /// <summary>
    /// A subsystem from a transfer function for each output and input, with coefficients from the highest power down.
    /// In one column, entries with the same denominator share their states; no other cancellation is made.
    /// </summary>
    /// <exception cref="ArgumentException">A denominator is zero, or of lower degree than its numerator.</exception>
    public static Subsystem FromTransferFunctions(
        string name,
        (double[] Numerator, double[] Denominator)[,] entries,
        IEnumerable<Uncertainty> uncertainty
    )
    {
        ArgumentNullException.ThrowIfNull(entries);
        ArgumentNullException.ThrowIfNull(uncertainty);
        return Realisation.Of(name, entries, [.. uncertainty]);
    }

    internal static Subsystem Relay(int signal, double gain) =>
        new("", new double[0, 0], new double[0, 1], new double[1, 0], new[,] { { gain } }, []) { Signal = signal };

    internal static Subsystem Static(string name, double[,] gain, Uncertainty[] blocks) =>
        new(name, new double[0, 0], new double[0, gain.GetLength(1)], new double[gain.GetLength(0), 0], gain, blocks);

    /// <summary>The response at a frequency, which may be infinite.</summary>
    internal Complex[,] Response(double omega) =>
        double.IsInfinity(omega) ? SmallMatrix.ToComplex(Feedthrough) : Response(new Complex(0, omega));

    /// <summary>D + C (sI - A)⁻¹ B.</summary>
    internal Complex[,] Response(Complex s) =>
        SmallMatrix.AddProduct(
            SmallMatrix.ToComplex(Feedthrough),
            SmallMatrix.ToComplex(OutputMatrix),
            SmallMatrix.Resolve(s, StateMatrix, InputMatrix)
        );

    private static double[,] Copy(Matrix<double> matrix, string name) =>
        (matrix ?? throw new ArgumentNullException(name)).ToArray();

    private void RequireSizes(double[,] a, double[,] b, double[,] c, long channels)
    {
        if (a.GetLength(1) != States) throw Fault("A", $"is {States} by {a.GetLength(1)}, and must be square");
        if (b.GetLength(0) != States) throw Fault("B", $"has {b.GetLength(0)} rows, but A has {States}");
        if (c.GetLength(1) != States) throw Fault("C", $"has {c.GetLength(1)} columns, but A has {States}");
        if (Outputs != c.GetLength(0) || Inputs != b.GetLength(1))
        {
            throw Fault("D", $"is {Outputs} by {Inputs}, but C and B make it {c.GetLength(0)} by {b.GetLength(1)}");
        }

        if (channels > Math.Min(Inputs, Outputs))
        {
            throw Fault(
                "uncertainty",
                $"has sizes that add up to {channels}, but there are {Inputs} inputs and {Outputs} outputs"
            );
        }
    }

    private ArgumentException Fault(string field, string fault) => new($"subsystem '{Name}': {field} {fault}");
}
