using TreeIpm.Kkt;
using TreeIpm.Symbolic;

namespace TreeIpm.Methods.Admm;

/// <summary>
/// Measures an iterate for the termination criteria. X is x and S is H'z, so the rows' side includes the distance of
/// the worst cone's entries from their copy, which bounds how far they lie outside the cone.
/// </summary>
internal sealed class SplitMeasures(SplitProblem split, ScaledData data, Problem problem)
{
    private readonly ErrorWeights weights = ErrorWeights.Of(data, problem);

    public IterateSums Of(SplitPoint point)
    {
        using var scratch = new Scratch();
        var primal = new EquationSums { Product = Kernel.Best.Dot(split.RightSides, point.Y) };
        Span<double> rows = scratch.Vector(split.RowCount);
        rows.Clear();
        split.Rows.AddTransposeProduct(1, point.X, rows);
        for (int row = 0; row < rows.Length; row++)
        {
            primal.AddSquares(split.RightSides[row] - rows[row], weights.Primal / data.RowScales[row], rows[row]);
        }

        primal.Add(WorstCone(point));
        var dual = new EquationSums { Product = Kernel.Best.Dot(split.Cost, point.X) };
        Span<double> sums = scratch.Vector(split.EntryCount);
        sums.Clear();
        split.AddSums(1, point.Duals, sums);
        double quadratic = split.Quadratic?.SetGradient(point.X, sums) ?? 0;
        double gap = Math.Abs(Kernel.Best.Dot(sums, point.X) + quadratic);
        split.Rows.AddProduct(1, point.Y, sums);
        for (int entry = 0; entry < sums.Length; entry++)
        {
            dual.AddSquares(split.Cost[entry] - sums[entry], weights.Dual / data.EntryScales[entry], sums[entry]);
        }

        return new IterateSums(primal, dual, gap, Degree: 0, Failed: false, quadratic);
    }

    private EquationSums WorstCone(SplitPoint point)
    {
        EquationSums worst = default;
        for (int c = 0, slot = 0; c < split.Slots.Count; c++)
        {
            EquationSums own = default;
            foreach (int entry in split.Slots[c])
            {
                double difference = point.X[entry] - point.Copies[slot++];
                own.AddSquares(difference, weights.Primal * data.EntryScales[entry], difference);
            }

            worst.Scaled = Math.Max(worst.Scaled, own.Scaled);
            worst.Relative = Math.Max(worst.Relative, own.Relative);
        }

        return worst with { Ray = worst.Scaled };
    }
}
