using TreeIpm.Symbolic;

namespace TreeIpm.Methods;

/// <summary>The multiples of the identity that X and S start from, on data of unit size.</summary>
/// <param name="Primal">X's.</param>
/// <param name="Dual">S's.</param>
/// <param name="HasInterior">Whether both sides are known to have strictly feasible points.</param>
internal readonly record struct StartingPoint(double Primal, double Dual, bool HasInterior = false)
{
    public static readonly StartingPoint Textbook = new(1, 1);

    /// <summary>
    /// The embedding needs no large start. On linear and quadratic programs this one saves a fifth of the iterations.
    /// </summary>
    private static readonly StartingPoint OnScalars = new(1, 0.1) { IsEmbedded = true };

    /// <summary>
    /// An infeasible start should exceed the solution. This multiple of √n, for the largest order n, mostly does.
    /// </summary>
    private const double InfeasibleFactor = 10;

    /// <summary>Beside a feasible X, S starts at this many times the root mean square of C's eigenvalues.</summary>
    private const double FeasibleFactor = 3;

    /// <summary>If the agents hold a given point, what to add to it. The multiples are then a last resort.</summary>
    public WarmShifts? Warm { get; init; }

    /// <summary>Whether the agents hold an iterate that the problem was recentred at.</summary>
    public bool IsRecentred { get; init; }

    /// <summary>Whether the method is to work on the self-dual embedding from the first iteration.</summary>
    public bool IsEmbedded { get; init; }

    public static StartingPoint Infeasible(int largestOrder)
    {
        double scale = InfeasibleFactor * Math.Sqrt(Math.Max(1, largestOrder));
        return new StartingPoint(scale, scale);
    }

    /// <summary>The start at a given point, or the cold one if there is none or it fits the data poorly.</summary>
    public static StartingPoint Of(Problem problem, SymbolicFactorization symbolic, GivenPoint? given)
    {
        StartingPoint cold = Cold(problem, symbolic);
        if (given is null) return cold;
        if (given.IsRecentred)
        {
            return cold with { HasInterior = false, Warm = new(0, 0), IsRecentred = true, IsEmbedded = true };
        }

        return cold with { Warm = WarmShifts.Of(given, symbolic) };
    }

    /// <summary>
    /// In max-cut and theta problems the rows bound X's trace, and a multiple of the identity meets them. Both optimal
    /// sets are then bounded, so X starts there and S starts small. That saves about three iterations.
    /// </summary>
    private static StartingPoint Cold(Problem problem, SymbolicFactorization symbolic)
    {
        ScaledData data = symbolic.Data;
        Decomposition decomposition = symbolic.Coupling.Decomposition;
        bool keepsIdentity = !data.EntryScales.AsSpan().ContainsAnyExcept(1);
        if (!keepsIdentity || Presolve.CentralMultiple(problem) is not { } multiple)
        {
            return symbolic.Sparse is null ? Infeasible(decomposition.LargestOrder) : OnScalars;
        }

        double typicalCost = Norms.Euclidean(data.Cost) / Math.Sqrt(decomposition.RankCount);
        double dual = Math.Max(1, FeasibleFactor * typicalCost);
        return new StartingPoint(multiple / data.PrimalScale, dual, HasInterior: true);
    }
}
