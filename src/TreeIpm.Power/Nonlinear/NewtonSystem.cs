namespace TreeIpm.Power.Nonlinear;

/// <summary>
/// The matrix [H + Σ + δI, J'; J, -εI], shifted until it has the inertia of a minimum: as many negative eigenvalues as
/// rows. The shifts and their constants are those of Wächter and Biegler (2006), section 3.1.
/// </summary>
internal sealed class NewtonSystem(INonlinearProgram program)
{
    private const double FirstShift = 1e-4;
    private const double LeastShift = 1e-20;
    private const double MostShift = 1e20;
    private const double FirstShiftGrowth = 100;
    private const double ShiftGrowth = 8;
    private const double ShiftDecay = 1.0 / 3;
    private const double RowShiftFactor = 1e-8;
    private const double RowShiftExponent = 0.25;

    // Residuals relative to the right side and the solution: one that is accepted, and one at which the factor is
    // rejected.
    private const double GoodResidual = 1e-10;
    private const double UselessResidual = 1e-5;
    private const int MostRefinements = 6;

    private readonly int variables = program.Limits.Length;
    private readonly bool[] isFixed = Array.ConvertAll(program.Limits, limits => limits.Low == limits.High);
    private readonly Triplets entries = new();
    private readonly double[] unshifted = new double[program.Groups.Length];
    private readonly double[] residual = new double[program.Groups.Length];
    private SymmetricMatrix? matrix;
    private IndefiniteFactor? factor;
    private double lastShift;

    /// <summary>Sets H to the Hessian of f + y'c, and takes Σ and J.</summary>
    public void Assemble(double[] x, double[] y, ReadOnlySpan<double> sigma, Triplets jacobian)
    {
        entries.Clear();
        program.AddHessian(x, weight: 1, y, entries);
        for (int k = 0; k < jacobian.Count; k++)
        {
            entries.Add(variables + jacobian.Rows[k], jacobian.Columns[k], jacobian.Values[k]);
        }

        matrix ??= new SymmetricMatrix(unshifted.Length, entries);
        factor ??= new IndefiniteFactor(matrix, program.Groups);
        matrix.Set(entries);
        for (int k = matrix.Order; k < matrix.Values.Length; k++)
        {
            if (IsFixed(matrix.Rows[k]) || IsFixed(matrix.Columns[k])) matrix.Values[k] = 0;
        }

        matrix.Diagonal.CopyTo(unshifted);
        for (int i = 0; i < variables; i++) unshifted[i] = isFixed[i] ? 1 : unshifted[i] + sigma[i];
    }

    /// <summary>Factors with the least shifts that give the right inertia, and solves. False if none do.</summary>
    public bool TryFactorAndSolve(double mu, Span<double> rightSide, Span<double> solution)
    {
        double rowShift = 0;
        for (double shift = 0; shift <= MostShift;)
        {
            for (int i = 0; i < unshifted.Length; i++)
            {
                matrix!.Values[i] = unshifted[i] + (i < variables ? shift : -rowShift);
            }

            bool isSingular = !factor!.TryFactor() || factor.NegativeEigenvalues < program.RowCount;
            if (!isSingular && factor.NegativeEigenvalues == program.RowCount)
            {
                double error = Solve(rightSide, solution);
                if (!(error <= GoodResidual) && factor.TryPivotMoreStrictly()) continue;
                isSingular = !(error <= UselessResidual);
                if (!isSingular)
                {
                    if (shift > 0) lastShift = shift;
                    return true;
                }
            }

            if (isSingular && rowShift == 0) rowShift = RowShiftFactor * Math.Pow(mu, RowShiftExponent);
            else shift = NextShift(shift);
        }

        return false;
    }

    /// <summary>Solves with the last factor and refinement, and returns the relative residual.</summary>
    public double Solve(Span<double> rightSide, Span<double> solution)
    {
        for (int i = 0; i < variables; i++)
        {
            if (isFixed[i]) rightSide[i] = 0;
        }

        solution.Clear();
        rightSide.CopyTo(residual);
        double size = Vectors.Largest(rightSide);
        double error = size > 0 ? double.PositiveInfinity : 0;
        for (int round = 0; round < MostRefinements && error > GoodResidual; round++)
        {
            factor!.Solve(residual);
            Kernel.Best.AddScaled(1, residual, solution);
            rightSide.CopyTo(residual);
            matrix!.SubtractProduct(solution, residual);

            // The solution's norm is capped in the denominator, so that a huge solution does not hide a residual.
            double before = error;
            error = Vectors.Largest(residual) / (size + Math.Min(Vectors.Largest(solution), size / UselessResidual));
            if (!(error < before)) break;
        }

        return error;
    }

    private bool IsFixed(int unknown) => unknown < variables && isFixed[unknown];

    private double NextShift(double shift)
    {
        if (shift == 0) return lastShift == 0 ? FirstShift : Math.Max(LeastShift, ShiftDecay * lastShift);
        return shift * (lastShift == 0 ? FirstShiftGrowth : ShiftGrowth);
    }
}
