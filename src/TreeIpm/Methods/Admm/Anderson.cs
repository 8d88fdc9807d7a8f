namespace TreeIpm.Methods.Admm;

/// <summary>
/// Type-II Anderson acceleration of a fixed-point map: the next state is the combination of recent images with the
/// least combined residual. A step whose residual is larger than the last is rejected (as in Zhang, O'Donoghue and
/// Boyd, 2020).
/// </summary>
internal sealed class Anderson(int length)
{
    private const int Memory = 10;

    /// <summary>The least-squares matrix M is regularized by this · tr M · I.</summary>
    private const double Regularization = 1e-9;

    private readonly Dense imageChanges = new Storage().Uninitialised(length, Memory);
    private readonly Dense residualChanges = new Storage().Uninitialised(length, Memory);
    private readonly Dense gram = new(Memory, Memory);
    private readonly double[] lastImage = new double[length];
    private readonly double[] lastResidual = new double[length];
    private double lastSquares;

    /// <summary>The number of changes so far, or -1 before the first image.</summary>
    private int changes = -1;

    public void Reset() => changes = -1;

    /// <summary>Replaces a state by the next, given its image.</summary>
    public void Advance(Span<double> state, ReadOnlySpan<double> image)
    {
        Kernel kernel = Kernel.Best;
        Span<double> residual = state;
        kernel.AddScaled(-1, image, residual);
        double squares = kernel.Dot(residual, residual);
        if (changes > 0 && !(squares <= lastSquares))
        {
            lastImage.CopyTo(state);
            Reset();
            return;
        }

        using var scratch = new Scratch();
        Span<double> weights = scratch.Vector(Math.Min(changes + 1, Memory));
        if (changes >= 0) Remember(changes % Memory, weights.Length, image, residual);
        changes++;
        lastSquares = squares;
        residual.CopyTo(lastResidual);
        image.CopyTo(lastImage);
        bool solved = TrySolve(residual, weights);
        image.CopyTo(state);
        for (int j = 0; j < weights.Length && solved; j++) kernel.AddScaled(-weights[j], imageChanges.Column(j), state);
    }

    private void Remember(int column, int count, ReadOnlySpan<double> image, ReadOnlySpan<double> residual)
    {
        Kernel kernel = Kernel.Best;
        image.CopyTo(imageChanges.Column(column));
        kernel.AddScaled(-1, lastImage, imageChanges.Column(column));
        Span<double> change = residualChanges.Column(column);
        residual.CopyTo(change);
        kernel.AddScaled(-1, lastResidual, change);
        for (int j = 0; j < count; j++)
        {
            gram[j, column] = gram[column, j] = kernel.Dot(residualChanges.Column(j), change);
        }
    }

    private bool TrySolve(ReadOnlySpan<double> residual, Span<double> weights)
    {
        int count = weights.Length;
        using var scratch = new Scratch();
        Dense factor = scratch.Matrix(count, count);
        double trace = 0;
        for (int j = 0; j < count; j++) trace += gram[j, j];
        for (int j = 0; j < count; j++)
        {
            gram.Column(j)[..count].CopyTo(factor.Column(j));
            factor[j, j] += Regularization * trace;
            weights[j] = Kernel.Best.Dot(residualChanges.Column(j), residual);
        }

        if (!Kernel.Best.Cholesky(factor, count)) return false;
        Kernel.Best.SolveForward(factor, count, weights);
        Kernel.Best.SolveBackward(factor, count, weights);
        return true;
    }
}
