namespace TreeIpm.Kkt;

/// <summary>A front as a dense matrix, with its partial factorization.</summary>
internal sealed class DenseFront : Front, IParallelWork
{
    /// <summary>
    /// In single precision, a <see cref="Front.PivotLoss"/> up to this shows that the rows are independent.
    /// </summary>
    public const double IndependentSingleLoss = 1e4;

    /// <summary>The regularization in single precision: a few units of its rounding.</summary>
    private const double SingleRegularization = 2e-7;

    /// <summary>The pivot that drops a dependent row, by keeping its multiplier at zero.</summary>
    private const double DroppingPivot = 1e40;

    // A dependent row is inconsistent if its reduced right side exceeds this, both absolutely and relative to its
    // terms.
    private const double LeastContradiction = 1e-9;
    private const double LeastRelativeContradiction = 1e-7;

    /// <summary>From this order the columns are padded and cleared in parallel.</summary>
    private const int LargeOrder = 64;

    private readonly AgentLayout layout;
    private readonly FrontFactor factor;

    /// <summary>The first unknown that is left to a tiled factor. Only a root with many rows has one.</summary>
    private readonly int firstTiled;

    /// <summary>
    /// The pool from which a large front borrows its square, so that it keeps only the factor. The root has its own
    /// square.
    /// </summary>
    private readonly SquarePool? pool;

    private Dense added;
    private int[]? addedPlaces;
    private TiledCholesky? tiled;
    private bool isSingle;

    public DenseFront(AgentLayout layout, Storage storage)
        : base(layout.Signs)
    {
        int size = layout.Size;
        this.layout = layout;
        int firstRow = layout.Links + layout.Entries;
        bool isTiled = layout.Eliminated == size && size - firstRow >= TiledCholesky.LeastOrder;
        firstTiled = isTiled ? firstRow : layout.Eliminated;
        if (size >= LargeOrder && layout.Eliminated < size)
        {
            pool = storage.Squares;
            factor = new FrontFactor(size, layout.Eliminated, storage);
            return;
        }

        Matrix = storage.Uninitialised(Stride(size), size).Part(0, 0, size, size);
        factor = new FrontFactor(Matrix, firstTiled);
    }

    /// <summary>The front's matrix, valid from <see cref="Assemble"/> to <see cref="ReleaseUpdate"/>.</summary>
    public Dense Matrix { get; private set; }

    /// <summary>After <see cref="Factor"/>, the Schur complement on the separator, by its lower triangle.</summary>
    public Dense Update =>
        Matrix.Part(
            layout.Eliminated,
            layout.Eliminated,
            layout.Size - layout.Eliminated,
            layout.Size - layout.Eliminated
        );

    public Dense UpdateMagnitude => new(DiagonalMagnitude, layout.Eliminated, layout.Size - layout.Eliminated, 1, 1, 0);

    /// <summary>Lists the factor of a front that has its own square.</summary>
    public void PackState(ref PackedState packed) => packed.TransferLower(Parts.Factor, Matrix, layout.Eliminated);

    public override void Assemble(ConeBlock[] blocks, bool stably)
    {
        Reset();
        foreach (ConeBlock block in blocks)
        {
            if (stably) block.Cone.AddHessianStably(Matrix);
            else block.Cone.AddHessian(Matrix);
        }

        for (int i = 0; i < DiagonalMagnitude.Length; i++) DiagonalMagnitude[i] = Math.Abs(Matrix[i, i]);
    }

    /// <summary>Adds a child's Schur complement at the places of its separator.</summary>
    public void ExtendAdd(in Dense update, ReadOnlySpan<double> updateMagnitude, int[] places)
    {
        added = update;
        addedPlaces = places;
        ParallelRegion.Run(this, Bands.Count(places.Length));
        for (int k = 0; k < places.Length; k++) DiagonalMagnitude[places[k]] += updateMagnitude[k];
    }

    /// <summary>Clears some columns, or adds some of a child's.</summary>
    public void Run(int piece)
    {
        int order = addedPlaces?.Length ?? layout.Size;
        (int from, int to) = Bands.Columns(order, piece);
        if (addedPlaces is not null)
        {
            Kernel.Best.ExtendAdd(
                added.Part(from, from, order - from, order - from),
                addedPlaces.AsSpan(from),
                Matrix,
                to - from
            );
        }
        else
        {
            Kernel.Best.ClearLower(Matrix, from, to);
        }
    }

