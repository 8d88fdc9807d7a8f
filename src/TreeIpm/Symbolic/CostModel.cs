namespace TreeIpm.Symbolic;

/// <summary>
/// Predicts the time of one iteration on one thread, in nanoseconds, and the memory. The constants are fixed, so that a
/// problem gets the same plan on every machine; docs/benchmarks/internals.md compares them with timings.
/// </summary>
internal static class CostModel
{
    public const double NanosecondsPerSecond = 1e9;

    /// <summary>A matrix is one array, which .NET indexes with 32 bits.</summary>
    public const int LargestOrder = 46_000;

    /// <summary>A cone keeps three matrices in one array. A Hermitian cone's have twice its order.</summary>
    public const int LargestRealConeOrder = 23_000;

    /// <summary>The work of a subtree that one thread runs, beside which waking a thread is negligible.</summary>
    public const double Grain = 1e6;

    /// <summary>
    /// An iteration on p threads takes about the work over p, and the critical path. A plan is the same on any number,
    /// so one weight serves all. With it, two arms are made short for up to 15% more work.
    /// </summary>
    private const double CriticalPathWeight = 0.3;

    // Explicit cones are the more accurate, so a cone that shares entries is condensed only for a clear gain. Unless it
    // shares little, much of its rows' pivots cancels against its links, and the gain must be large too.
    private const double CondensingFactor = 1.3;
    private const double CondensingOverhead = 50_000;

    // An agent: its messages, its vectors, clearing its front, passing its update on, and its triangular solves.
    private const double AgentTime = 6000;
    private const double UnknownTime = 60;
    private const double FrontEntryTime = 0.6;
    private const double UpdateEntryTime = 0.4;
    private const double FlopsPerNanosecond = 65;

    private const double KroneckerEntryTime = 0.15;
    private const double CoefficientTime = 8;

    // Polynomials in a cone's real order, lowest power first.
    private static readonly double[] MatrixConeTime = [2000, 500, 45, 0.6];
    private static readonly double[] SecondOrderConeTime = [500, 40];
    private static readonly double[] NonsymmetricConeTime = [800, 200, 20, 1];
    private static readonly double[] ScalarConeTime = [0, 30];

    private static readonly SchurTimes RealSchur = new(
        PerRow: 40,
        PerColumn: 1,
        PerEntry: 0.6,
        PerLookup: 0.4,
        PerProduct: 0.2
    );
    private static readonly SchurTimes HermitianSchur = new(
        PerRow: 40,
        PerColumn: 3,
        PerEntry: 1,
        PerLookup: 0.6,
        PerProduct: 0.8
    );

    // From so many rows, as shares of a lookup: a pair against an entry, an entry's further coefficient, and a pair in
    // a dense product.
    private const double ManyRows = 200;
    private const double PairShare = 0.14;
    private const double SharedEntryShare = 0.18;
    private const double DensePairShare = 0.1;

    // Bytes.
    private const double TermBytes = 80;
    private const double RowOrVertexBytes = 100;
    private const double AgentBytes = 2500;
    private const double UnknownBytes = 200;
    private const double SlotBytes = 140;
    private const double ConeObjectBytes = 900;
    private const double ScalarBytes = 200;
    private const int LeastBorrowingOrder = 64;
    private const int FactorOverhang = 16;
    private const double BorrowedShare = 0.1;
    private const int LargestSquares = 3;
    private const int MatricesInCone = 3;
    private const int MatricesInScratch = 6;

    // Of an agent whose state a batch keeps packed. Its unknowns count refinement's vectors too. The plan's arrays are
    // released before it takes its memory, and the answer's take the place of its factor.
    private const double PackedAgentBytes = 300;
    private const double PackedUnknownBytes = 120;
    private const double PackedSlotBytes = 60;
    private const double PackedMatrices = 1.5;

    /// <summary>What a term takes less in such an agent, which has no indices of its own.</summary>
    public const double PackedTermSaving = 48;

    /// <summary>A condensed cone's time, with the penalty under which it is compared with the explicit one's.</summary>
    public static double Penalized(double condensed, bool sharesLittle) =>
        CondensingFactor * condensed + (sharesLittle ? 0 : CondensingOverhead);

    /// <summary>The cost by which trees on the same cones are compared: work and weighted critical path.</summary>
    public static double WithCriticalPath(double work, double path) => work + CriticalPathWeight * path;

    public static double Factorization(double flops) => flops / FlopsPerNanosecond;

    /// <summary>The time of one agent, apart from its cones.</summary>
    public static double Front(double eliminated, double separator)
    {
        double size = eliminated + separator;
        double assembly =
            AgentTime + UnknownTime * size + FrontEntryTime * size * size + UpdateEntryTime * separator * separator;
        return assembly + eliminated * size + Factorization(SymbolicAnalysis.FrontFlops(eliminated, separator));
    }

