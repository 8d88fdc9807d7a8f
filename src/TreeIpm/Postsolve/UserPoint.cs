using TreeIpm.Methods.LowRank;
using TreeIpm.Symbolic;

namespace TreeIpm.Postsolve;

/// <summary>
/// A point in the user's units: X and S on the pattern's entries, packed, and the multipliers of the problem as
/// minimised.
/// </summary>
internal sealed class UserPoint(Pattern pattern, ConeShape[] cones, double[] multipliers)
{
    public UserPoint(Problem problem, SymbolicFactorization symbolic)
        : this(symbolic.Coupling.Pattern, symbolic.Coupling.Decomposition.Cones, new double[problem.RowCount]) { }

    public Pattern Pattern { get; } = pattern;

    public ConeShape[] Cones { get; } = cones;

    public double[] X { get; } = new double[pattern.Count];

    public double[] S { get; } = new double[pattern.Count];

    public double[] Y { get; } = multipliers;

    /// <summary>
    /// A bound on how far below zero an eigenvalue of a matrix in S lies. S is a sum over cones, each of which is
    /// checked.
    /// </summary>
    public double DualViolation { get; set; }

    /// <summary>From the low-rank method: all of X, which is then in its cone. The point has no cliques.</summary>
    public LowRankPoint? Factor { get; init; }

    /// <summary>For such a point, what measures S in place of the cliques.</summary>
    public SlackTest? SlackTest { get; set; }

    /// <summary>
    /// What <see cref="DualViolation"/> rests on, if the method's own S was not in its cone by design.
    /// </summary>
    public EigenvalueEvidence? Evidence { get; set; }

    /// <summary>The sum of terms at X.</summary>
    public double Evaluate(ReadOnlySpan<Term> terms)
    {
        double sum = 0;
        foreach (Term term in terms)
        {
            int entry = Pattern.Find(term, out double sign);
            if (entry >= 0) sum += sign * term.Packed * X[entry];
            else if (Factor is not null) sum += term.Value * Factor.Unknown(term.I, term.J);
        }

        return sum;
    }
}
