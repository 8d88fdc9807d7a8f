using static TreeIpm.Robustness.ComplexVectors;

namespace TreeIpm.Robustness;

/// <summary>
/// The user's own network with values for its uncertainties, as the sparse matrix
/// T = [sI - A, -B; -[Δ; Γ]C, I - [Δ; Γ]D] over all states and inputs. It is singular at the closed loop's poles.
/// </summary>
internal sealed class PerturbedLoop
{
    /// <summary>Δ is divided by this in the matrix that is factored, which is then regular at a pole.</summary>
    private const double Shift = 1 + 1e-6;

    private const int PowerSteps = 3;

    // A row holds at a pole if its residual is within this share of its terms, or this one of the largest channel's.
    private const double RowTolerance = 1e-6;
    private const double FloorTolerance = 1e-8;

    /// <summary>The list of entries, its real form and the symmetric matrix, before the factor.</summary>
    private const double BytesPerEntry = 200;

    private readonly Network network;
    private readonly int[] firstUnknowns;
    private readonly int[] firstChannels;
    private readonly int[] states;

    /// <summary>The entries that depend on neither s nor Δ: those of the states' rows, and the others.</summary>
    private readonly List<(int Row, int Column, double Value)> dynamics = [];
    private readonly List<(int Row, int Column, double Value)> links = [];

    /// <summary>For each channel, the unknown that is its q, and its p in the unknowns.</summary>
    private readonly List<(int Q, (int Column, double Value)[] P)> channels = [];

    private ComplexSystem? system;

    // Where the power iterations ended last, and so begin next.
    private RankOne eigenvectors = new([], []);
    private RankOne singularVectors = new([], []);

    /// <summary>All unknowns at the last eigenvector.</summary>
    private Complex[] mode = [];

    public PerturbedLoop(Network network)
    {
        this.network = network;
        Blocks = [.. network.Subsystems.SelectMany(subsystem => subsystem.Blocks)];
        firstChannels = IndexLists.Starts(Blocks.Select(block => block.Size));
        firstUnknowns = IndexLists.Starts(network.Subsystems.Select(own => own.States + own.Inputs));
        states = [.. network.Subsystems.SelectMany((own, k) => Enumerable.Range(firstUnknowns[k], own.States))];
        Budget.Require(BytesPerEntry * network.Subsystems.Sum(own => (double)own.NumberCount));
        foreach ((int k, Subsystem own) in network.Subsystems.Index())
        {
            Budget.Poll();
            for (int i = 0; i < own.States; i++)
            {
                Subtract(dynamics, firstUnknowns[k] + i, Row(k, own.StateMatrix, own.InputMatrix, i));
            }

            for (int i = 0; i < own.Inputs; i++) links.Add((Input(new Port(k, i)), Input(new Port(k, i)), 1));
            for (int i = 0; i < own.Channels; i++) channels.Add((Input(new Port(k, i)), Output(new Port(k, i))));
        }

        foreach (Wire wire in network.Wires) Subtract(links, Input(wire.Input), Output(wire.Output));

        static void Subtract(List<(int, int, double)> entries, int row, (int Column, double Value)[] terms) =>
            entries.AddRange(terms.Select(term => (row, term.Column, -term.Value)));
    }

    public Uncertainty[] Blocks { get; }

    public TimeBase Time => network.Time;

    public int Order => firstUnknowns[^1];

    public bool HasStates => states.Length > 0;

    public Range Channels(int block) => firstChannels[block]..firstChannels[block + 1];

    /// <summary>Forgets the vectors of the last point.</summary>
    public void Restart(Random random)
    {
        eigenvectors = new RankOne(Draw(channels.Count, random), Draw(channels.Count, random));
        singularVectors = new(Draw(network.OutputPorts.Length, random), Draw(network.InputPorts.Length, random));
    }

