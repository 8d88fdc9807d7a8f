using CliqueTrees;

namespace TreeIpm.Symbolic;

/// <summary>The completion method's share of the <see cref="CostModel"/>, in the same units.</summary>
internal static class CompletionCost
{
    // A cone's dense matrices, and the solves on their strips. Each block of the factor counts as one column wider.
    private const double ConeTime = 20_000;
    private const double DenseEntryTime = 3;
    private const double SolveTime = 0.25;

    // A clique's factorizations and its steps of Lanczos: as a polynomial in its order, and for each entry it owns.
    private const double CliqueTime = 2000;
    private const double MemberTime = 100;
    private const double SquareTime = 3;
    private const double CubeTime = 0.025;
    private const double EntryTime = 45;

    // A row of high rank is multiplied out a pair of vectors at a time: against each coefficient, or each entry.
    private const double PairCoefficientTime = 0.4;
    private const double PairEntryTime = 0.03;
    private const int MostLightPairs = 16;

    // Bytes: X̂, Z and G, and at worst three dense ΔS.
    private const int DenseMatrices = 3;
    private const double EntryBytes = 260;
    private const double SquareBytes = 10;

    /// <summary>A clique's time, in a connected part of the given order.</summary>
    public static double Clique(ConeKind kind, double order, double size, double own)
    {
        double width = Width(kind);
        (order, size, own) = (width * order, width * size, width * own);
        double entries = own * (size - (own - 1) / 2);
        double factoring = CliqueTime + size * (MemberTime + size * (SquareTime + size * CubeTime));
        return factoring + EntryTime * entries + SolveTime * order * (entries + size);
    }

    public static double Clique(ConeKind kind, double order, CliqueShape shape) =>
        Clique(kind, order, shape.Size, shape.Size - shape.Separator);

    /// <summary>
    /// The time that rows of high rank add to <see cref="CostModel.Schur"/>, given their coefficients in all and on the
    /// diagonal.
    /// </summary>
    public static double HeavyRows(ConeKind kind, double order, double rows, double coefficients, double diagonal)
    {
        // A row has a pair for each index that it touches.
        order *= Width(kind);
        double pairs = Width(kind) * Math.Max(
            diagonal / Math.Max(1, rows),
            Math.Sqrt(coefficients / Math.Max(1, rows))
        );
        if (pairs <= MostLightPairs) return 0;
        return rows * pairs * Math.Min(PairCoefficientTime * coefficients, PairEntryTime * order * order);
    }

    /// <summary>A lower bound on a connected part's time, for any cliques.</summary>
    public static double LeastTime(ConeKind kind, double order) =>
        ConeTime + DenseEntryTime * Math.Pow(Width(kind) * order, 2);

    /// <summary>That bound, with the solves on a factor of at least so many entries.</summary>
    public static double LeastTime(ConeKind kind, double order, double entries) =>
        LeastTime(kind, order) + SolveTime * Width(kind) * order * Width(kind) * entries;

    public static double LeastBytes(ConeKind kind, double order) =>
        DenseMatrices * sizeof(double) * Math.Pow(Width(kind) * order, 2);

    public static double Time(ConeKind kind, ChordalPattern pattern)
    {
        double time = LeastTime(kind, pattern.Order);
        for (int clique = 0; clique < pattern.CliqueCount; clique++)
        {
            time += Clique(kind, pattern.Order, pattern.Members.Length(clique), pattern.OwnCount(clique));
        }

        return time;
    }

    public static double Bytes(ConeKind kind, ChordalPattern pattern)
    {
        double real = EntryBytes * pattern.Count;
        for (int clique = 0; clique < pattern.CliqueCount; clique++)
        {
            real += SquareBytes * Math.Pow(pattern.Members.Length(clique), 2);
        }

        return LeastBytes(kind, pattern.Order) + Width(kind) * Width(kind) * real;
    }

    private static int Width(ConeKind kind) => kind == ConeKind.Hermitian ? 2 : 1;
}