    /// <summary>Eliminates the links, the entries and the rows in turn. Each stage gives the next its pivots.</summary>
    public override void Factor(double share, bool inSingle = false)
    {
        Regularization = share;
        PivotLoss = 1;
        if (!inSingle && isSingle) (tiled, isSingle) = (null, false);
        Eliminate(0, layout.Links);
        Eliminate(layout.Links, layout.Links + layout.Entries);
        Eliminate(layout.Links + layout.Entries, firstTiled);
        if (firstTiled < layout.Eliminated) FactorTiled(inSingle);
        if (pool is not null) factor.CopyFrom(Matrix);

        // Single precision can't tell which rows are dependent, only that none is.
        FactoredBefore |= !isSingle || PivotLoss <= IndependentSingleLoss;
    }

    /// <summary>Returns the square to the pool. The parent calls it once it has added <see cref="Update"/>.</summary>
    public void ReleaseUpdate()
    {
        if (pool is null) return;
        pool.Return(Matrix);
        Matrix = default;
    }

    public override double Accept(int index, double pivot)
    {
        double magnitude = DiagonalMagnitude[index];
        bool isRow = index >= layout.Links + layout.Entries;
        bool isTiled = index >= firstTiled;
        if (isRow && !(isSingle && isTiled)) NoteIfDependent(index, pivot, layout.Eliminated);
        if (States?[index] == RowState.Dropped) return DroppingPivot * (1 + magnitude);
        if (isTiled) PivotLoss = pivot > 0 ? Math.Max(PivotLoss, magnitude / pivot) : double.PositiveInfinity;
        return Regularized(index, pivot);
    }

    public override void SolveForward(Span<double> x)
    {
        factor.SolveForward(x);
        tiled?.SolveForward(x[firstTiled..]);
    }

    /// <summary>
    /// Checks the predictor's right-hand side after <see cref="SolveForward"/>. A dependent row with a nonzero there is
    /// inconsistent. From then on it keeps its own tiny pivot, which moves the multipliers along the certificate.
    /// </summary>
    public void FindContradictions(ReadOnlySpan<double> x, ReadOnlySpan<double> residual)
    {
        for (int i = 0; i < States?.Length; i++)
        {
            if (States[i] != RowState.Dropped) continue;
            double left = Math.Abs(x[i] * FactorAt(i, i));
            double scale = Math.Abs(residual[i]);
            for (int j = 0; j < i; j++) scale += Math.Abs(FactorAt(i, j) * x[j]);
            if (left > LeastContradiction && left > LeastRelativeContradiction * scale)
            {
                States[i] = RowState.Contradictory;
            }
        }
    }

    public override void SolveBackward(Span<double> x)
    {
        foreach (ref double value in x.Slice(layout.Links, layout.Entries)) value = -value;
        tiled?.SolveBackward(x[firstTiled..]);
        factor.SolveBackward(x);
    }

    /// <summary>
    /// An odd number of cache lines. Columns a multiple of 4 kB apart would fall on the same cache sets.
    /// </summary>
    private static int Stride(int size) => size < LargeOrder ? size : Storage.WholeLines(size) | Storage.Line;

    /// <summary>Resets the matrix to the coefficients alone.</summary>
    private void Reset()
    {
        if (Matrix.Data is null) Matrix = pool!.Borrow(layout.Size, Stride(layout.Size));
        Dense matrix = Matrix;
        addedPlaces = null;
        if (layout.Size < LargeOrder) matrix.Slice(0, layout.Size * layout.Size).Clear();
        else ParallelRegion.Run(this, Bands.Count(layout.Size));
        int[] rows = layout.Rows;
        int[] columns = layout.Columns;
        double[] values = layout.Values;
        for (int k = 0; k < values.Length; k++) matrix[rows[k], columns[k]] += values[k];
    }

    private double FactorAt(int row, int column) =>
        column < firstTiled ? factor[row, column] : tiled![row - firstTiled, column - firstTiled];

    private void FactorTiled(bool inSingle)
    {
        int order = layout.Size - firstTiled;
        tiled ??= TiledCholesky.Create(order, inSingle);
        isSingle = inSingle;
        if (inSingle) Regularization = SingleRegularization;
        tiled.Factor(Matrix.Part(firstTiled, firstTiled, order, order), this, firstTiled);
    }

    private void Eliminate(int from, int to)
    {
        if (from == to) return;
        Dense rest = Matrix.Part(from, from, layout.Size - from, layout.Size - from);
        Kernel.Best.Cholesky(rest, to - from, this, from);
        Kernel.Best.AddRowSquares(Matrix.Part(to, from, layout.Size - to, to - from), DiagonalMagnitude.AsSpan(to));
    }
}
