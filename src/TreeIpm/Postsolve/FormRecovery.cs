using TreeIpm.Model;
using TreeIpm.Symbolic;
using TreeIpm.Symbolic.Forms;

namespace TreeIpm.Postsolve;

/// <summary>
/// Brings points of another form of a problem back to the user's, on a pattern that suits the user's data.
/// </summary>
internal sealed class FormRecovery
{
    private readonly Problem problem;
    private readonly Form form;
    private readonly Decomposition decomposition;
    private readonly Pattern pattern;

    public FormRecovery(Problem problem, Form form)
    {
        this.problem = problem;
        this.form = form;
        decomposition = Planner.ConnectedParts(problem);
        pattern = new Pattern(decomposition);
    }

    public UserPoint Restore(UserPoint solved, double tolerance)
    {
        FormPoint restored = form.Restore(new SolvedPoint(form.Problem, solved), tolerance);
        var point = new UserPoint(pattern, decomposition.Cones, restored.Multipliers);
        foreach (int column in pattern.VertexOf)
        {
            if (column >= problem.VertexCount) continue;
            (int from, int to) = pattern.ColumnOfVertex(column);
            for (int entry = from; entry < to; entry++)
            {
                int row = pattern.RowVertex(entry);
                bool isImaginary = entry > from && pattern.RowVertex(entry - 1) == row;
                (int low, int high) = (Math.Min(row, column), Math.Max(row, column));
                Term unit = isImaginary ? new Term(low, high, row > column ? 1 : -1) : new Term(high, low, 1);
                point.X[entry] = restored.Primal(unit.I, unit.J) / unit.Packed;
                point.S[entry] = restored.Dual(unit.I, unit.J) * unit.Packed;
            }
        }

        for (int c = 0; c < decomposition.Cones.Length; c++)
        {
            ConeShape cone = decomposition.Cones[c];
            if (!cone.IsMatrix) continue;

            // No entry is shared, so a cone's entries follow each other.
            ReadOnlySpan<double> slots = point.S.AsSpan(pattern.Slots[c][0], pattern.Slots.Length(c));
            point.DualShortfall += Shortfalls.OfDual(cone.Kind, cone.Vertices.Length, cone.Sparsity, slots);
        }

        return point;
    }

    /// <summary>A solved point. An entry of X that is off its pattern comes from the completion.</summary>
    private sealed class SolvedPoint(Problem problem, UserPoint point) : FormPoint(point.Y)
    {
        /// <summary>
        /// By block: real parts on and under the diagonal, and imaginary ones over it, as terms have them.
        /// </summary>
        private readonly double[]?[] completions = new double[]?[problem.Blocks.Length];

        public override double Primal(int i, int j)
        {
            var unit = new Term(i, j, 1);
            int entry = point.Pattern.Find(unit, out double sign);
            if (entry >= 0) return sign * unit.Packed * point.X[entry];
            if (point.Pattern.Diagonal(i) < 0 || point.Pattern.Diagonal(j) < 0) return 0;
            int b = problem.BlockOf(i);
            Block block = problem.Blocks[b];
            return (completions[b] ??= Complete(block))[i - block.Start + (j - block.Start) * block.Order];
        }

        public override double Dual(int i, int j)
        {
            var unit = new Term(i, j, 1);
            int entry = point.Pattern.Find(unit, out double sign);
            return entry < 0 ? 0 : sign * point.S[entry] / unit.Packed;
        }

        private double[] Complete(Block block)
        {
            int n = block.Order;
            IEnumerable<MatrixEntry> entries = PatternEntries.Completed(
                block,
                PatternEntries.Of(block, point.Pattern, point.X, factor: 1)
            );
            double[] parts = new double[n * n];
            foreach (MatrixEntry entry in entries)
            {
                parts[entry.Column + entry.Row * n] = entry.Imaginary;
                parts[entry.Row + entry.Column * n] = entry.Real;
            }

            return parts;
        }
    }
}
