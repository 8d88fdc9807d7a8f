using System.Runtime.InteropServices;
using CliqueTrees;
using TreeIpm.Numerics;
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

    private const int DenseColumnRows = 1000;
    private const int MostDenseColumns = 100;

    /// <summary>A block of the factor costs as much as this many of its entries.</summary>
    private const double BlockOverhead = 150;

    private readonly SparseColumns rows;
    private readonly double[] weights;
    private readonly double shift;

    /// <summary>The rows that share an entry, in their order of elimination.</summary>
    private readonly int[] coupled;

    /// <summary>One over the diagonal for the others, and 1 for those.</summary>
    private readonly double[] inverseDiagonal;
    private readonly ChordalFactor? factor;

    // With U the dense columns and M the rest: M⁻¹U, U, and the Cholesky factor of I + U'M⁻¹U.
    private readonly Dense solvedColumns;
    private readonly Dense denseColumns;
    private readonly Dense capacitance;

    /// <param name="rows">A', so that each of its columns is a row.</param>
    /// <param name="weights">W.</param>
    public NormalEquations(SparseColumns rows, double[] weights)
    {
        this.rows = rows;
        this.weights = weights;
        int count = rows.Start.Length - 1;
        SparseColumns columns = rows.Transposed(weights.Length);
        int[] dense = DenseColumns(columns);
        double[] sparseWeights = (double[])weights.Clone();
        foreach (int column in dense) sparseWeights[column] = 0;
        shift = dense.Length > 0 ? ShiftBesideDenseColumns : 0;
        SparseColumns lower = LowerProduct(columns, sparseWeights);
        inverseDiagonal = new double[count];
        (coupled, factor) = Factor(lower, ref shift);
        for (int row = 0; row < count; row++)
        {
            inverseDiagonal[row] = 1 / Math.Max(LeastPivot, lower.Values[lower.Start[row]] + shift);
        }

        foreach (int row in coupled) inverseDiagonal[row] = 1;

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
            SolveSparse(solvedColumns.Column(j));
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
            SolveSparse(y);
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

    private static int[] DenseColumns(SparseColumns columns)
    {
        List<int> dense = [];
        for (int j = 0; j < columns.Start.Length - 1; j++)
        {
            if (columns.Start[j + 1] - columns.Start[j] >= DenseColumnRows) dense.Add(j);
        }

        return dense.Count <= MostDenseColumns ? dense.ToArray() : [];
    }

    /// <summary>The rows that have a neighbour, in a good order, and the factor of their part.</summary>
    private static (int[] Rows, ChordalFactor? Factor) Factor(SparseColumns lower, ref double shift)
    {
        int count = lower.Start.Length - 1;
        int[] vertexOf = new int[count];
        vertexOf.AsSpan().Fill(-1);
        List<int> rowOf = [];
        List<int> ends = [];
        for (int row = 0; row < count; row++)
        {
            foreach (int other in lower.Rows.AsSpan((lower.Start[row] + 1)..lower.Start[row + 1]))
            {
                ends.AddRange(Vertex(row), Vertex(other));
            }
        }

        if (rowOf.Count == 0) return ([], null);
        var graph = new IndexGraph(rowOf.Count, CollectionsMarshal.AsSpan(ends), Deadline.Poll);
        CliqueForest forest = Merging.Merge(
            CliqueForest.Eliminate(graph, MinimumDegree.Order(graph)),
            shape => BlockOverhead + (shape.Size - shape.Separator) * (shape.Size + shape.Separator) / 2.0
        );
        IndexLists own = IndexLists.Group(forest.Top, forest.Cliques.Length);
        int[] placeOf = new int[rowOf.Count];
        for (int place = 0; place < placeOf.Length; place++) placeOf[own.Items[place]] = place;
        int[] ownCounts = [.. Enumerable.Range(0, own.Count).Select(own.Length)];
        ChordalPattern pattern = CompletionCliques.PatternOf(forest.Cliques, v => placeOf[v], ownCounts);
        var factor = new ChordalFactor(pattern, new Storage());
        while (!factor.TryFactor(Entries(shift)) || (shift == 0 && factor.LeastPivot() < LeastPivot))
        {
            shift = Math.Max(LeastPivot, ShiftGrowth * shift);
        }

        return (Array.ConvertAll(own.Items, v => rowOf[v]), factor);

        int Vertex(int row)
        {
            if (vertexOf[row] >= 0) return vertexOf[row];
            rowOf.Add(row);
            return vertexOf[row] = rowOf.Count - 1;
        }

        double[] Entries(double added)
        {
            double[] entries = new double[pattern.Count];
            foreach (int row in rowOf)
            {
                for (int k = lower.Start[row]; k < lower.Start[row + 1]; k++)
                {
                    (int i, int j) = (placeOf[vertexOf[row]], placeOf[vertexOf[lower.Rows[k]]]);
                    entries[pattern.EntryOf(Math.Max(i, j), Math.Min(i, j))] = lower.Values[k] + (i == j ? added : 0);
                }
            }

            return entries;
        }
    }

    /// <summary>The lower triangle of A W A', with the diagonal first in each column.</summary>
    private SparseColumns LowerProduct(SparseColumns columns, double[] sparseWeights)
    {
        int count = rows.Start.Length - 1;
        int[] start = new int[count + 1];
        int[] placeOf = new int[count];
        placeOf.AsSpan().Fill(-1);
        List<int> indices = [];
        List<double> values = [];
        for (int row = 0; row < count; row++)
        {
            Deadline.Poll();
            Add(row, row, 0);
            for (int k = rows.Start[row]; k < rows.Start[row + 1]; k++)
            {
                int column = rows.Rows[k];
                double scaled = sparseWeights[column] * rows.Values[k];
                for (int e = columns.Start[column + 1] - 1; scaled != 0 && e >= columns.Start[column]; e--)
                {
                    if (columns.Rows[e] < row) break;
                    Add(row, columns.Rows[e], scaled * columns.Values[e]);
                }
            }

            start[row + 1] = indices.Count;
        }

        return new SparseColumns(start, indices.ToArray(), values.ToArray());

        void Add(int row, int other, double value)
        {
            if (placeOf[other] >= start[row])
            {
                CollectionsMarshal.AsSpan(values)[placeOf[other]] += value;
                return;
            }

            placeOf[other] = indices.Count;
            indices.Add(other);
            values.Add(value);
        }
    }

    private void SolveSparse(Span<double> y)
    {
        Kernel.Best.MultiplyEntries(1, y, inverseDiagonal, y);
        if (factor is null) return;
        using var scratch = new Scratch();
        Span<double> ordered = scratch.Vector(coupled.Length);
        for (int k = 0; k < coupled.Length; k++) ordered[k] = y[coupled[k]];
        factor.SolveForward(ordered);
        factor.SolveBackward(ordered);
        for (int k = 0; k < coupled.Length; k++) y[coupled[k]] = ordered[k];
    }

    private void SolveShifted(Span<double> y)
    {
        int count = denseColumns.Columns;
        using var scratch = new Scratch();
        Span<double> small = scratch.Vector(count);
        SolveSparse(y);
        for (int j = 0; j < count; j++) small[j] = Kernel.Best.Dot(denseColumns.Column(j), y);
        Kernel.Best.SolveForward(capacitance, count, small);
        Kernel.Best.SolveBackward(capacitance, count, small);
        for (int j = 0; j < count; j++) Kernel.Best.AddScaled(-small[j], solvedColumns.Column(j), y);
    }
}
