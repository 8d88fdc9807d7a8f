using TreeIpm.Methods.LowRank;
using TreeIpm.Symbolic;

namespace TreeIpm.Postsolve;

/// <summary>Turns a factor and y into a point on the entries that a problem's data have. Its S is C - A'y.</summary>
internal sealed class FactorRecovery(Problem problem, double tolerance)
{
    private readonly Pattern pattern = new(problem);
    private SlackTest? test;

    /// <summary>The point, with its S not yet tested.</summary>
    public UserPoint Restore(LowRankPoint factor)
    {
        var point = new UserPoint(pattern, cones: [], factor.Multipliers) { Factor = factor };
        Ranges.Run(pattern.VertexOf.Length, (from, to) =>
        {
            foreach ((int entry, Term unit) in pattern.Unknowns(from, to))
            {
                point.X[entry] = factor.Unknown(unit.I, unit.J) / unit.Packed;
            }
        });
        Add(problem.Sense, problem.Cost);
        for (int row = 0; row < problem.RowCount; row++) Add(-point.Y[row], problem.Row(row));
        foreach (Block block in problem.Blocks.Where(block => block.Kind == ConeKind.Free))
        {
            // A free scalar's equation stays in the dual residual.
            for (int v = block.Start; v < block.End && block.Product is null; v++)
            {
                if (pattern.Diagonal(v) is >= 0 and int entry) point.S[entry] = 0;
            }
        }

        foreach (OuterProduct product in problem.Products)
        {
            point.X[pattern.Diagonal(product.Vertex)] = factor.Value(product);
        }

        return point;

        void Add(double weight, ReadOnlySpan<Term> terms)
        {
            foreach (Term term in terms) point.S[pattern.Find(term, out double sign)] += weight * sign * term.Packed;
        }
    }

    /// <summary>Bounds how far a restored point's S lies outside its cone.</summary>
    public UserPoint Tested(UserPoint point)
    {
        point.SlackTest = test ??= new SlackTest(problem, pattern, tolerance);
        (point.DualViolation, point.Evidence) = test.Violation(point.S);
        return point;
    }
}
