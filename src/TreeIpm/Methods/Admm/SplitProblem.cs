using TreeIpm.Cones;
using TreeIpm.Symbolic;

namespace TreeIpm.Methods.Admm;

/// <summary>
/// Minimise c'x subject to Ax = b, with each cone's copy of its entries in that cone: Hx ∈ K. The copies are slots, and
/// D = H'H counts them. The dual is A'y + H'z = c with z ∈ K*. A quadratic objective is laid on the copies, so
/// that there z = -Qs.
/// </summary>
internal sealed class SplitProblem : IParallelWork
{
    /// <summary>The predicted nanoseconds of one piece of the projections.</summary>
    private const double PieceTime = 3e4;

    /// <summary>A cone with more than this share of the work gets all the threads for its own kernels.</summary>
    private const double DominantShare = 0.6;

    private readonly Projector[] projectors;
    private readonly int[] firstConeOfPiece;
    private readonly bool isShared;
    private Action<int, Range>? work;
    private double[] from = [];
    private double[] to = [];

    public SplitProblem(SymbolicFactorization symbolic)
        : this(
            Array.ConvertAll(symbolic.Coupling.Decomposition.Cones, cone => cone.Type),
            symbolic.Coupling.Pattern.Slots,
            new SparseColumns(symbolic.Data.Rows.Start, symbolic.Data.Rows.Items, symbolic.Data.Values),
            symbolic.Data.RightSides,
            symbolic.Data.Cost
        )
    {
        Normal = symbolic.Normal;
        if (symbolic.Data.Quadratic is [_, ..] terms) Quadratic = new QuadraticStep(terms, Slots, EntryCount);
    }

    public SplitProblem(ConeType[] cones, IndexLists slots, SparseColumns rows, double[] rightSides, double[] cost)
    {
        Cones = cones;
        Slots = slots;
        Rows = rows;
        RightSides = rightSides;
        Cost = cost;
        InverseCounts = new double[cost.Length];
        foreach (int entry in slots.AllItems) InverseCounts[entry]++;
        foreach (ref double count in InverseCounts.AsSpan()) count = 1 / count;

        Dictionary<ConeType, Projector> byShape = [];
        projectors = new Projector[cones.Length];
        List<int> firsts = [];
        (double total, double largest, double inPiece) = (0, 0, PieceTime);
        foreach ((int c, ConeType cone) in cones.Index())
        {
            projectors[c] = byShape.GetValueOrDefault(cone) ?? (byShape[cone] = new(cone));
            double time = SplittingCost.Cone(cone.Kind, cone.Order);
            if (inPiece >= PieceTime) firsts.Add(c);
            inPiece = (inPiece >= PieceTime ? 0 : inPiece) + time;
            total += time;
            largest = Math.Max(largest, time);
        }

        firstConeOfPiece = [.. firsts, cones.Length];
        isShared = largest < DominantShare * total;
    }

    public ConeType[] Cones { get; }

    /// <summary>H, as each cone's entries.</summary>
    public IndexLists Slots { get; }

    /// <summary>A', so that each of its columns is a row.</summary>
    public SparseColumns Rows { get; }

    public double[] RightSides { get; }

    public double[] Cost { get; }

    /// <summary>The analysis of AA', which has been priced, for a method that factors it.</summary>
    public NormalPattern? Normal { get; init; }

    public QuadraticStep? Quadratic { get; }

    /// <summary>D⁻¹.</summary>
    public double[] InverseCounts { get; }

    public int EntryCount => Cost.Length;

    public int RowCount => RightSides.Length;

    public int SlotCount => Slots.Start[^1];

    /// <summary>slots += α Hx.</summary>
    public void AddCopies(double alpha, ReadOnlySpan<double> x, Span<double> slots)
    {
        ReadOnlySpan<int> entries = Slots.AllItems;
        for (int k = 0; k < entries.Length; k++) slots[k] += alpha * x[entries[k]];
    }

    /// <summary>x += α H' slots.</summary>
    public void AddSums(double alpha, ReadOnlySpan<double> slots, Span<double> x)
    {
        ReadOnlySpan<int> entries = Slots.AllItems;
        for (int k = 0; k < entries.Length; k++) x[entries[k]] += alpha * slots[k];
    }

    /// <summary>
    /// Splits a point by Moreau's theorem: the point is s - z/ρ, with s in the cones, z in their duals and s'z = 0.
    /// </summary>
    public void Split(double[] point, double penalty, SplitPoint result)
    {
        from = point;
        to = result.Copies;
        ForEachCone(null);
        Quadratic?.Shrink(penalty, result.Copies);
        Kernel.Best.Scale(penalty, result.Copies, result.Duals);
        Kernel.Best.AddScaled(-penalty, point.AsSpan(0, SlotCount), result.Duals);
    }

    /// <summary>Shares work on each cone and its slots among the threads. With none, that is the projection.</summary>
    public void ForEachCone(Action<int, Range>? onCone)
    {
        work = onCone;
        ParallelRegion.Run(this, firstConeOfPiece.Length - 1, isShared);
    }

    public ProjectionDerivative[] CreateDerivatives() =>
        [.. Cones.Zip(projectors, (cone, projector) => new ProjectionDerivative(cone, projector))];

    public void Run(int piece)
    {
        for (int c = firstConeOfPiece[piece]; c < firstConeOfPiece[piece + 1]; c++)
        {
            Range range = Slots.Start[c]..Slots.Start[c + 1];
            if (work is not null) work(c, range);
            else projectors[c].Project(from.AsSpan(range), to.AsSpan(range));
        }
    }
}
