using TreeIpm.Numerics;

namespace TreeIpm.Cones;

/// <summary>
/// Free scalars, always explicit, with s = 0. Each gets a small pivot that shrinks with μ, as a proximal term would
/// give. The direction's residual is measured without it, so refinement removes its effect where that matters.
/// </summary>
internal sealed class FreeSpace(ConeLayout layout, Storage storage) : Cone(layout, layout.Order, storage)
{
    // A nonnegative scalar would have the pivot μ/x². A free one's is smaller by a factor, and has a cap for when x is
    // near 0.
    private const double PivotReduction = 10;
    private const double LargestPivot = 1e-6;
    private double mu;

    public override int Degree => 0;

    public override bool TryFactor() => true;

    public override bool TryScale(double mu)
    {
        this.mu = mu;
        return true;
    }

    public override void AddHessian(in Dense front)
    {
        for (int k = 0; k < Size; k++)
        {
            double x = U[Layout.Slots[k]];
            front[Layout.Places[k], Layout.Places[k]] -= 1 / (1 / LargestPivot + PivotReduction * x * x / mu);
        }
    }

    public override void ScaleDirection(ReadOnlySpan<double> deltaU) { }

    public override void RecoverDirection(bool withDeltaU, Span<double> deltaV) => deltaV.Clear();

    public override void ApplyHessian(ReadOnlySpan<double> deltaU, Span<double> result) => result.Clear();

    public override void SetCorrectorRightSide(double sigmaMu) { }

    public override (double U, double V) LeastEigenvalues(double cap) => (0, 0);

    public override double GapAfter(double alpha, double beta) => 0;
}
