namespace TreeIpm.Cones;

/// <summary>With Aᵣ = Σ Tᵣₖ Bₖ, it is T M T', where M is the Schur complement of the Bₖ.</summary>
internal sealed class SchurOnMatrices(SharedMatrices shared, SlotEntries packing, bool oneScaling)
    : SchurFormula, IParallelWork
{
    private const int ColumnsInPiece = 64;

    /// <summary>Threads keep their squares, and a plan's own price may be short.</summary>
    private const int SquaresAtOnce = 4;

    private readonly SchurComplement onMatrices = new(shared.Matrices, packing, oneScaling);
    private readonly int count = shared.Matrices.Places.Length;
    private SchurComplement? onRows;
    private Stage stage;
    private Dense inner;
    private Dense front;

    private enum Stage
    {
        Clear,
        Mirror,
        Combine,
    }

    /// <summary>The plan does not count M, so it must fit in what the plan leaves.</summary>
    public static bool FitsMemory(SharedMatrices shared) =>
        SquaresAtOnce * sizeof(double) * Math.Pow(shared.Matrices.Places.Length, 2) <= Budget.AvailableBytes;

    public override void Add(in Dense p, in Dense q, in Dense front)
    {
        using var scratch = new Scratch();
        inner = scratch.Matrix(Storage.WholeLines(count) | Storage.Line, count).Part(0, 0, count, count);
        this.front = front;
        Share(Stage.Clear, count);
        onMatrices.Add(p, q, inner);
        Share(Stage.Mirror, count);
        Share(Stage.Combine, shared.Layout.Places.Length);
        inner = default;
    }

    public override void WriteDiagonal(in Dense p, in Dense q, Span<double> diagonal) =>
        (onRows ??= new SchurComplement(shared.Layout, packing, oneScaling)).WriteDiagonal(p, q, diagonal);

    public void Run(int piece)
    {
        int from = piece * ColumnsInPiece;
        int to = Math.Min(from + ColumnsInPiece, stage == Stage.Combine ? shared.Layout.Places.Length : count);
        if (stage == Stage.Clear) Kernel.Best.ClearLower(inner, from, to);
        else if (stage == Stage.Mirror) MirrorColumns(from, to);
        else AddColumns(from, to);
    }

    private void Share(Stage next, int columns)
    {
        stage = next;
        ParallelRegion.Run(this, (columns + ColumnsInPiece - 1) / ColumnsInPiece);
    }

    private void MirrorColumns(int from, int to)
    {
        inner.Part(from, from, to - from, to - from).Mirror();
        Kernel.Best.Transpose(inner.Part(from, 0, to - from, from), inner.Part(0, from, from, to - from));
    }

    private void AddColumns(int from, int to)
    {
        (int[] start, int[] matrices, double[] weights) = shared.Weights;
        using var scratch = new Scratch();
        Span<double> product = scratch.Vector(count);
        for (int r = from; r < to; r++)
        {
            product.Clear();
            for (int k = start[r]; k < start[r + 1]; k++)
            {
                Kernel.Best.AddScaled(weights[k], inner.Column(matrices[k]), product);
            }

            int[] places = shared.Layout.Places;
            Gathering.AddColumnProducts(shared.Weights, r, product, places, front.Column(places[r]));
        }
    }
}
