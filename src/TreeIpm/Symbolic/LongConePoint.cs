using TreeIpm.Symbolic.Forms;

namespace TreeIpm.Symbolic;

/// <summary>A point with the unknowns and the rows that <see cref="LongCones"/> adds.</summary>
internal sealed class LongConePoint : FormPoint
{
    private readonly FormPoint point;

    /// <summary>By vertex, the x and s that are not the point's own.</summary>
    private readonly Dictionary<int, (double X, double S)> changed = [];

    public LongConePoint(Problem problem, FormPoint point)
        : base([.. point.Multipliers, .. new double[problem.Blocks.Count(LongCones.IsLong)]])
    {
        this.point = point;
        int added = problem.VertexCount;
        int row = problem.RowCount;
        foreach (Block block in problem.Blocks.Where(LongCones.IsLong))
        {
            bool isRotated = block.Kind == ConeKind.Rotated;
            int total = isRotated ? block.Start + 1 : block.Start;
            double axis = point.Primal(block.Start, block.Start);
            double[] least = [.. LongCones.PiecesOf(block).Select(piece => Needed(point.Primal, piece, axis))];
            double spare = (isRotated ? point.Primal(total, total) : axis / 2) - least.Sum();

            // Each uₖ has the same s, which is minus the row's multiplier. It is midway in the range that is feasible.
            double s = point.Dual(total, total);
            double dualAxis = point.Dual(block.Start, block.Start);
            double shared = s;
            if (isRotated)
            {
                shared = (s + LongCones.PiecesOf(block).Sum(piece => Needed(point.Dual, piece, dualAxis))) / 2;
            }

            Multipliers[row++] = -shared;
            changed[total] = (point.Primal(total, total), isRotated ? s - shared : s / 2);
            foreach (double u in least) changed[added++] = (u + spare / least.Length, shared);
        }
    }

    public override double Primal(int i, int j) => changed.TryGetValue(i, out var own) ? own.X : point.Primal(i, j);

    public override double Dual(int i, int j) => changed.TryGetValue(i, out var own) ? own.S : point.Dual(i, j);

    /// <summary>The least u with 2pu ≥ ‖x‖².</summary>
    private static double Needed(Func<int, int, double> value, int[] piece, double axis) =>
        axis > 0 ? piece.Sum(v => value(v, v) * value(v, v)) / (2 * axis) : 0;
}
