namespace TreeIpm.Power.Nonlinear;

/// <summary>A program whose objective and rows are scaled by their gradients at a start.</summary>
internal sealed class ScaledProgram : INonlinearProgram
{
    private const double LargestSlope = 100;

    /// <summary>With less, the row of a bus on a very short line would hide a real mismatch.</summary>
    private const double LeastRowScale = 1e-2;

    private readonly INonlinearProgram program;
    private readonly double objectiveScale;
    private readonly double[] rowScales;
    private readonly double[] weighted;

    public ScaledProgram(INonlinearProgram program, ReadOnlySpan<double> start)
    {
        this.program = program;
        double[] gradient = new double[start.Length];
        var jacobian = new Triplets();
        program.Differentiate(start, gradient, jacobian);

        // The objective is scaled up too, so that the unit of money does not matter.
        double slope = Vectors.Largest(gradient);
        slope = Shared?.Group.Largest(slope) ?? slope;
        objectiveScale = slope > 0 ? LargestSlope / slope : 1;
        rowScales = new double[RowCount];
        Array.Fill(rowScales, 1);
        for (int k = 0; k < jacobian.Count; k++)
        {
            ref double scale = ref rowScales[jacobian.Rows[k]];
            scale = Math.Clamp(LargestSlope / Math.Abs(jacobian.Values[k]), LeastRowScale, scale);
        }

        weighted = new double[RowCount];
    }

    public Interval[] Limits => program.Limits;

    public int RowCount => program.RowCount;

    public int[] Groups => program.Groups;

    public SharedVariables? Shared => program.Shared;

    /// <summary>The largest of the rows in the program's own units.</summary>
    public double Violation(ReadOnlySpan<double> rows)
    {
        double largest = 0;
        for (int i = 0; i < rows.Length; i++) largest = Math.Max(largest, Math.Abs(rows[i]) / rowScales[i]);
        return Shared?.Group.Max(largest) ?? largest;
    }

    public double[] UnscaledMultipliers(double[] y) =>
        [.. y.Select((value, i) => value * rowScales[i] / objectiveScale)];

    public double[] ScaledMultipliers(double[] y) => [.. y.Select((value, i) => value * objectiveScale / rowScales[i])];

    public double Evaluate(ReadOnlySpan<double> x, Span<double> rows)
    {
        double objective = program.Evaluate(x, rows);
        for (int i = 0; i < rows.Length; i++) rows[i] *= rowScales[i];
        return objectiveScale * objective;
    }

    public void Differentiate(ReadOnlySpan<double> x, Span<double> gradient, Triplets jacobian)
    {
        int first = jacobian.Count;
        program.Differentiate(x, gradient, jacobian);
        foreach (ref double slope in gradient) slope *= objectiveScale;
        Span<double> values = jacobian.Values;
        Span<int> rows = jacobian.Rows;
        for (int k = first; k < values.Length; k++) values[k] *= rowScales[rows[k]];
    }

    public void AddHessian(ReadOnlySpan<double> x, double weight, ReadOnlySpan<double> y, Triplets hessian)
    {
        for (int i = 0; i < y.Length; i++) weighted[i] = y[i] * rowScales[i];
        program.AddHessian(x, weight * objectiveScale, weighted, hessian);
    }
}
