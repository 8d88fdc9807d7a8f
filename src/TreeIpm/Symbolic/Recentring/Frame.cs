using TreeIpm.Numerics.Extended;

namespace TreeIpm.Symbolic.Forms;

/// <summary>
/// The coordinates x = G x̃ and s = G⁻ᵀ s̃ of one cone, in which the scaling of a given iterate is the identity.
/// Vectors are in the units of <see cref="FormPoint"/>, and are changed in place.
/// </summary>
internal abstract class Frame
{
    /// <summary>A point that rounding has put outside its cone is moved in by at least this share.</summary>
    protected const double LeastShift = 1e-16;
    protected const double ShiftGrowth = 4;

    protected Frame((int I, int J)[] unknowns, FormPoint point)
    {
        Unknowns = unknowns;
        X = Array.ConvertAll(unknowns, unknown => point.Primal(unknown.I, unknown.J));
        S = Array.ConvertAll(unknowns, unknown => point.Dual(unknown.I, unknown.J));
    }

    public (int I, int J)[] Unknowns { get; }

    /// <summary>The iterate, inside the cone.</summary>
    public double[] X { get; }

    public double[] S { get; }

    /// <summary>Whether G maps the cone to itself. If not, it only gives the rows their inner product.</summary>
    public virtual bool IsAutomorphism => true;

    /// <summary>Applies G', to an s or to a row's coefficients.</summary>
    public abstract void MapDual(DoubleDoubleSpan s);

    /// <summary>Applies G⁻ᵀ.</summary>
    public abstract void RestoreDual(DoubleDoubleSpan s);

    /// <summary>Applies G⁻¹.</summary>
    public abstract void MapPrimal(DoubleDoubleSpan x);

    /// <summary>Applies G.</summary>
    public abstract void RestorePrimal(DoubleDoubleSpan x);
}

/// <summary>A nonnegative or a free scalar.</summary>
internal sealed class ScalarFrame : Frame
{
    public ScalarFrame(int vertex, bool isFree, FormPoint point)
        : base([(vertex, vertex)], point)
    {
        IsFree = isFree;
        if (isFree)
        {
            S[0] = 0;
            return;
        }

        X[0] = Math.Max(X[0], Math.Sqrt(Norms.Tiny));
        S[0] = Math.Max(S[0], Math.Sqrt(Norms.Tiny));
        Scale = Math.Sqrt(X[0] / S[0]);
    }

    /// <summary>G. A free scalar's depends on its rows, and is set later.</summary>
    public double Scale { get; set; }

    public bool IsFree { get; }

    public override void MapDual(DoubleDoubleSpan s) => s[0] *= Scale;

    public override void RestoreDual(DoubleDoubleSpan s) => s[0] /= Scale;

    public override void MapPrimal(DoubleDoubleSpan x) => x[0] /= Scale;

    public override void RestorePrimal(DoubleDoubleSpan x) => x[0] *= Scale;
}
