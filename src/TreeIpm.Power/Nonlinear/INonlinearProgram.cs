namespace TreeIpm.Power.Nonlinear;

/// <summary>
/// Minimise f(x) subject to c(x) = 0 and limits on x. Derivatives come as the same entries in the same order at every
/// point.
/// </summary>
internal interface INonlinearProgram
{
    Interval[] Limits { get; }

    int RowCount { get; }

    /// <summary>For each variable and then each row, a number that it shares with those that pivot with it.</summary>
    int[] Groups { get; }

    /// <summary>If this is one owner's part, the variables that others have too. Its f is then its own term.</summary>
    SharedVariables? Shared => null;

    /// <summary>Writes c(x), and returns f(x).</summary>
    double Evaluate(ReadOnlySpan<double> x, Span<double> rows);

    /// <summary>Writes f's gradient, and appends c's Jacobian.</summary>
    void Differentiate(ReadOnlySpan<double> x, Span<double> gradient, Triplets jacobian);

    /// <summary>Appends one triangle of the Hessian of weight · f + y'c.</summary>
    void AddHessian(ReadOnlySpan<double> x, double weight, ReadOnlySpan<double> y, Triplets hessian);
}
