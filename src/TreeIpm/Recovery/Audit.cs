using TreeIpm.Agents;
using TreeIpm.Kernels;
using TreeIpm.Planning;

namespace TreeIpm.Recovery;

/// <summary>Measures an answer on the user's own data, using none of the solver's figures and no large dense matrix.</summary>
internal sealed class Audit
{
    public Audit(Problem problem, Answer answer)
    {
        Pattern pattern = answer.Pattern;
        double[] dual = (double[])answer.S.Clone(), rows = new double[problem.RowCount], relative = new double[rows.Length], absolute = new double[rows.Length];
        double bound = 0, natural = 0;
        for (int row = 0; row < rows.Length; row++)
        {
            double sum = 0, largest = 0;
            foreach (Term term in problem.Row(row))
            {
                if (term.Value == 0) continue;
                int entry = pattern.Find(term, out double sign);
                double value = sign * term.Packed;
                sum += value * answer.X[entry];
                dual[entry] += value * answer.Y[row];
                if (Math.Abs(value) > largest) largest = Math.Abs(value);
            }

            (rows[row], absolute[row], bound) = (sum - problem.RightSides[row], sum, bound + problem.RightSides[row] * answer.Y[row]);
            if (largest > 0) (relative[row], natural) = (sum / largest, Math.Max(natural, Math.Abs(problem.RightSides[row]) / largest));
        }

        // The entries that split long cones are not the user's.
        for (int column = 0; column < pattern.VertexOf.Length; column++)
        {
            if (pattern.VertexOf[column] >= problem.VertexCount) dual[pattern.Column(column).From] = 0;
        }

        double dualRay = ScaledData.Norm(dual), cost = problem.Sense * answer.Evaluate(problem.Cost);
        foreach (Term term in problem.Cost)
        {
            if (term.Value != 0) dual[pattern.Find(term, out double sign)] -= problem.Sense * sign * term.Packed;
        }

        (double primalShortfall, double dualShortfall, double product) = InCones(problem, answer);
        (Cost, Bound, Objective, DualObjective) = (cost, bound, problem.Sense * cost + problem.Offset, problem.Sense * bound + problem.Offset);
        double sizeB = 1 + ScaledData.Largest(problem.RightSides), largestCost = problem.LargestCost(), size = 1 + Math.Abs(Objective) + Math.Abs(DualObjective);
        Errors = [ScaledData.Norm(rows) / sizeB, primalShortfall / sizeB, ScaledData.Norm(dual) / (1 + largestCost), dualShortfall / (1 + largestCost), (cost - bound) / size, product / size];

        // A ray's residual is weighed by the size that the data give the other side, so that no scaling makes the test easy.
        // It is held to the plain test too, as far as rounding allows.
        double plain = (ScaledData.Norm(absolute) + primalShortfall) / -cost, scaled = (ScaledData.Norm(relative) + primalShortfall) * largestCost / -cost;
        DualRayError = bound > 0 ? (dualRay + dualShortfall) * Math.Clamp(1, natural, 1e3 * natural) / bound : double.PositiveInfinity;
        PrimalRayError = cost < 0 ? Math.Clamp(plain, scaled, 1e3 * scaled) : double.PositiveInfinity;
    }

    /// <summary>The six DIMACS errors (Mittelmann, 2003).</summary>
    public double[] Errors { get; }

    public double Objective { get; }

    public double DualObjective { get; }

    /// <summary>c'x of the problem as minimised.</summary>
    public double Cost { get; }

    /// <summary>b'y of the problem as minimised.</summary>
    public double Bound { get; }

    public double DualRayError { get; }

    public double PrimalRayError { get; }

    public bool IsWithin(double tolerance)
    {
        bool within = true;
        foreach (double error in Errors) within &= Math.Abs(error) <= tolerance;
        return within;
    }

    public bool Confirms(SolveStatus claim, double tolerance) => claim switch
    {
        SolveStatus.PrimalInfeasible => DualRayError <= Judge.RayTolerance,
        SolveStatus.DualInfeasible => PrimalRayError <= Judge.RayTolerance,
        _ => IsWithin(tolerance),
    };

    /// <summary>How far X and S lie outside their cones, and their inner product. X can be completed if each clique is semidefinite.</summary>
    private static (double Primal, double Dual, double Product) InCones(Problem problem, Answer answer)
    {
        double primal = 0, dual = answer.DualShortfall, product = Kernel.Best.Dot(answer.X, answer.S);
        for (int c = 0; c < answer.Cones.Length; c++)
        {
            Span<int> entries = answer.Pattern.Slots[c];
            if (answer.Cones[c].Kind == ConeKind.Nonnegative) (primal, dual) = (Math.Max(primal, -answer.X[entries[0]]), Math.Max(dual, problem.Blocks[problem.BlockOf(answer.Cones[c].Vertices[0])].IsSecondOrder ? 0 : -answer.S[entries[0]]));
            if (!answer.Cones[c].IsMatrix) continue;
            using var scratch = new Scratch();
            Span<double> slots = scratch.Vector(entries.Length);
            for (int slot = 0; slot < slots.Length; slot++) slots[slot] = answer.X[entries[slot]];
            primal = Math.Max(primal, Answer.Shortfall(answer.Cones[c].Kind, answer.Cones[c].Vertices.Length, slots));
        }

        foreach (Block block in problem.Blocks)
        {
            if (block.IsSecondOrder) (primal, dual) = (Math.Max(primal, Shortfall(block, answer.Pattern, answer.X)), Math.Max(dual, Shortfall(block, answer.Pattern, answer.S)));
        }

        return (primal, dual, product);
    }

    private static double Shortfall(Block block, Pattern pattern, double[] values)
    {
        double[] x = new double[block.Order];
        for (int k = 0; k < x.Length; k++) x[k] = values[pattern.Diagonal(block.Start + k)];
        if (block.Kind == ConeKind.Rotated) (x[0], x[1]) = (Math.Sqrt(0.5) * (x[0] + x[1]), Math.Sqrt(0.5) * (x[0] - x[1]));
        return ScaledData.Norm(x.AsSpan(1)) - x[0];
    }
}
