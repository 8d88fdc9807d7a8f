using TreeIpm.Control.Design;

namespace TreeIpm.Control;

/// <summary>
/// A plant x⁺ = Ax + Bu + d with y = Cx + v, for which a gain u = Ky is wanted. The cost is the sum of x'Qx + u'Ru from
/// an initial state, or its mean under noise, plus α tr KK'.
/// </summary>
public sealed record Plant
{
    /// <summary>The state matrix.</summary>
    public required Matrix<double> A { get; init; }

    /// <summary>The input matrix.</summary>
    public required Matrix<double> B { get; init; }

    /// <summary>The output matrix. By default, the identity.</summary>
    public Matrix<double>? C { get; init; }

    /// <summary>If it is given, A and B are in continuous time, and the input is held for this period.</summary>
    public double? SampleTime { get; init; }

    /// <summary>The weight on the state, positive semidefinite.</summary>
    public required Matrix<double> Q { get; init; }

    /// <summary>The weight on the input, positive definite.</summary>
    public required Matrix<double> R { get; init; }

    /// <summary>The weight on tr KK'.</summary>
    public double Alpha { get; init; }

    /// <summary>
    /// The shape of K: 1 where a gain is free, and 0 where it must be zero. By default, all are free.
    /// </summary>
    public Matrix<double>? Structure { get; init; }

    /// <summary>The initial state. Give this, or the covariances.</summary>
    public Vector<double>? InitialState { get; init; }

    /// <summary>The covariance of d, at each step.</summary>
    public Matrix<double>? Disturbance { get; init; }

    /// <summary>The covariance of v. By default, zero.</summary>
    public Matrix<double>? Noise { get; init; }

    /// <summary>A bound on tr KK'.</summary>
    public double? GainLimit { get; init; }

    /// <summary>Reads a plant in JSON.</summary>
    /// <exception cref="InputException">It is malformed. The message names the line and the cause.</exception>
    public static Plant Read(Stream stream, string name) =>
        new PlantReader(InputFile.ReadText(stream, name), name).Read();

    /// <summary>Looks for the best gain with the structure, and bounds how good any can be.</summary>
    /// <param name="options">For the semidefinite programs. The time limit is for the whole design.</param>
    /// <param name="cancellationToken">Ends the design with the best gain so far.</param>
    /// <exception cref="ArgumentException">The plant's matrices don't fit, or are not finite or definite.</exception>
    /// <exception cref="MemoryLimitException">The design needs more memory than the options allow.</exception>
    public DesignResult Design(SolverOptions? options = null, CancellationToken cancellationToken = default)
    {
        options ??= new SolverOptions();
        using Budget.Scope scope = Limits.Enter(options.TimeLimit, options.MemoryLimit, cancellationToken);
        return new DesignRun(this, options).Run();
    }
}