    /// <summary>The time of a cone's scaling, directions and step lengths.</summary>
    public static double Cone(ConeKind kind, double order) =>
        kind switch
        {
            ConeKind.Symmetric => Horner(MatrixConeTime, order),
            ConeKind.Hermitian => Horner(MatrixConeTime, 2 * order),
            ConeKind.SecondOrder or ConeKind.Rotated => Horner(SecondOrderConeTime, order),
            _ when kind.IsNonsymmetric() => Horner(NonsymmetricConeTime, order),
            _ => Horner(ScalarConeTime, order),
        };

    /// <summary>The time of an explicit cone's Hessian.</summary>
    public static double Kronecker(double slots) => KroneckerEntryTime * slots * slots;

    /// <summary>
    /// The time of a condensed cone's Schur complement, on rows and links that have so many coefficients in all.
    /// </summary>
    public static double Schur(ConeKind kind, double order, double rows, double coefficients) =>
        kind switch
        {
            ConeKind.Symmetric => RealSchur.Of(order, rows, coefficients),
            ConeKind.Hermitian => HermitianSchur.Of(order, rows, coefficients),
            _ => rows * (rows + 0.5 * coefficients),
        };

    /// <summary>The time of the products with A and A'.</summary>
    public static double Coefficients(double count) => CoefficientTime * count;

    public static double Slots(ConeKind kind, double order) =>
        kind switch
        {
            ConeKind.Symmetric => order * (order + 1) / 2,
            ConeKind.Hermitian => order * order,
            _ => order,
        };

    /// <summary>A small front and the root keep their squares. The others keep a factor, and borrow a square.</summary>
    public static double FrontBytes(double eliminated, double separator)
    {
        double size = eliminated + separator;
        double numbers = size < LeastBorrowingOrder || separator == 0
            ? size * size
            : eliminated * (separator + (eliminated + FactorOverhang) / 2) + BorrowedShare * size * size;
        return AgentBytes + UnknownBytes * size + sizeof(double) * numbers;
    }

    /// <summary>The memory that is borrowed at once by the largest borrowing front and its children.</summary>
    public static double BorrowedBytes(double size) => LargestSquares * sizeof(double) * size * size;

    public static double ConeBytes(ConeKind kind, double order)
    {
        double objects = kind is ConeKind.Nonnegative or ConeKind.Free ? ScalarBytes : ConeObjectBytes;
        return SlotBytes * Slots(kind, order) + objects + MatricesInCone * MatrixBytes(kind, order);
    }

    public static double PackedFrontBytes(double eliminated, double separator) =>
        PackedAgentBytes
        + PackedUnknownBytes * (eliminated + separator)
        + sizeof(double) * eliminated * (separator + (eliminated + 1) / 2);

    public static double PackedConeBytes(ConeKind kind, double order) =>
        PackedSlotBytes * Slots(kind, order) + PackedMatrices * MatrixBytes(kind, order);

    /// <summary>The memory of the largest cone's temporary matrices.</summary>
    public static double ScratchBytes(ConeKind kind, double order) => MatricesInScratch * MatrixBytes(kind, order);

    /// <summary>The memory of the runtime, the problem and its copies in the plan.</summary>
    public static double DataBytes(Problem problem) =>
        Budget.RuntimeBytes
        + TermBytes * (problem.Terms.Length + problem.Cost.Length + problem.Quadratic.Length)
        + RowOrVertexBytes * (problem.RowCount + problem.VertexCount);

    private static double MatrixBytes(ConeKind kind, double order) =>
        kind switch
        {
            ConeKind.Symmetric => sizeof(double) * order * order,
            ConeKind.Hermitian => sizeof(double) * (2 * order) * (2 * order),
            _ when kind.IsNonsymmetric() => sizeof(double) * order * order,
            _ => 0,
        };

    private static double Horner(double[] coefficients, double x)
    {
        double value = 0;
        for (int k = coefficients.Length - 1; k >= 0; k--) value = coefficients[k] + x * value;
        return value;
    }

    /// <summary>
    /// Each row pays for itself, a column of P, its entries of the complement, and a lookup for each coefficient.
    /// </summary>
    private sealed record SchurTimes(
        double PerRow,
        double PerColumn,
        double PerEntry,
        double PerLookup,
        double PerProduct
    )
    {
        public double Of(double order, double rows, double coefficients) =>
            rows * (PerRow + PerColumn * order + PerEntry * rows + Lookups(order, rows, coefficients))
            + PerProduct * coefficients * order;

        /// <summary>
        /// Among many rows, each has about as many pairs of vectors as coefficients, and each pair meets each entry in
        /// use. That is the n⁴ of a sum of squares. A heavy row pays for a dense product instead.
        /// </summary>
        private double Lookups(double order, double rows, double coefficients)
        {
            if (rows < ManyRows) return PerLookup * coefficients;
            double pairs = Math.Min(order, coefficients / rows);
            double entries = Math.Min(coefficients, order * (order + 1) / 2);
            double light = Math.Max(1, PairShare * pairs) * entries + SharedEntryShare * (coefficients - entries);
            double heavy = DensePairShare * pairs * order * order + coefficients;
            return PerLookup * Math.Min(light, heavy);
        }
    }
}
