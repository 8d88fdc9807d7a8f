namespace TreeIpm.Robustness;

/// <summary>
/// Proves the LMI at every frequency between two certified points. Its rows are a quadratic, plus a bounded remainder,
/// and the multipliers move linearly. The form is then at most a matrix polynomial of degree 5, which is a convex
/// combination of its six Bernstein coefficients. A delay has the arc of the upper end, which holds those below it.
/// </summary>
internal sealed class Interval
{
    private const int Degree = 5;

    /// <summary>The inner coefficients are the likeliest to fail, so they come first.</summary>
    private static readonly int[] CoefficientOrder = [2, 3, 1, 4, 0, 5];

    /// <summary>
    /// The Bernstein coefficients of the square of a quadratic, as weighted pairs of its control points.
    /// </summary>
    private static readonly (double Weight, int Left, int Right)[][] Square =
    [
        [(1, 0, 0)],
        [(1, 0, 1)],
        [(1 / 3.0, 0, 2), (2 / 3.0, 1, 1)],
        [(1, 1, 2)],
        [(1, 2, 2)],
    ];

    private readonly Verifier verifier;
    private readonly Extent extent;
    private readonly RemainderMargin allowance;
    private readonly Complex[][] controlPoints;

    private Interval(Prover prover, Signals low, Signals middle, Signals high, RemainderMargin allowance, double factor)
    {
        verifier = prover.Verifier;
        extent = new Extent(factor, high.Omega);
        this.allowance = allowance;
        controlPoints = [low.Rows, InnerControlPoint(low, middle, high), high.Rows];
    }

    /// <summary>
    /// Whether the multipliers of the ends, joined by a line or either one held, certify the factor throughout.
    /// </summary>
    public static bool IsCovered(Prover prover, Point low, Signals middle, Point high, double factor)
    {
        Structure structure = prover.Structure;
        double[][,] remainders = new double[structure.Subsystems.Count][,];
        int bounded = 0;
        foreach (Subsystem subsystem in structure.Subsystems)
        {
            if (Remainder.Of(subsystem, low.Omega, high.Omega) is not { } remainder) break;
            remainders[bounded++] = remainder;
        }

        bool isBounded = bounded == remainders.Length;
        if (!(structure.Group?.All(isBounded) ?? isBounded)) return false;
        var allowance = new RemainderMargin(structure, middle, remainders, new Extent(factor, high.Omega));
        var interval = new Interval(prover, low.Signals, middle, high.Signals, allowance, factor);
        Scalings first = low.Scalings!;
        Scalings last = high.Scalings!;
        return interval.Holds(first, last)
            || (prover.Verifier.IsNegative(high.Signals, first, factor) && interval.Holds(first, first))
            || (prover.Verifier.IsNegative(low.Signals, last, factor) && interval.Holds(last, last));
    }

    /// <summary>2 · middle - (low + high)/2.</summary>
    private static Complex[] InnerControlPoint(Signals low, Signals middle, Signals high) =>
        [.. middle.Rows.Select((value, k) => 2 * value - (low.Rows[k] + high.Rows[k]) / 2)];

    private bool Holds(Scalings first, Scalings last)
    {
        // Multipliers certify at any positive scale, and the line between them is best at equal ones.
        double scale = first.LevelOver(last);
        double[] firstDiagonal = allowance.Diagonal(first);
        double[] lastDiagonal = allowance.Diagonal(last);
        foreach (int m in CoefficientOrder)
        {
            Budget.ThrowIfExpired();
            double early = (double)(Degree - m) / Degree;
            double late = scale * m / Degree;
            FormTerm[] terms = [.. Terms(m, early, first), .. Terms(m - 1, late, last)];
            double[] diagonal = [.. firstDiagonal.Zip(lastDiagonal, (a, b) => early * a + late * b)];
            if (!verifier.IsNegative(new Form(extent, terms, allowance.Shares, diagonal))) return false;
        }

        return true;
    }

    private IEnumerable<FormTerm> Terms(int coefficient, double weight, Scalings scalings) =>
        (Square.ElementAtOrDefault(coefficient) ?? []).Select(pair => new FormTerm(
            weight * pair.Weight,
            controlPoints[pair.Left],
            controlPoints[pair.Right],
            scalings
        ));
}
