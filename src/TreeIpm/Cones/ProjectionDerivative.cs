namespace TreeIpm.Cones;

/// <summary>
/// The projection on a self-dual cone at one point, with an element of its generalized Jacobian there.
/// </summary>
internal sealed class ProjectionDerivative
{
    private readonly ConeKind kind;
    private readonly Projector projector;
    private readonly Packing? packing;

    // Of a matrix: its eigenvectors and eigenvalues, with those of the rarer sign first.
    private readonly Dense vectors;
    private readonly double[] values = [];
    private int rarer;
    private bool isRarerPositive;

    public ProjectionDerivative(ConeType type, Projector projector)
    {
        kind = type.Kind;
        this.projector = projector;
        if (kind is not (ConeKind.Symmetric or ConeKind.Hermitian)) return;
        packing = Packing.Of(kind, type.Order);
        vectors = new Dense(packing.RealOrder, packing.RealOrder);
        values = new double[packing.RealOrder];
    }

    /// <inheritdoc cref="Projector.Project"/>
    public void Project(ReadOnlySpan<double> point, Span<double> nearest)
    {
        if (packing is null) projector.Project(point, nearest);
        else if (TryDiagonalize(point)) ProjectMatrix(point, nearest);
        else nearest.Fill(double.NaN);
    }

    /// <summary>Writes the derivative along a change, at the point that was last projected.</summary>
    public void Apply(ReadOnlySpan<double> point, ReadOnlySpan<double> change, Span<double> result)
    {
        if (packing is not null) ApplyOnMatrix(change, result);
        else if (kind is ConeKind.SecondOrder or ConeKind.Rotated) ApplyOnSecondOrder(point, change, result);
        else result[0] = kind == ConeKind.Free || point[0] > 0 ? change[0] : 0;
    }

    private bool TryDiagonalize(ReadOnlySpan<double> point)
    {
        int n = values.Length;
        using var scratch = new Scratch();
        Dense matrix = scratch.Matrix(n, n);
        Dense found = scratch.Matrix(n, n);
        Span<double> unordered = scratch.Vector(n);
        packing!.Unpack(point, matrix);
        if (!SymmetricEigen.Decompose(matrix, unordered, found)) return false;
        int positives = 0;
        foreach (double value in unordered) positives += value > 0 ? 1 : 0;
        isRarerPositive = 2 * positives <= n;
        rarer = 0;
        for (int j = 0, last = n; j < n; j++)
        {
            int place = unordered[j] > 0 == isRarerPositive ? rarer++ : --last;
            values[place] = unordered[j];
            found.Column(j).CopyTo(vectors.Column(place));
        }

        return true;
    }

    private void ProjectMatrix(ReadOnlySpan<double> point, Span<double> nearest)
    {
        int n = values.Length;
        using var scratch = new Scratch();
        Dense part = scratch.Matrix(n, n);
        Dense own = vectors.Part(0, 0, n, rarer);
        Dense diagonal = new(values, 0, rarer, 1, 1, rarer);
        Kernel.Best.Multiply(isRarerPositive ? 1 : -1, own, own.Transposed, part, Into.Lower, diagonal);
        packing!.Pack(part, nearest);
        if (!isRarerPositive) Kernel.Best.AddScaled(1, point, nearest);
    }

    /// <summary>
    /// The rarer part changes by Q (Ω ∘ Q'HQ) Q'. Ω is 1 within that part, λᵢ / (λᵢ - λⱼ) between it and the other, and
    /// 0 within the other. So this takes 8n² products for each of the rarer eigenvalues.
    /// </summary>
    private void ApplyOnMatrix(ReadOnlySpan<double> change, Span<double> result)
    {
        int n = values.Length;
        using var scratch = new Scratch();
        Dense matrix = scratch.Matrix(n, n);
        Dense half = scratch.Matrix(n, rarer);
        Dense rotated = scratch.Matrix(n, rarer);
        Dense own = vectors.Part(0, 0, n, rarer);
        packing!.Unpack(change, matrix);
        matrix.Mirror();
        Kernel.Best.Multiply(1, matrix, own, half);
        Kernel.Best.Multiply(1, vectors.Transposed, half, rotated);
        for (int i = 0; i < rarer; i++)
        {
            Span<double> column = rotated.Column(i);
            for (int j = 0; j < n; j++) column[j] *= j < rarer ? 0.5 : values[i] / (values[i] - values[j]);
        }

        double sign = isRarerPositive ? 1 : -1;
        Kernel.Best.Multiply(sign, vectors, rotated, half);
        Kernel.Best.Multiply(1, own, half.Transposed, matrix, Into.Lower);
        Kernel.Best.Multiply(1, half, own.Transposed, matrix, Into.Add | Into.Lower);
        packing.Pack(matrix, result);
        if (!isRarerPositive) Kernel.Best.AddScaled(1, change, result);
    }

    /// <summary>Between the cone and its polar, (t, x) goes to (t + ‖x‖)(1, u)/2, where u = x/‖x‖.</summary>
    private void ApplyOnSecondOrder(ReadOnlySpan<double> point, ReadOnlySpan<double> change, Span<double> result)
    {
        using var scratch = new Scratch();
        Span<double> at = scratch.Vector(point.Length);
        point.CopyTo(at);
        change.CopyTo(result);
        if (kind == ConeKind.Rotated) Projector.Rotate(at);
        if (kind == ConeKind.Rotated) Projector.Rotate(result);
        double norm = Norms.Euclidean(at[1..]);
        if (norm <= -at[0])
        {
            result.Clear();
        }
        else if (norm > at[0])
        {
            double ratio = at[0] / norm;
            double along = Kernel.Best.Dot(at[1..], result[1..]) / norm;
            Kernel.Best.Scale((1 + ratio) / 2, result[1..], result[1..]);
            Kernel.Best.AddScaled((result[0] - ratio * along) / (2 * norm), at[1..], result[1..]);
            result[0] = (result[0] + along) / 2;
        }

        if (kind == ConeKind.Rotated) Projector.Rotate(result);
    }
}
