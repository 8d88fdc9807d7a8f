namespace TreeIpm.Robustness;

/// <summary>
/// Adds each multiplier's row to an <see cref="Lmi"/>'s problem, with the variables of the conditions that bound it.
/// </summary>
/// <param name="builder">The problem.</param>
/// <param name="scalarCount">How many of the conditions are of order 1. They share one variable.</param>
internal sealed class Bounds(ProblemBuilder builder, int scalarCount)
{
    // -κD ⪯ G ⪯ κD. Without a bound the margin of a real parameter would jump at the frequency where its loop is real.
    private const double MostGOverD = 1e4;

    private readonly VectorVariable? scalars = scalarCount > 0 ? builder.AddNonnegative(scalarCount) : null;

    /// <summary>For each of those so far, its condition's constant.</summary>
    private readonly List<double> constants = new(scalarCount);
    private readonly List<LinearExpression> matrixConstants = [];

    /// <summary>What the conditions' constants add to the objective.</summary>
    public LinearExpression Objective =>
        LinearExpression.Sum(matrixConstants)
        - (scalars?.Dot(constants.Index().Where(pair => pair.Item != 0)) ?? 0);

    /// <summary>The Hermitian matrices' basis, each by one entry on or below the diagonal.</summary>
    public static IEnumerable<(int A, int B, Complex Unit)> Basis(int size)
    {
        for (int a = 0; a < size; a++)
        {
            for (int b = 0; b <= a; b++)
            {
                yield return (a, b, 1);
                if (b < a) yield return (a, b, Complex.ImaginaryOne);
            }
        }
    }

    /// <summary>Adds a scalar multiplier between 0 and a ceiling.</summary>
    public void AddScalar(LinearExpression form, double ceiling) =>
        builder.AddEquality(form + Scalar(0) - Scalar(ceiling), 0);

    /// <summary>Adds a Hermitian D below the identity, and with it a G, from their forms in turn.</summary>
    public void AddBlock(int size, bool hasG, LinearExpression[] forms)
    {
        int next = 0;
        Func<int, int, Complex, LinearExpression> ceiling = Condition(size, 1);
        Func<int, int, Complex, LinearExpression> plus = Condition(size);
        Func<int, int, Complex, LinearExpression>? minus = hasG ? Condition(size) : null;
        foreach ((int a, int b, Complex unit) in Basis(size))
        {
            builder.AddEquality(
                forms[next++] - ceiling(a, b, unit) + plus(a, b, unit) + (minus?.Invoke(a, b, unit) ?? 0),
                0
            );
        }

        foreach ((int a, int b, Complex unit) in minus is null ? [] : Basis(size))
        {
            builder.AddEquality(forms[next++] + plus(a, b, unit / MostGOverD) - minus!(a, b, unit / MostGOverD), 0);
        }
    }

    private LinearExpression Scalar(double constant)
    {
        constants.Add(constant);
        return scalars![constants.Count - 1];
    }

    /// <summary>
    /// Adds a condition "some multipliers + constant · I ⪰ 0", and returns the maker of their terms in it.
    /// </summary>
    private Func<int, int, Complex, LinearExpression> Condition(int size, double constant = 0)
    {
        if (size == 1)
        {
            LinearExpression scalar = Scalar(constant);
            return (_, _, value) => value.Real * scalar;
        }

        HermitianVariable matrix = builder.AddHermitian(size);
        if (constant != 0)
        {
            matrixConstants.AddRange(Enumerable.Range(0, size).Select(a => -constant * matrix.Real(a, a)));
        }

        return (a, b, value) => matrix.Dot([(a, b, value)]);
    }
}
