using CliqueTrees;

namespace TreeIpm.Numerics;

/// <summary>What a bound on a least eigenvalue rests on.</summary>
internal enum EigenvalueEvidence
{
    Gershgorin,
    Cholesky,

    /// <summary>It is wrong with a chance below <see cref="LeastEigenvalue.Chance"/>.</summary>
    Lanczos,
}

/// <summary>
/// Bounds how far below zero the least eigenvalue lies, for large sparse matrices on one pattern. It factors them
/// where that is affordable, and otherwise uses Lanczos from a random start.
/// </summary>
internal sealed class LeastEigenvalue
{
    public const double Chance = 1e-9;

    // A factorization is always affordable with so many flops, and so many more for each entry.
    private const double FewFlops = 1e10;
    private const double FewFlopsPerEntry = 2000;

    /// <summary>Lanczos gets so many steps before a dearer factorization is weighed against it.</summary>
    private const int FirstSteps = 3000;

    /// <summary>It needs at most about this times √(‖M‖ / margin) steps.</summary>
    private const double StepsFactor = 20;

    /// <summary>The flops of a factorization that take as long as an entry in a step.</summary>
    private const double FlopsPerStepEntry = 40;

    // Bounds on what the analysis takes for each entry of the matrix, and of the factor.
    private const double OrderingBytesPerEntry = 200;
    private const double BytesPerFactorEntry = 16;

    private const int FirstLook = 10;
    private const double LookSpacing = 1.05;

    // A bound that fails is sharpened to within this share of the violation, and near the limit to this share of that.
    private const double FailingShare = 0.5;
    private const double NarrowShare = 0.05;

    /// <summary>The rounding of a Ritz value, as a share of ‖M‖.</summary>
    private const double Rounding = 1e-15;

    /// <summary>The squares of larger entries might overflow.</summary>
    private const double LargestNorm = 1e140;

    /// <summary>Far from the small seeds that a method steers by, so that each test is independent of those.</summary>
    private ulong seed = 1UL << 32;

    private SymbolicAnalysis? analysis;

    /// <summary>A factorization is known to take more flops than these.</summary>
    private double refusedFlops;

    /// <summary>A δ ≥ 0 with M + δI semidefinite. If the budget's overtime runs out, it is the best so far.</summary>
    /// <param name="matrix">M.</param>
    /// <param name="allowed">A δ that is small enough. It is seldom improved on.</param>
    public (double Violation, EigenvalueEvidence Evidence) Violation(SparsePlusLowRank matrix, double allowed)
    {
        (double least, double greatest) = matrix.Enclosure();
        if (!(greatest - least < LargestNorm)) return (double.PositiveInfinity, EigenvalueEvidence.Gershgorin);
        if (least == 0) return (0, EigenvalueEvidence.Gershgorin);
        var lanczos = new LanczosRecurrence(matrix, FirstSteps);
        double entries = matrix.Matrix.Rows.Length;
        double refuted = 0;
        using Budget.Scope overtime = Budget.EnterOvertime();
        try
        {
            bool isFactored = MayFactor(matrix, FewFlops + FewFlopsPerEntry * entries);
            if (!isFactored)
            {
                lanczos.Start(++seed);
                double steps = StepsFactor * Math.Sqrt((greatest - least) / allowed);
                isFactored = !Run(lanczos, matrix.Order, allowed, FirstSteps)
                    && MayFactor(matrix, FlopsPerStepEntry * entries * steps);
            }

            if (isFactored)
            {
                if (LeastShift(matrix, allowed) is { } shift) return (shift, EigenvalueEvidence.Cholesky);
                refuted = (1 + NarrowShare) * allowed;
                lanczos.Start(++seed);
            }

            Run(lanczos, matrix.Order, allowed, int.MaxValue);
        }
        catch (BudgetExpiredException)
        {
            // The steps so far give a bound.
        }

        LanczosMatrix tridiagonal = lanczos.Tridiagonal;
        double bound = tridiagonal.LowerBound(least, matrix.Order, Chance) - Rounding * tridiagonal.Norm;
        return bound > least
            ? (Math.Max(refuted, -bound), EigenvalueEvidence.Lanczos)
            : (-least, EigenvalueEvidence.Gershgorin);
    }

    /// <summary>Returns true once the allowed violation is shown, or the true one is nearly known.</summary>
    private static bool Run(LanczosRecurrence lanczos, int order, double allowed, int mostSteps)
    {
        LanczosMatrix tridiagonal = lanczos.Tridiagonal;
        while (!lanczos.HasEnded)
        {
            double rounding = Rounding * tridiagonal.Norm;
            double violation = -tridiagonal.RitzValue(0);
            double margin = violation > allowed ? FailingShare * violation : NarrowShare * allowed;
            double enough = Math.Max(allowed - rounding, violation + margin + rounding);
            if (tridiagonal.Excludes(-enough, order, Chance)) return true;
            if (tridiagonal.Steps >= mostSteps) return false;
            double look = FirstLook + LookSpacing * tridiagonal.Steps;
            while (tridiagonal.Steps < look && !lanczos.HasEnded) lanczos.Step();
        }

        return true;
    }

    private static SparseColumns LowerTriangle(SparsePlusLowRank matrix)
    {
        (int[] start, int[] rows, double[] values) = matrix.Matrix;
        int count = (rows.Length + matrix.Order) / 2;
        var lower = new SparseColumns(new int[start.Length], new int[count], new double[count]);
        for (int j = 0, at = 0; j < matrix.Order; lower.Start[++j] = at)
        {
            for (int k = start[j]; k < start[j + 1]; k++)
            {
                if (rows[k] >= j) (lower.Rows[at], lower.Values[at++]) = (rows[k], values[k]);
            }
        }

        return lower;
    }

    /// <summary>A term of rank one would fill the factor.</summary>
    private bool MayFactor(SparsePlusLowRank matrix, double mostFlops)
    {
        if (matrix.VectorCount > 0) return false;
        double available = Budget.AvailableBytes - Budget.RuntimeBytes;
        bool mayOrder = OrderingBytesPerEntry * matrix.Matrix.Rows.Length <= available;
        if (analysis is null && mostFlops > refusedFlops && mayOrder)
        {
            SparseColumns lower = LowerTriangle(matrix);
            var pattern = new IndexLists(lower.Start, lower.Rows);
            var graph = new IndexGraph(matrix.Order, pattern.ToPairs(), Budget.Poll);

            // Each step's share of the flops or of the memory, whichever is more.
            double Cost(double own, double separator) =>
                Math.Max(
                    SymbolicAnalysis.FrontFlops(own, separator) / mostFlops,
                    BytesPerFactorEntry * own * (own + separator) / available
                );
            if (MinimumDegree.CostsAtMost(graph, Cost, most: 1, out _)) analysis = SparseCholesky.Analyse(pattern);
            refusedFlops = mostFlops;
        }

        return analysis?.CholeskyBytes <= available;
    }

    /// <summary>0 or the allowed shift, whichever is the first to give a Cholesky factor.</summary>
    private double? LeastShift(SparsePlusLowRank matrix, double allowed)
    {
        SparseColumns lower = LowerTriangle(matrix);
        var factor = new SparseCholesky(lower, analysis);
        double leastDiagonal = Enumerable.Range(0, matrix.Order).Min(j => lower.Values[lower.Start[j]]);
        foreach (double shift in (ReadOnlySpan<double>)[0, allowed])
        {
            // The factorization leaves out the rows that have no neighbour.
            if (leastDiagonal + shift >= 0 && factor.TryFactor(shift)) return shift;
        }

        return null;
    }
}