    /// <summary>
    /// An eigenvalue λ of ΔM, where M is the nominal loop from q to p. s is a pole if λ = 1. The power iteration is on
    /// K = ΔM (I - ΔM)⁻¹, so it finds a λ near 1, or else the largest. Null if it finds none.
    /// </summary>
    public Sensitivity? Eigenvalue(Perturbation at)
    {
        if (!TryFactor(at, Shift)) return null;
        (Complex[] left, Complex[] right) = eigenvectors;
        Complex[] adjoint = [];
        Complex ratio = 0;
        for (int step = 0; step < PowerSteps; step++)
        {
            Complex[] intoQ = Spread(channels.Select(channel => new[] { (channel.Q, 1.0) }), right);
            Complex[] fromP = Spread(channels.Select(channel => channel.P), Apply(at, left, isAdjoint: true));
            (mode, adjoint) = system!.Solve(intoQ, fromP);
            Complex[] image = Apply(at, P(mode), isAdjoint: false);
            ratio = Dot(left, image) / Dot(left, right) / Shift;
            if (Unit(Q(adjoint)) is not { } nextLeft || Unit(image) is not { } nextRight) return null;
            (left, right) = (nextLeft, nextRight);
        }

        eigenvectors = new RankOne(left, right);
        Complex lambda = Shift * ratio / (1 + ratio);
        return Differentiate(at, lambda, mode, adjoint, Dot(Q(adjoint), Apply(at, P(mode), isAdjoint: false)), lambda);
    }

    /// <summary>
    /// The gain from the network's inputs to its outputs, between two unit vectors that tend to the worst ones. So its
    /// size is attained. Null if it is zero or infinite.
    /// </summary>
    public Sensitivity? Gain(Perturbation at)
    {
        if (!TryFactor(at, shift: 1)) return null;
        (int, double)[][] inputs = Array.ConvertAll(network.InputPorts, port => new[] { (Input(port), 1.0) });
        (int Column, double Value)[][] outputs = Array.ConvertAll(network.OutputPorts, Output);
        for (int step = 1; ; step++)
        {
            (Complex[] left, Complex[] right) = singularVectors;
            (Complex[] signals, Complex[] adjoint) = system!.Solve(Spread(inputs, right), Spread(outputs, left));
            Complex[] response = Array.ConvertAll(outputs, row => Sum(row, signals));
            Complex gain = Dot(left, response);
            if (step > 2 * PowerSteps) return Differentiate(at, gain, signals, adjoint, gain, statesWeight: 1);
            Complex[]? next = Unit(step % 2 == 1 ? response : Array.ConvertAll(inputs, row => Sum(row, adjoint)));
            if (next is null) return null;
            singularVectors = step % 2 == 1 ? new(next, right) : new(left, next);
        }
    }

    /// <summary>Whether the last eigenvector, substituted into the loop's own equations, solves them.</summary>
    public bool HasPoleAt(Perturbation at)
    {
        var residuals = new Complex[Order];
        double[] terms = new double[Order];
        foreach ((int row, int column, Complex value) in Entries(at, shift: 1))
        {
            residuals[row] += value * mode[column];
            terms[row] += (value * mode[column]).Magnitude;
        }

        double floor = FloorTolerance * channels.Max(channel => terms[channel.Q]);
        return floor > 0 && residuals.Zip(terms).All(row => row.First.Magnitude <= RowTolerance * row.Second + floor);
    }

    private static Complex Sum((int Column, double Value)[] row, Complex[] unknowns)
    {
        Complex sum = 0;
        foreach ((int column, double value) in row) sum += value * unknowns[column];
        return sum;
    }

    /// <summary>With y and r the two solutions, the logarithm moves by (y* dΔ p - weight · y* ds r) / scale.</summary>
    private Sensitivity? Differentiate(
        Perturbation at,
        Complex value,
        Complex[] signals,
        Complex[] adjoint,
        Complex scale,
        Complex statesWeight
    )
    {
        if (!double.IsNormal(value.Magnitude) || !double.IsNormal(scale.Magnitude)) return null;
        Complex onStates = 0;
        foreach (int i in states) onStates += Complex.Conjugate(adjoint[i]) * signals[i];
        Complex byStates = double.IsInfinity(at.Omega) ? 0 : -statesWeight * Time.VariableSlope(at.Rate) * onStates;
        Complex[] left = Array.ConvertAll(Q(adjoint), entry => entry / Complex.Conjugate(scale));
        return new Sensitivity(this, at, value, new RankOne(left, P(signals)), byStates / scale);
    }

