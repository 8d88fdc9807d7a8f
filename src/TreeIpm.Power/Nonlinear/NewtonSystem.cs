namespace TreeIpm.Power.Nonlinear;

/// <summary>
/// The matrix [H + Σ + δI, J'; J, -εI], shifted until it has the inertia of a minimum: as many negative eigenvalues as
/// rows. The shifts and their constants are those of Wächter and Biegler (2006), section 3.1.
/// An owner's part has one more row for each of the <see cref="SharedVariables.Links"/>.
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
    private readonly SharedVariables? shared = program.Shared;
    private readonly int firstLink = program.Groups.Length;
    private readonly double[] unshifted = new double[OrderOf(program)];
    private readonly double[] residual = new double[OrderOf(program)];
    private readonly double[] found = new double[OrderOf(program)];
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

        foreach ((int place, int variable, double sign, double stiffness) in shared?.LinkTerms ?? [])
        {
            entries.Add(firstLink + place, variable, sign);
            entries.Add(variable, variable, sign * stiffness);
        }

        matrix ??= new SymmetricMatrix(unshifted.Length, entries);
        factor ??= CreateFactor(matrix);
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
            for (int i = 0; i < firstLink; i++)
            {
                matrix!.Values[i] = unshifted[i] + (i < variables ? shift : -rowShift);
            }

            double excess = factor!.TryFactor() ? ExcessOfNegatives() : -1;
            bool isSingular = excess < 0;
            if (excess == 0)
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

        Array.Clear(found);
        SetResidual(rightSide);
        double error = double.PositiveInfinity;
        for (int round = 0; round < MostRefinements && error > GoodResidual; round++)
        {
            factor!.Solve(residual);
            Kernel.Best.AddScaled(1, residual, found);
            SetResidual(rightSide);
            matrix!.SubtractProduct(found, residual);
            double before = error;
            error = RelativeResidual(rightSide);
            if (!(error < before)) break;
        }

        found.AsSpan(0, firstLink).CopyTo(solution);
        shared?.Share(solution);
        return error;
    }

    private static int OrderOf(INonlinearProgram program) => program.Groups.Length + (program.Shared?.Links.Count ?? 0);

    private IndefiniteFactor CreateFactor(SymmetricMatrix of)
    {
        if (shared is null) return new IndefiniteFactor(of, program.Groups);
        var border = new MatrixBorder(shared.Links, [.. Enumerable.Range(firstLink, shared.Links.Count)]);
        int[] groups = [.. program.Groups, .. Enumerable.Range(program.Groups.Max() + 1, shared.Links.Count)];
        return new IndefiniteFactor(of, groups, border);
    }

    /// <summary>The negative eigenvalues of the whole matrix, less its rows.</summary>
    private double ExcessOfNegatives()
    {
        int own = factor!.NegativeEigenvalues - program.RowCount;
        return shared?.Group.Sum(own - shared.Links.Eliminated) ?? own;
    }

    private void SetResidual(ReadOnlySpan<double> rightSide)
    {
        rightSide.CopyTo(residual);
        residual.AsSpan(firstLink).Clear();
    }

    /// <summary>
    /// The solution's norm is capped in the denominator, so that a huge one does not hide a residual.
    /// </summary>
    private double RelativeResidual(ReadOnlySpan<double> rightSide)
    {
        if (shared is not null)
        {
            // A link's residual stays with the owner that eliminates it.
            shared.Links.Sum(residual.AsSpan(firstLink));
            residual.AsSpan(firstLink + shared.Links.Eliminated).Clear();
        }

        Span<double> norms = [Vectors.Largest(residual), Vectors.Largest(rightSide), Vectors.Largest(found)];
        shared?.Group.Combine([], [], norms);
        (double left, double size, double ofSolution) = (norms[0], norms[1], norms[2]);
        return size == 0 ? 0 : left / (size + Math.Min(ofSolution, size / UselessResidual));
    }

    private bool IsFixed(int unknown) => unknown < variables && isFixed[unknown];

    private double NextShift(double shift)
    {
        if (shift == 0) return lastShift == 0 ? FirstShift : Math.Max(LeastShift, ShiftDecay * lastShift);
        return shift * (lastShift == 0 ? FirstShiftGrowth : ShiftGrowth);
    }
}
