using TreeIpm.Numerics.Extended;

namespace TreeIpm.Symbolic.Forms;

/// <summary>
/// The congruence X = L X̃ L', where LL' is the Nesterov-Todd scaling. A Hermitian entry a + ib is the square
/// [a -b; b a] of a real matrix, a form that the Cholesky factor keeps.
/// </summary>
internal sealed class MatrixFrame : Frame
{
    private readonly int width;
    private readonly int order;

    /// <summary>Each unknown's entry in the real matrix.</summary>
    private readonly (int Row, int Column)[] places;
    private readonly DoubleDoubleMatrix factor;
    private readonly DoubleDoubleMatrix inverse;
    private readonly DoubleDoubleMatrix matrix;
    private readonly DoubleDoubleMatrix half;

    public MatrixFrame(int[] vertices, bool isComplex, FormPoint point)
        : base([.. Pairs(vertices.Length, isComplex).Select(pair => (vertices[pair.I], vertices[pair.J]))], point)
    {
        width = isComplex ? 2 : 1;
        order = width * vertices.Length;
        places =
        [
            .. from pair in Pairs(vertices.Length, isComplex)
               select pair.I >= pair.J ? (width * pair.I, width * pair.J) : (width * pair.J + 1, width * pair.I),
        ];
        factor = new DoubleDoubleMatrix(order);
        inverse = new DoubleDoubleMatrix(order);
        matrix = new DoubleDoubleMatrix(order);
        half = new DoubleDoubleMatrix(order);
        WriteScaling(FactorInside(X, isDual: false), FactorInside(S, isDual: true));
        if (!factor.TryCholesky((_, pivot, diagonal) => pivot.High > 0 ? pivot : LeastShift * LeastShift * diagonal))
        {
            throw new ArithmeticException("The scaling is not finite.");
        }

        inverse.SetInverse(factor);
    }

    public override void MapDual(DoubleDoubleSpan s) => Transform(s, isDual: true, factor);

    public override void RestoreDual(DoubleDoubleSpan s) => Transform(s, isDual: true, inverse);

    public override void MapPrimal(DoubleDoubleSpan x) => Transform(x, isDual: false, inverse);

    public override void RestorePrimal(DoubleDoubleSpan x) => Transform(x, isDual: false, factor);

    /// <summary>In the order of terms.</summary>
    private static IEnumerable<(int I, int J)> Pairs(int count, bool isComplex) =>
        from j in Enumerable.Range(0, count)
        from i in Enumerable.Range(0, count)
        where isComplex || i >= j
        select (i, j);

    private bool IsDiagonal(int unknown) => places[unknown].Row == places[unknown].Column;

    /// <summary>A coefficient off the diagonal is twice its entry.</summary>
    private double Multiplicity(int unknown, bool isDual) => isDual && !IsDiagonal(unknown) ? 2 : 1;

    /// <summary>Replaces X by LXL', or S by L'SL.</summary>
    private void Transform(DoubleDoubleSpan values, bool isDual, DoubleDoubleMatrix lower)
    {
        Unpack(values, isDual);
        half.SetProduct(matrix, lower, transposeB: !isDual);
        half.Transpose();
        matrix.SetProduct(half, lower, transposeB: !isDual);
        for (int k = 0; k < places.Length; k++)
        {
            values[k] = Multiplicity(k, isDual) * matrix[places[k].Row, places[k].Column];
        }
    }

    private void Unpack(DoubleDoubleSpan values, bool isDual)
    {
        matrix.Clear();
        for (int k = 0; k < places.Length; k++)
        {
            (int i, int j) = places[k];
            DoubleDouble entry = 1 / Multiplicity(k, isDual) * values[k];
            matrix[i, j] = matrix[j, i] = entry;
            if (width == 2) matrix[i ^ 1, j ^ 1] = matrix[j ^ 1, i ^ 1] = i % 2 == 0 ? entry : -entry;
        }
    }

    /// <summary>Raises a matrix's diagonal until it has a Cholesky factor in doubles, and returns that.</summary>
    private Dense FactorInside(double[] values, bool isDual)
    {
        var lower = new Dense(order, order);
        int[] diagonal = [.. Enumerable.Range(0, values.Length).Where(IsDiagonal)];
        double floor = Math.Max(LeastShift * LeastShift * Norms.Largest(values), Math.Sqrt(Norms.Tiny));
        for (double shift = LeastShift; double.IsFinite(shift); shift *= ShiftGrowth)
        {
            Unpack(new DoubleDoubleSpan(values, new double[values.Length]), isDual);
            for (int j = 0; j < order; j++)
            {
                for (int i = 0; i < order; i++) lower[i, j] = i >= j ? matrix[i, j].High : 0;
            }

            if (Kernel.Best.Cholesky(lower, order))
            {
                lower.ClearUpper();
                return lower;
            }

            foreach (int k in diagonal) values[k] = Math.Max(Math.Abs(values[k]) * (1 + shift), floor);
        }

        throw new ArithmeticException("The point is not finite.");
    }

    /// <summary>Writes the scaling into <see cref="factor"/>, from the factors of X and S.</summary>
    private void WriteScaling(in Dense ofX, in Dense ofS)
    {
        var product = new Dense(order, order);
        var gram = new Dense(order, order);
        double[] squares = new double[order];
        Kernel.Best.Multiply(1, ofX.Transposed, ofS, product);
        Kernel.Best.Multiply(1, product, product.Transposed, gram, Into.Lower);
        if (!SymmetricEigen.Transform(gram, squares, ofX)) throw new ArithmeticException("The point is not finite.");
        double least = LeastShift * squares.Max();
        for (int j = 0; j < order; j++)
        {
            double scale = 1 / Math.Sqrt(Math.Sqrt(Math.Max(squares[j], least)));
            for (int i = 0; i < order; i++) half[i, j] = scale * ofX[i, j];
        }

        matrix.SetProduct(half, half, transposeB: true);
        factor.CopyFrom(matrix);
        for (int j = 0; width == 2 && j < order; j++)
        {
            for (int i = 0; i < order; i++)
            {
                factor[i, j] = 0.5 * matrix[i, j] + ((i + j) % 2 == 0 ? 0.5 : -0.5) * matrix[i ^ 1, j ^ 1];
            }
        }
    }
}
