using TreeIpm.Cones;
using TreeIpm.Methods.SixPass;
using TreeIpm.Numerics.Extended;

namespace TreeIpm.Methods.Extended;

/// <summary>The linear algebra of each pass in double-doubles, for a whole problem in one dense front.</summary>
internal sealed class ExtendedAgent
{
    /// <summary>With X = S = I, a row whose pivot is below this share of its diagonal is a dependent row.</summary>
    private const double DependentPivot = 1e-22;
    private const double DroppingPivot = 1e100;
    private const double Regularization = 1e-31;

    /// <summary>A free scalar's pivot is this share of μ / (1 + x²).</summary>
    private const double FreePivot = 1e-8;

    private const double ShiftGrowth = 4;

    private readonly SlotProblem problem;

    /// <summary>Null for a free scalar.</summary>
    private readonly ExtendedCone?[] cones;
    private readonly int[][] usedSlots;
    private readonly DoubleDoubleMatrix schur;
    private readonly bool[] isDropped;
    private readonly Func<int, DoubleDouble, double, DoubleDouble> acceptPivot;
    private readonly DoubleDouble[] primalResidual;
    private readonly DoubleDouble[] dualResidual;
    private readonly DoubleDouble[] deltaX;
    private readonly DoubleDouble[] deltaS;
    private readonly DoubleDouble[] deltaY;
    private double mu = 1;

    public ExtendedAgent(SlotProblem problem)
    {
        this.problem = problem;
        cones = Array.ConvertAll(problem.Types, of => of.Kind == ConeKind.Free ? null : new ExtendedCone(new(of)));
        usedSlots = Array.ConvertAll(problem.Parts, parts =>
            parts.SelectMany(part => part.Terms).Select(term => term.Slot).Distinct().Order().ToArray()
        );
        (int rows, int slots) = (problem.Rows.Length, problem.Cost.Length);
        schur = new DoubleDoubleMatrix(rows);
        isDropped = new bool[rows];
        (X, S, dualResidual) = (new DoubleDouble[slots], new DoubleDouble[slots], new DoubleDouble[slots]);
        (deltaX, deltaS) = (new DoubleDouble[slots], new DoubleDouble[slots]);
        (Y, deltaY, primalResidual) = (new DoubleDouble[rows], new DoubleDouble[rows], new DoubleDouble[rows]);
        acceptPivot = (row, pivot, diagonal) =>
            isDropped[row] ? DroppingPivot : (pivot.High < 0 ? -pivot : pivot) + Regularization * diagonal + Norms.Tiny;
    }

    public SlotProblem Problem => problem;

    public DoubleDouble[] X { get; }

    public DoubleDouble[] S { get; }

    public DoubleDouble[] Y { get; }

    /// <summary>Finds the dependent rows. X, S and Y must be zero, and are left so.</summary>
    public void DropDependentRows()
    {
        mu = 1 / FreePivot;
        Start(1, 1);
        Assemble();
        schur.TryCholesky((row, pivot, diagonal) =>
            (isDropped[row] = !(pivot.High > DependentPivot * diagonal)) ? DroppingPivot : pivot
        );
        Array.Clear(X);
        Array.Clear(S);
    }

    /// <summary>Adds multiples of the identity to X and S: these, or more where a cone needs it.</summary>
    public Reduction Start(double primal, double dual)
    {
        for (int c = 0; c < cones.Length; c++)
        {
            Span<DoubleDouble> s = S.AsSpan(problem.RangeOf(c));
            double[] identity = new double[s.Length];
            Cone.Identity(problem.Types[c], dual, identity);
            for (double growth = 1; cones[c] is { } cone && double.IsFinite(growth); growth *= ShiftGrowth)
            {
                cone.Start(X.AsSpan(problem.RangeOf(c)), growth * primal);
                for (int k = 0; k < s.Length; k++) s[k] += growth * identity[k];
                if (cone.TryFactor(s)) break;
            }
        }

        return Measure();
    }

    public Reduction Move(double primal, double dual)
    {
        for (int row = 0; row < Y.Length; row++) Y[row] += dual * deltaY[row];
        for (int c = 0; c < cones.Length; c++)
        {
            cones[c]?.Move(primal);
            for (int k = problem.Slots.Start[c]; k < problem.Slots.Start[c + 1]; k++)
            {
                if (cones[c] is null) X[k] += primal * deltaX[k];
                else S[k] += dual * deltaS[k];
            }
        }

        return Measure();
    }

    public Reduction Predict(double newMu)
    {
        mu = newMu;
        Assemble();
        bool isFactored = schur.TryCholesky(acceptPivot);
        Solve(primalShare: 1, dualShare: 1);
        return new Reduction { Failed = !isFactored };
    }

    public void Correct(in StepParameters parameters)
    {
        double share = StepRules.SecondOrderShare(Math.Sqrt(parameters.PrimalStep * parameters.DualStep));
        foreach (ExtendedCone? cone in cones) cone?.SetCorrectorTarget(parameters.Sigma * mu, share);
        Solve(parameters.PrimalShare, parameters.DualShare);
    }

