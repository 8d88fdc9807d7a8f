using System.Runtime.InteropServices;

namespace TreeIpm.Kkt;

/// <summary>One agent's part of the quasi-definite Newton system [-H A'; A M], and the rule for its pivots.</summary>
/// <param name="signs">The pivots' signs, in the order of elimination.</param>
internal abstract class Front(double[] signs) : PivotRule(new Dense(signs, 0, signs.Length, 1, 1, signs.Length))
{
    /// <summary>A row whose first pivot is below this share of its diagonal depends on earlier rows.</summary>
    private const double DependentPivot = 1e-13;

    internal enum RowState : byte
    {
        Independent,
        Dropped,
        Contradictory,
    }

    /// <summary>
    /// The greatest ratio of an assembled diagonal entry to its pivot, in a tiled factor. It is at least 1.
    /// </summary>
    public double PivotLoss { get; protected set; } = 1;

    /// <summary>What factorizations carry over: null before the first, and then which rows are dependent.</summary>
    public byte[]? PivotHistory
    {
        get => FactoredBefore ? MemoryMarshal.AsBytes(States.AsSpan()).ToArray() : null;
        set
        {
            FactoredBefore = value is not null;
            States = value is null or [] ? null : MemoryMarshal.Cast<byte, RowState>(value).ToArray();
        }
    }

    /// <summary><see cref="PivotHistory"/>, without a copy.</summary>
    public (bool FactoredBefore, RowState[]? States) Pivots
    {
        get => (FactoredBefore, States);
        set => (FactoredBefore, States) = value;
    }

    /// <summary>
    /// For each unknown, the sum of the magnitudes added to its diagonal entry. Its rounding is relative to this.
    /// </summary>
    protected double[] DiagonalMagnitude { get; } = new double[signs.Length];

    protected RowState[]? States { get; private set; }

    protected bool FactoredBefore { get; set; }

    /// <summary>The share of each pivot's assembled diagonal to add to it.</summary>
    protected double Regularization { get; set; }

    public static Front Create(AgentLayout layout, Storage storage) =>
        layout.IsSparse ? new SparseFront(layout) : new DenseFront(layout, storage);

    /// <summary>Sets the matrix to the coefficients and the agent's own cones.</summary>
    /// <param name="blocks">The cones.</param>
    /// <param name="stably">Whether they are to use the formulas that do not cancel.</param>
    public abstract void Assemble(ConeBlock[] blocks, bool stably);

    /// <param name="share">The share of each pivot's assembled diagonal to add to it.</param>
    /// <param name="inSingle">Whether a tiled factor is to have single precision.</param>
    public abstract void Factor(double share, bool inSingle = false);

    /// <summary>Forward substitution. The end of x becomes the right-hand side on the separator.</summary>
    public abstract void SolveForward(Span<double> x);

    /// <summary>Back substitution, given the separator's values at the end of x.</summary>
    public abstract void SolveBackward(Span<double> x);

    /// <summary>At the start all cones are evenly scaled, so a row with no pivot then depends on the others.</summary>
    protected void NoteIfDependent(int row, double pivot, int eliminated)
    {
        if (FactoredBefore || !(pivot <= DependentPivot * DiagonalMagnitude[row])) return;
        (States ??= new RowState[eliminated])[row] = RowState.Dropped;
    }

    /// <summary>
    /// A pivot that is not positive is rounding, and so is its column. A large one keeps that from the later pivots.
    /// </summary>
    protected double Regularized(int index, double pivot)
    {
        double magnitude = DiagonalMagnitude[index];
        if (!(magnitude > 0)) return Regularization;
        double regularized = pivot + Regularization * magnitude;
        return regularized > 0 ? regularized : magnitude;
    }
}
