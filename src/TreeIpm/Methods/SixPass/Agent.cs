using TreeIpm.Cones;
using TreeIpm.Kkt;

namespace TreeIpm.Methods.SixPass;

/// <summary>
/// One node's state: its cones, its front, and vectors over the front's unknowns. The passes act on it.
/// </summary>
internal sealed class Agent : IParallelWork
{
    public const int EliminatedRuns = 3;

    // Cones are shared among threads if they take this many multiplications, and none has so large a share that its own
    // kernels should have the threads.
    private const double LeastSharedWork = 2e6;
    private const double DominantShare = 0.6;
    private const int MostPieces = 32;

    /// <summary>The vectors over the whole front, and then those over the eliminated unknowns.</summary>
    private readonly Dense store;
    private readonly int size;
    private readonly int eliminated;
    private readonly int pieces;

    public Agent(AgentLayout layout, ConeFactory createCone, Storage storage)
    {
        Layout = layout;
        size = layout.Size;
        eliminated = layout.Eliminated;
        store = storage.Zeros((int)FrontVector.Count * size + (int)OwnVector.Count * eliminated, 1);
        Front = Front.Create(layout, storage);
        Blocks = new ConeBlock[layout.Cones.Length];
        for (int c = 0; c < Blocks.Length; c++)
        {
            Blocks[c] = new ConeBlock(createCone(layout.Cones[c], storage), storage);
        }

        pieces = PiecesOf(Blocks);
        Report = new Up
        {
            Vector = store.Part(eliminated, 0, size - eliminated, 1),
            SourceFront = DenseFront,
            DiagonalMagnitude = DenseFront?.UpdateMagnitude ?? default,
        };
    }

    private enum FrontVector
    {
        Sums,
        Values,
        Direction,
        Count,
    }

    private enum OwnVector
    {
        Residual,
        Error,
        BestValues,
        Count,
    }

    public AgentLayout Layout { get; }

    public Front Front { get; }

    /// <summary>The front, unless it is sparse. Only a lone agent's can be.</summary>
    public DenseFront? DenseFront => Front as DenseFront;

    public ConeBlock[] Blocks { get; }

    public Up Report { get; }

    public Broadcast Broadcast { get; set; } = Broadcast.None;

    public ref StepParameters Parameters => ref Broadcast.Parameters;

    public ref Reduction Reduction => ref Report.Reduction;

    /// <summary>The vector that a pass sends up: a right-hand side, or sums of equations.</summary>
    public Span<double> Sums => Vector(FrontVector.Sums);

    /// <summary>The entries of x and the multipliers.</summary>
    public Span<double> Values => Vector(FrontVector.Values);

    public Span<double> EliminatedValues => Values[..eliminated];

    public Span<double> Direction => Vector(FrontVector.Direction);

    /// <summary>The correction and the Krylov vectors. Most solves never refine, so it is made when one does.</summary>
    public double[]? RefinementStore { get; set; }

    /// <summary>The embedding's vectors, which are made once a solve uses it.</summary>
    public double[]? EmbeddingStore { get; set; }

    public Dense EmbeddingVectors =>
        new(EmbeddingStore ??= new double[TauVectors.Count * size], 0, size, TauVectors.Count, 1, size);

    /// <summary>Refinement's correction to the direction.</summary>
    public Span<double> Correction => ForRefinement()[..size];

    public Span<double> Residual => Vector(OwnVector.Residual);

    /// <summary>The residual that the direction leaves in the Newton equations.</summary>
    public Span<double> Error => Vector(OwnVector.Error);

    public Span<double> BestValues => Vector(OwnVector.BestValues);

    public Span<double> KrylovVector(int step) => Krylov(step)[..size];

    /// <summary>The Newton matrix times <see cref="KrylovVector"/>.</summary>
    public Span<double> KrylovImage(int step) => Krylov(step)[size..];

    /// <summary>Does the next pass's work on every cone.</summary>
    public void WorkOnCones() => ParallelRegion.Run(this, pieces);

    public void Run(int piece)
    {
        for (int c = piece; c < Blocks.Length; c += pieces) Broadcast.Next!.Work(this, Blocks[c]);
    }

    /// <summary>
    /// Sets the sums to the coefficients' share of the equations: A'y for the entries, and Ax for the rows.
    /// </summary>
    public void SumCoefficients(ReadOnlySpan<double> z)
    {
        Span<double> sums = Sums;
        sums.Clear();
        Gathering.AddSymmetricProduct(Layout.Rows, Layout.Columns, Layout.Values, z[..size], sums);
    }

    /// <summary>Sets the sums to a right-hand side on the eliminated unknowns.</summary>
    public void StartSums(ReadOnlySpan<double> rightSide)
    {
        rightSide.CopyTo(Sums);
        Sums[eliminated..].Clear();
    }

    /// <summary>Lists the numbers that it carries from one pass to the next, with its values first.</summary>
    public void PackState(ref PackedState packed)
    {
        int first = (int)FrontVector.Values * size;
        packed.Transfer(Parts.Vectors, store.Slice(first, store.Rows - first));
        packed.Transfer(Parts.Vectors, Sums[..eliminated]);
        DenseFront!.PackState(ref packed);
        foreach (ConeBlock block in Blocks) block.PackState(ref packed);
    }

    /// <summary>The side of the reduction that an unknown's equation counts in.</summary>
    public ref EquationSums SideOf(int place) => ref Layout.IsRow(place) ? ref Reduction.Primal : ref Reduction.Dual;

    /// <summary>
    /// The eliminated unknowns in three runs: links, entries and rows. An entry's equation is a dual one.
    /// </summary>
    public (int From, int To, bool IsRow) EliminatedRun(int run) =>
        run switch
        {
            0 => (0, Layout.Links, true),
            1 => (Layout.Links, Layout.Links + Layout.Entries, false),
            _ => (Layout.Links + Layout.Entries, eliminated, true),
        };

    private static int PiecesOf(ConeBlock[] blocks)
    {
        double total = 0;
        double largest = 0;
        foreach (ConeBlock block in blocks)
        {
            total += block.Cone.Work;
            largest = Math.Max(largest, block.Cone.Work);
        }

        return total > LeastSharedWork && largest < DominantShare * total ? Math.Min(blocks.Length, MostPieces) : 1;
    }

    private Span<double> ForRefinement() =>
        RefinementStore ??= new double[size + KrylovNumbers.Steps * (size + eliminated)];

    private Span<double> Krylov(int step) =>
        ForRefinement().Slice(size + step * (size + eliminated), size + eliminated);

    private Span<double> Vector(FrontVector which) => store.Slice((int)which * size, size);

    private Span<double> Vector(OwnVector which) =>
        store.Slice((int)FrontVector.Count * size + (int)which * eliminated, eliminated);
}
