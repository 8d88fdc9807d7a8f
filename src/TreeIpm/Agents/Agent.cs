using TreeIpm.Kernels;

namespace TreeIpm.Agents;

/// <summary>One node's state: its cones, its front, and vectors over the front's unknowns. The passes act on it.</summary>
internal sealed class Agent : IParallelWork
{
    private const double SharedWork = 2e6;

    // Vectors over the whole front, then vectors over the eliminated unknowns.
    private readonly Dense store;
    private readonly int size;
    private readonly int eliminated;
    private readonly int pieces = 1;

    public Agent(AgentLayout layout, int child, Storage storage)
    {
        (Layout, size, eliminated) = (layout, layout.Size, layout.Eliminated);
        store = storage.Zeros((4 + KrylovNumbers.Steps) * size + (3 + KrylovNumbers.Steps) * eliminated, 1);
        (Front, Blocks) = (new Front(layout, storage), new ConeBlock[layout.Cones.Length]);
        double work = 0, most = 0;
        for (int c = 0; c < Blocks.Length; c++)
        {
            Blocks[c] = new ConeBlock(layout.Cones[c], storage);
            (work, most) = (work + Blocks[c].Cone.Work, Math.Max(most, Blocks[c].Cone.Work));
        }

        if (work > SharedWork && most < 0.6 * work) pieces = Math.Min(Blocks.Length, 32);
        Report = new Up(child) { Vector = store.Part(eliminated, 0, size - eliminated, 1), Matrix = Front.Update, DiagonalMagnitude = Front.UpdateMagnitude };
    }

    public AgentLayout Layout { get; }

    public Front Front { get; }

    public ConeBlock[] Blocks { get; }

    public Up Report { get; }

    public Broadcast Broadcast { get; set; } = Broadcast.None;

    public ref Reduction Reduction => ref Report.Reduction;

    /// <summary>The vector that a pass sends up: a right-hand side, or sums of equations.</summary>
    public Span<double> Sums => Whole(0);

    /// <summary>The entries of x and the multipliers.</summary>
    public Span<double> Values => Whole(1);

    public Span<double> Direction => Whole(2);

    public Span<double> Correction => Whole(3);

    public Span<double> Residual => Own(0);

    /// <summary>The residual that the direction leaves in the Newton equations.</summary>
    public Span<double> Error => Own(1);

    public Span<double> BestValues => Own(2);

    public Span<double> KrylovVector(int step) => Whole(4 + step);

    /// <summary>The Newton matrix times <see cref="KrylovVector"/>.</summary>
    public Span<double> KrylovImage(int step) => Own(3 + step);

    /// <summary>Does the next pass's work on every cone. Many large cones are shared among idle threads.</summary>
    public void WorkOnCones() => ParallelRegion.Run(this, pieces);

    public void Run(int piece)
    {
        for (int c = piece; c < Blocks.Length; c += pieces) Broadcast.Next!.Work(this, Blocks[c]);
    }

    /// <summary>Sets the sums to the coefficients' share of the equations: A'y for the entries, and Ax for the rows.</summary>
    public void SumCoefficients(ReadOnlySpan<double> z)
    {
        Span<double> sums = Sums;
        sums.Clear();
        (int[] rows, int[] columns, double[] values) = (Layout.Rows, Layout.Columns, Layout.Values);
        for (int k = 0; k < values.Length; k++)
        {
            sums[rows[k]] += values[k] * z[columns[k]];
            sums[columns[k]] += values[k] * z[rows[k]];
        }
    }

    /// <summary>Sets the sums to a right-hand side on the eliminated unknowns.</summary>
    public void StartSums(ReadOnlySpan<double> rightSide)
    {
        rightSide.CopyTo(Sums);
        Sums[eliminated..].Clear();
    }

    /// <summary>The side of the tally that an unknown's equation counts in.</summary>
    public ref EquationSums SideOf(int place) => ref Layout.Signs[place] > 0 ? ref Reduction.Primal : ref Reduction.Dual;

    private Span<double> Whole(int index) => store.Slice(index * size, size);

    private Span<double> Own(int index) => store.Slice((4 + KrylovNumbers.Steps) * size + index * eliminated, eliminated);
}
