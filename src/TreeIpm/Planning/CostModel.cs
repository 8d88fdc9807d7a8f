namespace TreeIpm.Planning;

/// <summary>
/// Predicts the time of one iteration on one thread, in nanoseconds, and the memory. The constants are fixed, so that a
/// problem gets the same plan on every machine; docs/planner.md compares them with timings.
/// </summary>
internal static class CostModel
{
    /// <summary>A matrix is one array, which .NET indexes with 32 bits.</summary>
    public const int LargestOrder = 46_000;

    /// <summary>A cone keeps three matrices in one array. A Hermitian cone's have twice its order.</summary>
    public const int LargestRealConeOrder = 23_000;

    /// <summary>Explicit cones are the more accurate, so a cone that shares entries is condensed only for a clear gain.</summary>
    /// <remarks>Unless it shares little, much of its rows' pivots cancels against its links, and the gain must be large too.</remarks>
    public static double Penalized(double condensed, bool sharesLittle) => 1.3 * condensed + (sharesLittle ? 0 : 50_000);

    public static double Flops(double eliminated, double separator) =>
        eliminated * (eliminated * eliminated / 3 + eliminated * separator + separator * separator);

    /// <summary>One agent: its messages, and clearing, assembling, factoring and solving with its front.</summary>
    public static double Front(double eliminated, double separator)
    {
        double size = eliminated + separator;
        return 6000 + 60 * size + 0.6 * size * size + 0.4 * separator * separator + 1.0 * eliminated * size + Flops(eliminated, separator) / 65;
    }

    /// <summary>A cone's scaling, directions and step lengths.</summary>
    public static double Cone(ConeKind kind, double order)
    {
        double n = kind == ConeKind.Hermitian ? 2 * order : order;
        return kind switch
        {
            ConeKind.Symmetric or ConeKind.Hermitian => 2000 + n * (500 + n * (45 + 0.6 * n)),
            ConeKind.SecondOrder or ConeKind.Rotated => 500 + 40 * n,
            _ => 30 * n,
        };
    }

    /// <summary>A condensed cone's Schur complement, on rows and links that have so many coefficients in all.</summary>
    public static double Schur(ConeKind kind, double order, double rows, double coefficients) => kind switch
    {
        ConeKind.Symmetric => rows * (40 + order + 0.6 * rows + 0.4 * coefficients) + 0.2 * coefficients * order,
        ConeKind.Hermitian => rows * (40 + 3 * order + rows + 0.6 * coefficients) + 0.8 * coefficients * order,
        _ => rows * (rows + 0.5 * coefficients),
    };

    public static double Slots(ConeKind kind, double order) => kind switch
    {
        ConeKind.Symmetric => order * (order + 1) / 2,
        ConeKind.Hermitian => order * order,
        _ => order,
    };

    public static double FrontBytes(double size) => 2500 + 200 * size + 8 * size * size;

    public static double ConeBytes(ConeKind kind, double order) => 140 * Slots(kind, order) + kind switch
    {
        ConeKind.Symmetric => 900 + 24 * order * order,
        ConeKind.Hermitian => 900 + 96 * order * order,
        ConeKind.SecondOrder or ConeKind.Rotated => 900,
        _ => 200,
    };

    /// <summary>The temporary matrices of the largest cone.</summary>
    public static double ScratchBytes(ConeKind kind, double order) => order * order * kind switch
    {
        ConeKind.Symmetric => 48,
        ConeKind.Hermitian => 192,
        _ => 0,
    };

    /// <summary>The runtime, the problem and its copies in the plan.</summary>
    public static double DataBytes(Problem problem) => 5e7 + 80.0 * (problem.Terms.Length + problem.Cost.Length) + 100.0 * problem.RowCount + 100.0 * problem.VertexCount;
}
