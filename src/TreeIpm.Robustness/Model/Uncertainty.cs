namespace TreeIpm.Robustness;

/// <summary>What an uncertain block may be.</summary>
public enum UncertaintyKind
{
    /// <summary>A real scalar, repeated along the block's diagonal.</summary>
    Real,

    /// <summary>A stable scalar transfer function, repeated along the block's diagonal.</summary>
    Complex,

    /// <summary>Any stable linear block.</summary>
    Full,

    /// <summary>
    /// q(t) = p(t - θ), for one constant θ from 0 to the bound in seconds. The nominal θ is 0. In discrete time it is a
    /// whole number of samples.
    /// </summary>
    Delay,
}

/// <summary>A square block of Δ in q = Δp, whose norm or delay is at most <see cref="Bound"/>.</summary>
public sealed class Uncertainty
{
    /// <summary>Describes a block.</summary>
    /// <exception cref="ArgumentOutOfRangeException">
    /// The size is not positive, or the bound is negative or not finite.
    /// </exception>
    public Uncertainty(UncertaintyKind kind, int size = 1, double bound = 1)
    {
        if (!Enum.IsDefined(kind)) throw new ArgumentOutOfRangeException(nameof(kind));
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(size);
        if (!(bound >= 0 && double.IsFinite(bound)))
        {
            throw new ArgumentOutOfRangeException(nameof(bound), bound, "The bound must be finite and not negative.");
        }

        Kind = kind;
        Size = size;
        Bound = bound;
    }

    /// <summary>What the block may be.</summary>
    public UncertaintyKind Kind { get; }

    /// <summary>The number of its inputs, and of its outputs.</summary>
    public int Size { get; }

    /// <summary>The bound on its norm, or on its delay in seconds.</summary>
    public double Bound { get; }

    /// <summary>
    /// Whether its q is one of the network's inputs, or its p one of the outputs. All such blocks together are one full
    /// block.
    /// </summary>
    internal bool IsPerformance { get; init; }

    /// <summary>Whether its values lie on a curve, so that a multiplier G can use the curve's equation.</summary>
    internal bool IsParametric => Kind is UncertaintyKind.Real or UncertaintyKind.Delay;
}
