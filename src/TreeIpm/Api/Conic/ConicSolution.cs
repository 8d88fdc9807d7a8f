using TreeIpm.Api.Conic;
using TreeIpm.Methods;
using TreeIpm.Model;
using TreeIpm.Numerics;
using TreeIpm.Postsolve;

namespace TreeIpm;

/// <summary>
/// The end of a <see cref="ConicProblem"/>'s solve. With <see cref="SolveStatus.PrimalInfeasible"/>, y is the proof:
/// A'y = 0 and b'y = -1. With <see cref="SolveStatus.DualInfeasible"/>, x and s are: Px = 0, Ax + s = 0 and q'x = -1.
/// </summary>
public sealed class ConicSolution
{
    private readonly ConicProblem problem;
    private readonly Solution dual;

    internal ConicSolution(ConicProblem problem, Solution dual, double tolerance)
    {
        this.problem = problem;
        this.dual = dual;
        Status = dual.Status switch
        {
            SolveStatus.PrimalInfeasible => SolveStatus.DualInfeasible,
            SolveStatus.DualInfeasible => SolveStatus.PrimalInfeasible,
            _ => dual.Status,
        };
        if (dual.Errors is not { } errors) return;

        // The dual was solved with a w in the place of x. These are the figures with x itself.
        double[] residual = new double[X.Count];
        for (int j = 0; j < residual.Length; j++) residual[j] = dual.Value(problem.Dual.Row(j), problem.Rows.VertexCount);
        double quadratic = AddCurvature(residual);
        double[] costs = problem.Dual.RightSides;
        Kernel.Best.AddScaled(-1, costs, residual);
        Objective = quadratic / 2 - Kernel.Best.Dot(costs, [.. X]);
        DualObjective = 0 - quadratic / 2 - dual.Value(problem.Dual.Cost, problem.Rows.VertexCount);
        double size = 1 + Math.Abs(Objective.Value) + Math.Abs(DualObjective.Value);
        double dualError = Norms.Euclidean(residual) / (1 + Norms.Largest(costs));
        Errors = [errors[2], errors[3], dualError, errors[1], (Objective.Value - DualObjective.Value) / size, errors[5]];
        double worst = Errors.Max(Math.Abs);
        if (Status is SolveStatus.Optimal or SolveStatus.NearOptimal && !(worst <= tolerance))
        {
            Status = worst <= TerminationCriteria.NearTolerance ? SolveStatus.NearOptimal : SolveStatus.Stalled;
        }
    }

    /// <summary>How the solve ended.</summary>
    public SolveStatus Status { get; }

    /// <summary>½x'Px + q'x, or null with a certificate.</summary>
    public double? Objective { get; }

    /// <summary>-½x'Px - b'y, or null with a certificate.</summary>
    public double? DualObjective { get; }

    /// <summary>
    /// The six DIMACS errors, or null with a certificate: the residual of Ax + s = b, s's distance from its cones, the
    /// dual residual, y's distance from its cones, the objectives' difference, and s'y.
    /// </summary>
    public IReadOnlyList<double>? Errors { get; }

    /// <summary>The variables.</summary>
    public IReadOnlyList<double> X => dual.Multipliers;

    /// <summary>The plan that was followed. It serves again for new data on the same pattern.</summary>
    public Plan Plan => dual.Plan;

    /// <summary>Whether the cliques and the tree were those of the plan that was given.</summary>
    public bool ReusedPlan { get; internal init; }

    /// <summary>What the solve took.</summary>
    public SolveStatistics Statistics => dual.Statistics;

    /// <summary>Writes y. A sparse semidefinite constraint's is completed to a whole matrix.</summary>
    /// <exception cref="ArgumentException">The length is not that of b.</exception>
    public void CopyY(Span<double> y) => Copy(y, isSlack: false);

    /// <summary>Writes s. Where there is no bound, it is b.</summary>
    /// <inheritdoc cref="CopyY"/>
    public void CopyS(Span<double> s)
    {
        Copy(s, isSlack: true);
        for (int row = problem.Inequalities.From; row < problem.Inequalities.To; row++)
        {
            if (problem.IsNoBound(row)) s[row] = problem.RightSides[row];
        }
    }

    /// <summary>Adds Px, and returns x'Px.</summary>
    private double AddCurvature(double[] sums)
    {
        double quadratic = 0;
        foreach (Term term in problem.Curvature)
        {
            sums[term.I] += term.Value * X[term.J];
            if (term.I != term.J) sums[term.J] += term.Value * X[term.I];
            quadratic += (term.I == term.J ? 1 : 2) * term.Value * X[term.I] * X[term.J];
        }

        return quadratic;
    }

    private void Copy(Span<double> values, bool isSlack)
    {
        ConicRows rows = problem.Rows;
        if (values.Length != rows.Units.Length)
        {
            throw new ArgumentException($"The length is {values.Length}, and must be {rows.Units.Length}.", nameof(values));
        }

        values.Clear();
        for (int block = 0; block < rows.Blocks.Count; block++)
        {
            foreach (MatrixEntry entry in dual.Whole(rows.Blocks[block], isSlack))
            {
                int row = rows.RowOf(block, entry.Row, entry.Column);
                values[row] = rows.Units[row].Value * entry.Real;
            }
        }
    }
}