    public Reduction LeastEigenvalues(double cap)
    {
        Reduction least = default;
        foreach (ExtendedCone? cone in cones)
        {
            (double primal, double dual) = cone?.LeastEigenvalues(cap) ?? default;
            least.LeastPrimal = Math.Min(least.LeastPrimal, primal);
            least.LeastDual = Math.Min(least.LeastDual, dual);
        }

        return least;
    }

    public double GapAfter(double primal, double dual)
    {
        DoubleDouble gap = 0;
        for (int c = 0; c < cones.Length; c++)
        {
            for (int k = problem.Slots.Start[c]; k < problem.Slots.Start[c + 1] && cones[c] is not null; k++)
            {
                gap += (X[k] + primal * deltaX[k]) * (S[k] + dual * deltaS[k]);
            }
        }

        return gap.High;
    }

    private static DoubleDouble Dot(ReadOnlySpan<(int Slot, double Value)> terms, ReadOnlySpan<DoubleDouble> x)
    {
        DoubleDouble sum = 0;
        foreach ((int slot, double value) in terms) sum += value * x[slot];
        return sum;
    }

    private Reduction Measure()
    {
        Reduction sums = default;
        for (int c = 0; c < cones.Length; c++)
        {
            cones[c]?.Project(X.AsSpan(problem.RangeOf(c)));
            sums.Failed |= cones[c]?.TryFactor(S.AsSpan(problem.RangeOf(c))) == false;
            sums.Degree += cones[c]?.Order ?? 0;
        }

        (DoubleDouble cost, DoubleDouble bound, DoubleDouble gap) = (0, 0, 0);
        for (int k = 0; k < X.Length; k++) dualResidual[k] = problem.Cost[k] - S[k];
        for (int row = 0; row < Y.Length; row++)
        {
            foreach ((int slot, double value) in problem.Rows[row]) dualResidual[slot] -= value * Y[row];
            DoubleDouble leftSide = Dot(problem.Rows[row], X);
            primalResidual[row] = problem.RightSides[row] - leftSide;
            bound += problem.RightSides[row] * Y[row];
            sums.Primal.AddSquares(primalResidual[row].High, problem.RowWeights[row], leftSide.High);
        }

        for (int k = 0; k < X.Length; k++)
        {
            cost += problem.Cost[k] * X[k];
            gap += X[k] * S[k];
            DoubleDouble leftSide = problem.Cost[k] - dualResidual[k];
            sums.Dual.AddSquares(dualResidual[k].High, problem.SlotWeights[k], leftSide.High);
        }

        (sums.Dual.Product, sums.Primal.Product, sums.Gap) = (cost.High, bound.High, gap.High);
        return sums;
    }

    /// <summary>The inverse of a free scalar's pivot: (1 + x²) / (FreePivot · μ).</summary>
    private double InverseFreePivot(int slot) => (1 + X[slot].High * X[slot].High) / (FreePivot * mu);

    /// <summary>The lower triangle of the Schur complement. Δx is only a buffer here.</summary>
    private void Assemble()
    {
        schur.Clear();
        for (int c = 0; c < cones.Length; c++)
        {
            Span<DoubleDouble> weighed = deltaX.AsSpan(problem.RangeOf(c));
            List<(int Row, (int Slot, double Value)[] Terms)> parts = problem.Parts[c];
            for (int r = 0; r < parts.Count; r++)
            {
                Budget.Poll();
                if (cones[c] is { } cone) cone.MultiplyRow(parts[r].Terms, usedSlots[c], weighed);
                else weighed[0] = (DoubleDouble)InverseFreePivot(problem.Slots.Start[c]) * parts[r].Terms[0].Value;
                for (int s = r; s < parts.Count; s++) schur[parts[s].Row, parts[r].Row] += Dot(parts[s].Terms, weighed);
            }
        }
    }

    private void Solve(double primalShare, double dualShare)
    {
        for (int k = 0; k < deltaS.Length; k++) deltaS[k] = dualShare * dualResidual[k];
        SetDirection();
        for (int row = 0; row < Y.Length; row++)
        {
            deltaY[row] = primalShare * primalResidual[row] - Dot(problem.Rows[row], deltaX);
        }

        schur.Solve(deltaY);
        for (int row = 0; row < Y.Length; row++)
        {
            foreach ((int slot, double value) in problem.Rows[row]) deltaS[slot] -= value * deltaY[row];
        }

        SetDirection();
    }

    private void SetDirection()
    {
        for (int c = 0; c < cones.Length; c++)
        {
            int first = problem.Slots.Start[c];
            Range own = problem.RangeOf(c);
            if (cones[c] is { } cone) cone.SetDirection(deltaS.AsSpan(own), deltaX.AsSpan(own));
            else deltaX[first] = -InverseFreePivot(first) * deltaS[first];
        }
    }
}
