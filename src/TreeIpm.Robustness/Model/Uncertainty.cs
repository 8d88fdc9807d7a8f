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
}

/// <summary>A square block of Δ in q = Δp, whose norm is at most <see cref="Bound"/>.</summary>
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

    /// <summary>The bound on its norm.</summary>
    public double Bound { get; }
}
