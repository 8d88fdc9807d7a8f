using System.Numerics;

namespace TreeIpm.Robustness;

/// <summary>
/// The multipliers at one frequency: for each node a Hermitian D, and for a real block also G. With γ the factor on the
/// bounds, they certify when D ≻ 0 and Σ (γ² p*Dp - q*Dq + j(p*Gq - q*Gp)) - Σ D|w - Γz|² is negative definite.
/// </summary>
internal sealed record Scalings(Complex[][,] D, Complex[][,]? G)
{
    /// <summary>The geometric mean of the blocks' scales.</summary>
    public double Level => Math.Exp(D.Select(d => Math.Log(d[0, 0].Real)).DefaultIfEmpty().Average());
}
