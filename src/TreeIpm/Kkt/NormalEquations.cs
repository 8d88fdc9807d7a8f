using TreeIpm.Symbolic;

namespace TreeIpm.Kkt;

/// <summary>
/// The fixed matrix A W A' + δI, for rows of unit norm and a diagonal W, factored once on its own clique tree. A row
/// that shares no entry needs no factor. A few columns that are in very many rows are kept out of it, and come back by
/// the formula of Sherman, Morrison and Woodbury.
/// </summary>
internal sealed class NormalEquations
{
    // δ is zero unless a pivot is below the least, as where rows are dependent. Any other δ would leave a residual of
    // δy in the rows, and is refined away.
    private const double LeastPivot = 1e-10;
    private const double ShiftGrowth = 100;
    private const double ShiftBesideDenseColumns = 1e-7;
    private const int Refinements = 2;

    private readonly SparseColumns rows;
    private readonly double[] weights;
    private readonly double shift;
    private readonly SparseCholesky factor;

    // With U the dense columns and M the rest: M⁻¹U, U, and the Cholesky factor of I + U'M⁻¹U.
    private readonly Dense solvedColumns;
    private readonly Dense denseColumns;
    private readonly Dense capacitance;

    /// <param name="rows">A', so that each of its columns is a row.</param>
    /// <param name="weights">W.</param>
    /// <param name="pattern">Of the product, which the planner has priced.</param>
    public NormalEquations(SparseColumns rows, double[] weights, NormalPattern pattern)
    {
        this.rows = rows;
        this.weights = weights;
        int count = rows.Start.Length - 1;
        SparseColumns columns = rows.Transposed(weights.Length);
        int[] dense = pattern.DenseColumns;
        double[] sparseWeights = (double[])weights.Clone();
        foreach (int column in dense) sparseWeights[column] = 0;
        shift = dense.Length > 0 ? ShiftBesideDenseColumns : 0;
        factor = new SparseCholesky(LowerProduct(pattern.Lower, columns, sparseWeights), pattern.Analysis, LeastPivot);
        while (!factor.TryFactor(shift) || (shift == 0 && factor.LeastPivot < LeastPivot))
        {
            shift = Math.Max(LeastPivot, ShiftGrowth * shift);
        }

        denseColumns = new Dense(count, dense.Length);
        solvedColumns = new Dense(count, dense.Length);
        capacitance = new Dense(dense.Length, dense.Length);
        for (int j = 0; j < dense.Length; j++)
        {
            for (int k = columns.Start[dense[j]]; k < columns.Start[dense[j] + 1]; k++)
            {
                denseColumns[columns.Rows[k], j] = Math.Sqrt(weights[dense[j]]) * columns.Values[k];
            }

            denseColumns.Column(j).CopyTo(solvedColumns.Column(j));
            factor.Solve(solvedColumns.Column(j));
            capacitance[j, j] = 1;
        }

        Kernel.Best.Multiply(1, denseColumns.Transposed, solvedColumns, capacitance, Into.Add);
        Kernel.Best.Cholesky(capacitance, dense.Length);
    }

    /// <summary>Replaces a right side by the solution.</summary>
    public void Solve(Span<double> y)
    {
        if (shift == 0)
        {
            factor.Solve(y);
            return;
        }

        using var scratch = new Scratch();
        Span<double> rightSide = scratch.Vector(y.Length);
        Span<double> residual = scratch.Vector(y.Length);
        Span<double> image = scratch.Vector(weights.Length);
        y.CopyTo(rightSide);
        SolveShifted(y);
        for (int round = 0; round < Refinements; round++)
        {
            image.Clear();
            rows.AddProduct(1, y, image);
            Kernel.Best.MultiplyEntries(1, weights, image, image);
            rightSide.CopyTo(residual);
            rows.AddTransposeProduct(-1, image, residual);
            SolveShifted(residual);
            Kernel.Best.AddScaled(1, residual, y);
        }
    }

    /// <summary>The lower triangle of A W A', on its pattern.</summary>
    private SparseColumns LowerProduct(IndexLists lower, SparseColumns columns, double[] sparseWeights)
    {
        double[] values = new double[lower.Items.Length];
        int[] placeOf = new int[lower.Count];
        for (int row = 0; row < lower.Count; row++)
        {
            Budget.Poll();
            for (int at = lower.Start[row]; at < lower.Start[row + 1]; at++) placeOf[lower.Items[at]] = at;
            for (int k = rows.Start[row]; k < rows.Start[row + 1]; k++)
            {
                int column = rows.Rows[k];
                double scaled = sparseWeights[column] * rows.Values[k];
                for (int e = columns.Start[column + 1] - 1; scaled != 0 && e >= columns.Start[column]; e--)
                {
                    if (columns.Rows[e] < row) break;
                    values[placeOf[columns.Rows[e]]] += scaled * columns.Values[e];
                }
            }
        }

        return new SparseColumns(lower.Start, lower.Items, values);
    }

    private void SolveShifted(Span<double> y)
    {
        int count = denseColumns.Columns;
        using var scratch = new Scratch();
        Span<double> small = scratch.Vector(count);
        factor.Solve(y);
        for (int j = 0; j < count; j++) small[j] = Kernel.Best.Dot(denseColumns.Column(j), y);
        Kernel.Best.SolveForward(capacitance, count, small);
        Kernel.Best.SolveBackward(capacitance, count, small);
        for (int j = 0; j < count; j++) Kernel.Best.AddScaled(-small[j], solvedColumns.Column(j), y);
    }
}
