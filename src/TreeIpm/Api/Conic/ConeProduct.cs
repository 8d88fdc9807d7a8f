namespace TreeIpm;

/// <summary>The cones that the rows of a <see cref="ConicProblem"/> lie in. The rows come in this order.</summary>
public sealed class ConeProduct
{
    /// <summary>The number of equalities.</summary>
    public int Zero { get; init; }

    /// <summary>The number of inequalities.</summary>
    public int Nonnegative { get; init; }

    /// <summary>The length of each cone s₀ ≥ ‖(s₁, s₂, …)‖.</summary>
    public IReadOnlyList<int> SecondOrder { get; init; } = [];

    /// <summary>
    /// The order of each semidefinite matrix. Its rows are its lower triangle by columns, with the entries off the
    /// diagonal times √2.
    /// </summary>
    public IReadOnlyList<int> Semidefinite { get; init; } = [];

    /// <summary>The number of cones s₁ exp(s₀/s₁) ≤ s₂.</summary>
    public int Exponential { get; init; }

    /// <summary>The number of their duals, -s₀ exp(s₁/s₀ - 1) ≤ s₂.</summary>
    public int DualExponential { get; init; }

    /// <summary>The α of each cone s₀^α s₁^(1-α) ≥ |s₂|, between 0 and 1. With -α it is that cone's dual.</summary>
    public IReadOnlyList<double> Power { get; init; } = [];
}
