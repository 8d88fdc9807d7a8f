using TreeIpm.Postsolve;

namespace TreeIpm.Api.Conic;

/// <summary>
/// A conic problem's objectives and errors. Its dual is solved with a w in the place of x, and these have x itself.
/// </summary>
internal sealed class ConicMeasures
{
    /// <param name="problem">The problem.</param>
    /// <param name="point">A point of its dual.</param>
    /// <param name="errorsOfDual">That point's errors.</param>
    public ConicMeasures(ConicProblem problem, UserPoint point, IReadOnlyList<double> errorsOfDual)
    {
        double[] x = point.Y;
        double[] residual = new double[x.Length];
        foreach (Term term in problem.Curvature)
        {
            residual[term.I] += term.Value * x[term.J];
            if (term.I != term.J) residual[term.J] += term.Value * x[term.I];
        }

        double[] negatedCosts = problem.Dual.RightSides;
        double quadratic = Kernel.Best.Dot(residual, x);
        double largestCost = Norms.Largest(negatedCosts);
        double largestCurvature = Norms.Largest(residual);
        for (int j = 0; j < x.Length; j++) residual[j] += OnY(problem.Dual.Row(j)) - negatedCosts[j];
        Objective = quadratic / 2 - Kernel.Best.Dot(negatedCosts, x);
        DualObjective = 0 - quadratic / 2 - OnY(problem.Dual.Cost);
        var ofDual = SixErrors.Of(errorsOfDual);
        Errors =
        [
            double.Hypot(ofDual.DualResidual, problem.Idle.Residual(x) / (1 + problem.Dual.LargestCost())),
            ofDual.DualViolation,
            Norms.Euclidean(residual) / (1 + Math.Max(largestCost, largestCurvature)),
            ofDual.PrimalViolation,
            (Objective - DualObjective) / (1 + Math.Abs(Objective) + Math.Abs(DualObjective)),
            ofDual.Complementarity,
        ];

        // The terms on w come last.
        double OnY(ReadOnlySpan<Term> terms)
        {
            while (terms is [.., Term last] && last.J >= problem.Rows.VertexCount) terms = terms[..^1];
            return point.Evaluate(terms);
        }
    }

    public double Objective { get; }

    public double DualObjective { get; }

    public double[] Errors { get; }
}
