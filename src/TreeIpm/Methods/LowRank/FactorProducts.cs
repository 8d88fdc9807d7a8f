using TreeIpm.Symbolic;

namespace TreeIpm.Methods.LowRank;

/// <summary>Operations on matrices of the factor's shape, which the threads share. None allocates.</summary>
internal sealed class FactorProducts
{
    // The entries, rows or groups that repay a range of their own.
    private const double LeastEntries = 3000;
    private const double LeastRows = 500;

    private readonly LowRankData data;
    private readonly RangeSum multiply;
    private readonly RangeSum sample;
    private readonly RangeSum dot;
    private readonly RangeSum combine;
    private readonly RangeSum project;
    private readonly RangeSum retract;

    // The operands of the operation that is under way.
    private SparseColumns matrix;
    private FactorArray source;
    private FactorArray target;
    private LowRankIterate? keeper;
    private Into into;
    private (double OfSource, double OfTarget) weights;

    public FactorProducts(LowRankData data)
    {
        this.data = data;
        source = target = new FactorArray(0);
        int[] columns = RangeSum.Cut(0, data.Pattern.Order, column => data.Pattern.Start[column], LeastEntries);
        int[] rows = RangeSum.Cut(0, data.Order, row => row, LeastRows);
        int[] groups = RangeSum.Cut(0, data.Groups.Length, group => group, LeastRows);
        multiply = new RangeSum(columns, MultiplyColumns);
        sample = new RangeSum(columns, SampleColumns);
        dot = new RangeSum(rows, (from, to) => Kernel.Best.Dot(source.Rows(from, to), target.Rows(from, to)));
        combine = new RangeSum(rows, CombineRows);
        project = new RangeSum(groups, ProjectGroups);
        retract = new RangeSum(groups, RetractGroups);
    }

    private int LiftedOrder => data.Embedding.LiftedOrder;

    /// <summary>The inner product over the vertices' rows.</summary>
    public double Dot(FactorArray a, FactorArray b) => Run(dot, a, b);

    /// <summary>The inner product over the products' rows too.</summary>
    public double LiftedDot(FactorArray a, FactorArray b) =>
        Dot(a, b) + Kernel.Best.Dot(a.Rows(data.Order, LiftedOrder), b.Rows(data.Order, LiftedOrder));

    /// <summary>y = ax + by, and returns ‖y‖². With b = 0, y need not be defined before.</summary>
    public double Combine(double a, FactorArray x, double b, FactorArray y)
    {
        weights = (a, b);
        return Run(combine, x, y);
    }

    /// <summary>Sets the products' rows from the others.</summary>
    public void Lift(FactorArray x) =>
        Kernel.Best.MultiplyColumns(x.Matrix, data.Embedding.Vectors, data.Order, LiftedOrder, x.Matrix, Into.Replace);

    /// <summary>Sets the result to Mx, or adds that, for a symmetric M over all rows.</summary>
    public void Multiply(in SparseColumns symmetric, FactorArray x, FactorArray result, Into how)
    {
        (matrix, into) = (symmetric, how);
        Run(multiply, x, result);
    }

    /// <summary>Sets a sparse matrix's values to those of ab'.</summary>
    public void Sample(in SparseColumns sparse, FactorArray a, FactorArray b)
    {
        matrix = sparse;
        Run(sample, a, b);
    }

    /// <summary>
    /// Turns a derivative by all rows into one along the manifold: the transpose of the lift, projected.
    /// </summary>
    public void Project(FactorArray vector, LowRankIterate at, bool keepsMultipliers)
    {
        (int[] start, int[] rows, double[] values) = data.Embedding.Vectors;
        for (int j = data.Order; j < LiftedOrder; j++)
        {
            Span<double> lifted = vector.Matrix.Column(j);
            for (int k = start[j]; k < start[j + 1]; k++)
            {
                Kernel.Best.AddScaled(values[k], lifted, vector.Matrix.Column(rows[k]));
            }
        }

        keeper = keepsMultipliers ? at : null;
        Run(project, at.Factor, vector);
    }

    public void Retract(FactorArray point) => Run(retract, point, point);

    private double Run(RangeSum loop, FactorArray first, FactorArray second)
    {
        (source, target) = (first, second);
        return loop.Run();
    }

    private double MultiplyColumns(int from, int to)
    {
        Kernel.Best.MultiplyColumns(source.Matrix, matrix, from, to, target.Matrix, into);
        return 0;
    }

    private double SampleColumns(int from, int to)
    {
        Kernel.Best.SampleProduct(source.Matrix, target.Matrix, matrix, from, to);
        return 0;
    }

    private double CombineRows(int from, int to)
    {
        Span<double> x = source.Rows(from, to);
        Span<double> y = target.Rows(from, to);
        if (weights.OfTarget == 0) y.Clear();
        else if (weights.OfTarget != 1) Kernel.Best.Scale(weights.OfTarget, y, y);
        Kernel.Best.AddScaled(weights.OfSource, x, y);
        return Kernel.Best.Dot(y, y);
    }

    private double ProjectGroups(int from, int to)
    {
        for (int group = from; group < to; group++)
        {
            Manifold.Project(data.Groups[group], source, target, keeper?.GroupMultipliers, keeper?.Stride ?? 0);
        }

        return 0;
    }

    private double RetractGroups(int from, int to)
    {
        for (int group = from; group < to; group++) Manifold.Retract(data.Groups[group], target);
        return 0;
    }
}
