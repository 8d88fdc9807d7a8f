using TreeIpm.Symbolic;

namespace TreeIpm.Postsolve;

/// <summary>
/// The size that the data give each unknown, which is 1 in fitted units. It follows any change of the user's units.
/// </summary>
internal sealed class FittedSizes
{
    /// <summary>A smaller number in the data may stand for zero.</summary>
    public const double Rounding = 1e-14;

    private readonly Pattern pattern;
    private readonly Owners owners;

    private FittedSizes(Problem problem, Pattern pattern, Owners owners)
    {
        (Problem, this.pattern, this.owners) = (problem, pattern, owners);
        var fit = new LogFit(problem, VertexSizes.Representatives(problem), withQuadratic: true);
        fit.Iterate(LogFit.MostIterations);
        fit.RefitWithoutOutliers();
        Spread = Math.Exp(fit.LargestResidual(above: Rounding));
        bool hasRightSide = Array.Exists(problem.RightSides, side => side != 0);
        bool hasCost = Array.Exists(problem.Cost, term => term.Value != 0);
        bool hasQuadratic = Array.Exists(problem.Quadratic, term => term.Value != 0);

        // All are logarithms. In fitted units x has the size of b, or that at which x'Qx matches c'x.
        double scale = hasRightSide ? 2 * fit.OfRightSides : double.NegativeInfinity;
        if (hasCost && hasQuadratic) scale = Math.Max(scale, fit.OfCost - 2 * fit.OfQuadraticRoot);

        // Data that give no size take the agreed one, on the shared vertices.
        double typicalVertex = SharedVertices(problem, pattern, owners).Select(fit.OfVertex).DefaultIfEmpty().Average();
        if (double.IsInfinity(scale)) scale = Math.Log(owners.AgreedSizes.Primal) + 2 * typicalVertex;

        double objective = hasCost ? fit.OfCost + scale : double.NegativeInfinity;
        if (hasQuadratic) objective = Math.Max(objective, 2 * (fit.OfQuadraticRoot + scale));
        if (double.IsInfinity(objective)) objective = Math.Log(owners.AgreedSizes.Dual) + scale - 2 * typicalVertex;

        Objective = Math.Exp(objective);
        X = new double[problem.VertexCount];
        for (int v = 0; v < X.Length; v++) X[v] = Math.Exp(scale - 2 * fit.OfVertex(v));
        S = Array.ConvertAll(X, size => Objective / size);
        Y = new double[problem.RowCount];
        for (int row = 0; row < Y.Length; row++) Y[row] = Math.Exp(objective - scale - fit.OfRow(row));
    }

    /// <summary>The data that were fitted.</summary>
    public Problem Problem { get; }

    /// <summary>The sizes that the data give without their <see cref="NegligibleConstants"/>.</summary>
    public FittedSizes Significant =>
        field ??= NegligibleConstants.Remove(Problem, this) is { } rest ? new FittedSizes(rest, pattern, owners) : this;

    /// <summary>The largest factor by which a number of the data differs from 1 in fitted units.</summary>
    public double Spread { get; }

    public double Objective { get; }

    /// <summary>The fitted sizes of X, by vertex.</summary>
    public double[] X { get; }

    /// <summary>The fitted sizes of S, by vertex.</summary>
    public double[] S { get; }

    /// <summary>The fitted sizes of y, by row.</summary>
    public double[] Y { get; }

    /// <summary>Fits when first asked. A solution holds it, so it must not refer to a method's state.</summary>
    public static Lazy<FittedSizes> FitLazily(Problem problem, Pattern pattern, Owners owners) =>
        new(() => new FittedSizes(problem, pattern, owners));

    /// <summary>Those that have a term here.</summary>
    private static IEnumerable<int> SharedVertices(Problem problem, Pattern pattern, Owners owners)
    {
        bool[] touched = owners.Shared.Length == 0 ? [] : Decomposition.Touched(problem);
        return owners.Shared.Where(pattern.IsDiagonal).Select(pattern.RowVertex).Where(v => touched[v]);
    }
}