    private int Input(Port port) =>
        firstUnknowns[port.Subsystem] + network.Subsystems[port.Subsystem].States + port.Index;

    private (int Column, double Value)[] Output(Port port)
    {
        Subsystem own = network.Subsystems[port.Subsystem];
        return Row(port.Subsystem, own.OutputMatrix, own.Feedthrough, port.Index);
    }

    private (int Column, double Value)[] Row(int subsystem, RealMatrix onStates, RealMatrix onInputs, int i) =>
        [
            .. Enumerable
                .Range(0, onStates.Columns + onInputs.Columns)
                .Select(j => (
                    firstUnknowns[subsystem] + j,
                    Value: j < onStates.Columns ? onStates[i, j] : onInputs[i, j - onStates.Columns]
                ))
                .Where(term => term.Value != 0),
        ];

    private Complex[] P(Complex[] unknowns) => [.. channels.Select(channel => Sum(channel.P, unknowns))];

    private Complex[] Q(Complex[] unknowns) => [.. channels.Select(channel => unknowns[channel.Q])];

    /// <summary>The sum of some rows with weights, as a vector over the unknowns.</summary>
    private Complex[] Spread(IEnumerable<(int Column, double Value)[]> rows, Complex[] weights)
    {
        var sum = new Complex[Order];
        foreach (((int Column, double Value)[] row, Complex weight) in rows.Zip(weights))
        {
            foreach ((int column, double value) in row) sum[column] += value * weight;
        }

        return sum;
    }

    /// <summary>Each entry of Δ less its nominal value, by channels.</summary>
    private IEnumerable<(int Row, int Column, Complex Value)> Deviations(Perturbation at)
    {
        for (int k = 0; k < Blocks.Length; k++)
        {
            Complex delta = at.DeviationOf(k, Blocks[k]).Value;
            RankOne? full = at.Directions[k];
            for (int a = 0, first = firstChannels[k]; a < Blocks[k].Size; a++)
            {
                if (full is null) yield return (first + a, first + a, delta);
                for (int b = 0; b < full?.Right.Length; b++)
                {
                    yield return (first + a, first + b, delta * full.Left[a] * Complex.Conjugate(full.Right[b]));
                }
            }
        }
    }

    private Complex[] Apply(Perturbation at, Complex[] vector, bool isAdjoint)
    {
        var product = new Complex[vector.Length];
        foreach ((int row, int column, Complex value) in Deviations(at))
        {
            if (isAdjoint) product[column] += Complex.Conjugate(value) * vector[row];
            else product[row] += value * vector[column];
        }

        return product;
    }

    /// <summary>The same places in the same order for every point. At an infinite s, the states are zero.</summary>
    private IEnumerable<(int Row, int Column, Complex Value)> Entries(Perturbation at, double shift)
    {
        bool isInfinite = double.IsInfinity(at.Omega);
        Complex variable = isInfinite ? 1 : Time.Variable(at.Rate);
        foreach (int i in states) yield return (i, i, variable);
        foreach ((int row, int column, double value) in dynamics) yield return (row, column, isInfinite ? 0 : value);
        foreach ((int row, int column, double value) in links) yield return (row, column, value);
        foreach ((int row, int channel, Complex delta) in Deviations(at))
        {
            int block = Array.BinarySearch(firstChannels, channel) is var found && found < 0 ? ~found - 1 : found;
            Complex entry = delta / shift + (Blocks[block].Kind == UncertaintyKind.Delay ? 1 : 0);
            foreach ((int column, double value) in channels[channel].P)
            {
                yield return (channels[row].Q, column, -entry * value);
            }
        }
    }

    private bool TryFactor(Perturbation at, double shift)
    {
        Budget.ThrowIfExpired();
        if (system is not null) return system.TryRefactor(Entries(at, shift));
        system = ComplexSystem.TryFactor(Order, Entries(at, shift));
        return system is not null;
    }
}
