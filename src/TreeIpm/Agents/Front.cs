using System.Runtime.InteropServices;
using TreeIpm.Kernels;

namespace TreeIpm.Agents;

/// <summary>One agent's dense part of the quasi-definite Newton system [-H A'; A M], and its partial factorization.</summary>
internal sealed class Front : PivotRule, IParallelWork
{
    private const double Dependence = 1e-13;
    private const double Contradiction = 1e-9;
    private const double Huge = 1e40;
    private readonly AgentLayout layout;

    // For each unknown, the sum of the sizes of all that was added to its diagonal. Rounding is relative to this.
    private readonly double[] diagonalMagnitude;
    private RowState[]? states;
    private Dense added;
    private int[]? addedPlaces;
    private bool factoredBefore;
    private double regularization;

    public Front(AgentLayout layout, Storage storage)
        : base(new Dense(layout.Signs, 0, layout.Size, 1, 1, layout.Size))
    {
        // Columns a multiple of 4 kB apart would fall on the same cache sets.
        int size = layout.Size, stride = size < 64 ? size : (size + 7) / 8 * 8 | 8;
        (this.layout, diagonalMagnitude) = (layout, new double[size]);
        Matrix = storage.Uninitialised(stride, size).Part(0, 0, size, size);
    }

    private enum RowState : byte
    {
        Independent,
        Dropped,
        Contradictory,
    }

    public Dense Matrix { get; }

    /// <summary>After <see cref="Factor"/>, the quadratic in the separator's unknowns, by its lower triangle.</summary>
    public Dense Update => Matrix.Part(layout.Eliminated, layout.Eliminated, layout.Size - layout.Eliminated, layout.Size - layout.Eliminated);

    public Dense UpdateMagnitude => new(diagonalMagnitude, layout.Eliminated, layout.Size - layout.Eliminated, 1, 1, 0);

    /// <summary>All that earlier factorizations have left to later ones: null before the first, and then which rows are dependent.</summary>
    public byte[]? PivotHistory
    {
        get => factoredBefore ? MemoryMarshal.AsBytes(states.AsSpan()).ToArray() : null;
        set => (factoredBefore, states) = (value is not null, value is null or [] ? null : MemoryMarshal.Cast<byte, RowState>(value).ToArray());
    }

    /// <summary>Starts again from the coefficients.</summary>
    public void Reset()
    {
        Dense matrix = Matrix;
        addedPlaces = null;
        if (layout.Size < 64) matrix.Slice(0, layout.Size * layout.Size).Clear();
        else ParallelRegion.Run(this, Bands.Count(layout.Size));
        (int[] rows, int[] columns, double[] values) = (layout.Rows, layout.Columns, layout.Values);
        for (int k = 0; k < values.Length; k++) matrix[rows[k], columns[k]] += values[k];
    }

    /// <summary>Notes the diagonal, once the agent's own cones are in.</summary>
    public void NoteDiagonal()
    {
        for (int i = 0; i < diagonalMagnitude.Length; i++) diagonalMagnitude[i] = Math.Abs(Matrix[i, i]);
    }

    public void ExtendAdd(in Dense update, ReadOnlySpan<double> updateMagnitude, int[] places)
    {
        (added, addedPlaces) = (update, places);
        ParallelRegion.Run(this, Bands.Count(places.Length));
        for (int k = 0; k < places.Length; k++) diagonalMagnitude[places[k]] += updateMagnitude[k];
    }

    /// <summary>Clears some columns, or adds some of a child's.</summary>
    public void Run(int piece)
    {
        int order = addedPlaces?.Length ?? layout.Size;
        (int from, int to) = Bands.Columns(order, piece);
        if (addedPlaces is not null) Kernel.Best.ExtendAdd(added.Part(from, from, order - from, order - from), addedPlaces.AsSpan(from), Matrix, to - from);
        else Kernel.Best.ClearLower(Matrix, from, to);
    }

    /// <summary>Eliminates the links, the entries and the rows in turn. Each stage gives the next its pivots.</summary>
    /// <param name="share">The share of each pivot's assembled diagonal to add to it.</param>
    public void Factor(double share)
    {
        regularization = share;
        int size = layout.Size, count = layout.Eliminated;
        Eliminate(0, layout.Links);
        Eliminate(layout.Links, layout.Links + layout.Entries);
        Eliminate(layout.Links + layout.Entries, count);
        Dense below = Matrix.Part(count, 0, size - count, count);
        if (count > 0) Kernel.Best.Multiply(-1, below, below.Transposed, Update, Into.Add | Into.Lower, Signs.Part(0, 0, count, 1));
        factoredBefore = true;
    }

    public override double Accept(int index, double pivot)
    {
        // At the start all cones are evenly scaled, so a row with no pivot then depends on the others.
        double size = diagonalMagnitude[index];
        if (!factoredBefore && index >= layout.Links + layout.Entries && pivot <= Dependence * size) (states ??= new RowState[layout.Eliminated])[index] = RowState.Dropped;
        if (states?[index] == RowState.Dropped) return Huge * (1 + size);
        if (!(size > 0)) return regularization;

        // A pivot that is not positive is rounding alone, and shows how large that is.
        return pivot >= 0 ? pivot + regularization * size : regularization * size - 10 * pivot;
    }

    /// <summary>Eliminates from a right-hand side, leaving the separator's linear term at its end.</summary>
    public void Forward(Span<double> x) => Kernel.Best.SolveForward(Matrix, layout.Eliminated, x);

    /// <summary>
    /// Looks at the predictor's right-hand side after <see cref="Forward"/>. A dependent row with something left contradicts
    /// the others. It gets its own tiny pivot from now on, which sends the multipliers along the certificate.
    /// </summary>
    public void FindContradictions(ReadOnlySpan<double> x, ReadOnlySpan<double> residual)
    {
        for (int i = 0; i < states?.Length; i++)
        {
            if (states[i] != RowState.Dropped) continue;
            double left = Math.Abs(x[i] * Matrix[i, i]), scale = Math.Abs(residual[i]);
            for (int j = 0; j < i; j++) scale += Math.Abs(Matrix[i, j] * x[j]);
            if (left > Contradiction && left > 1e-7 * scale) states[i] = RowState.Contradictory;
        }
    }

    /// <summary>Finds the eliminated unknowns, given the separator's values at the end of x.</summary>
    public void Backward(Span<double> x)
    {
        foreach (ref double value in x.Slice(layout.Links, layout.Entries)) value = -value;
        Kernel.Best.SolveBackward(Matrix, layout.Eliminated, x);
    }

    private void Eliminate(int from, int to)
    {
        if (from == to) return;
        Kernel.Best.Cholesky(Matrix.Part(from, from, layout.Size - from, layout.Eliminated - from), to - from, this, from);
        Kernel.Best.AddRowSquares(Matrix.Part(to, from, layout.Size - to, to - from), diagonalMagnitude.AsSpan(to));
    }
}
