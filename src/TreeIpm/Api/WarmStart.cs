using TreeIpm.Symbolic.Forms;

namespace TreeIpm;

/// <summary>A point for a solve to begin from: X and y of a problem with the same variables and rows.</summary>
public sealed class WarmStart
{
    private readonly Block[] blocks;

    internal WarmStart(Problem problem, FormPoint point)
    {
        blocks = problem.Blocks;
        Point = point;
    }

    internal FormPoint Point { get; }

    /// <summary>The point of a solution, whatever method found it.</summary>
    /// <exception cref="ArgumentException">It is a certificate of infeasibility, or from a meeting.</exception>
    public static WarmStart From(Solution solution)
    {
        ArgumentNullException.ThrowIfNull(solution);
        if (solution.IsOwnersPart)
        {
            throw new ArgumentException("An owner's part of a solution is no point to start from.", nameof(solution));
        }

        return solution.Errors is null
            ? throw new ArgumentException("A certificate of infeasibility is no point to start from.", nameof(solution))
            : new WarmStart(solution.Problem, solution.ToFormPoint());
    }

    internal bool Fits(Problem problem) => problem.RowCount == Point.Multipliers.Length && problem.HasBlocks(blocks);
}
