namespace TreeIpm.Power.Nonlinear;

/// <summary>
/// An iterate of the primal-dual barrier method, and the step from it: Newton's direction, and a filter line search
/// with second-order corrections. The constants are those of Wächter and Biegler (2006).
/// </summary>
internal sealed class BarrierIteration
{
    private const double LeastMu = 1e-9;
    private const double MuFactor = 0.2;
    private const double MuExponent = 1.5;

    /// <summary>A barrier problem is solved when its error is this many times μ.</summary>
    private const double ErrorOverMu = 10;

    private const double LeastFraction = 0.99;

    /// <summary>Where the multipliers are larger than this on average, the dual errors are relative to them.</summary>
    private const double UsualMultiplier = 100;

    private const double LargestFirstMultiplier = 1e3;
    private const int MostCorrections = 4;
    private const double CorrectionFall = 0.99;
    private const int MostHalvings = 40;

    /// <summary>A direction below this share of x is rounding, which no line search can judge.</summary>
    private const double TinyStep = 1e-14;

    private readonly INonlinearProgram program;
    private readonly NewtonSystem system;
    private readonly Barrier barrier;
    private readonly Filter filter;
    private readonly Triplets jacobian = new();
    private readonly double[] gradient;
    private readonly double[] work;
    private readonly double[] rightSide;
    private readonly double[] direction;
    private readonly double[] corrected;
    private readonly double[] trial;
    private readonly double[] trialRows;
    private readonly OwnerGroup? group;

    /// <summary>∇f + J'y.</summary>
    private readonly double[] lagrangian;
    private Totals totals;
    private Totals trialTotals;
    private double dualResidual;

    /// <param name="program">What to solve.</param>
    /// <param name="system">Its Newton system.</param>
    /// <param name="start">A point inside the limits.</param>
    /// <param name="mu">The first barrier parameter.</param>
    public BarrierIteration(INonlinearProgram program, NewtonSystem system, double[] start, double mu)
    {
        this.program = program;
        this.system = system;
        Mu = mu;
        X = [.. start];
        Y = new double[program.RowCount];
        Rows = new double[Y.Length];
        trialRows = new double[Y.Length];
        gradient = new double[X.Length];
        work = new double[X.Length];
        trial = new double[X.Length];
        rightSide = new double[X.Length + Y.Length];
        direction = new double[rightSide.Length];
        corrected = new double[rightSide.Length];
        lagrangian = new double[X.Length];
        group = program.Shared?.Group;
        barrier = new Barrier(program.Limits, group);
        totals = Evaluate(X, Rows);
        filter = new Filter(Infeasibility);
        Centre();
    }

    public double[] X { get; }

    public double[] Y { get; }

    public double[] Rows { get; }

    public double Objective => totals.Objective;

    public double Mu { get; private set; }

    public double Infeasibility => totals.Infeasibility;

    public double LargestRow => totals.LargestRow;

    private double Fraction => Math.Max(LeastFraction, 1 - Mu);

    private Merit Current => totals.Merit(Mu);

    /// <summary>
    /// Takes the rows' multipliers. Those of the limits take up what is left of the Lagrangian's gradient.
    /// </summary>
    public void StartFrom(double[] y)
    {
        y.CopyTo(Y, 0);
        Differentiate();
        barrier.Absorb(lagrangian);
        Differentiate();
    }

    /// <summary>The error in the first-order conditions of the barrier problem for a μ.</summary>
    public double Error(double mu)
    {
        ReadOnlySpan<double> z = barrier.Multipliers;
        Span<double> sums = [Vectors.SumOfSizes(z), Vectors.SumOfSizes(Y), z.Length, Y.Length];
        Span<double> errors = [dualResidual, barrier.Complementarity(X, mu)];
        group?.Combine(sums, [], errors);
        (double limitSum, double rowSum, double limitCount, double rowCount) = (sums[0], sums[1], sums[2], sums[3]);
        (double residual, double complementarity) = (errors[0], errors[1]);
        double dualSize = Math.Max(1, (limitSum + rowSum) / (limitCount + rowCount) / UsualMultiplier);
        double limitSize = Math.Max(1, limitSum / Math.Max(1, limitCount) / UsualMultiplier);
        return Math.Max(Math.Max(residual / dualSize, complementarity / limitSize), LargestRow);
    }

    /// <summary>
    /// Lowers μ while its barrier problem is solved, and steps. Returns false if no step is accepted.
    /// </summary>
    public bool TryStep()
    {
        while (Mu > LeastMu && Error(Mu) <= ErrorOverMu * Mu)
        {
            Mu = Math.Max(LeastMu, Math.Min(MuFactor * Mu, Math.Pow(Mu, MuExponent)));
            filter.Clear();
        }

        return TryFindDirection(out double slope) && TrySearchLine(slope);
    }

    /// <summary>Adds the current point to the filter, before a restoration.</summary>
    public void Abandon() => filter.Add(Current);

    /// <summary>Moves to a point if the filter accepts it and its infeasibility is low enough.</summary>
    public bool TryJump(ReadOnlySpan<double> point, double mostInfeasibility)
    {
        point.CopyTo(trial);
        Merit merit = EvaluateTrial();
        if (!(merit.Infeasibility <= mostInfeasibility && filter.Allows(merit))) return false;
        AdoptTrial();
        Array.Clear(Y);
        Centre();
        return true;
    }

    /// <summary>Puts the limits' multipliers on the central path.</summary>
    private void Centre()
    {
        barrier.Centre(X, Mu, LargestFirstMultiplier);
        Differentiate();
    }

    private void Differentiate()
    {
        jacobian.Clear();
        program.Differentiate(X, gradient, jacobian);
        gradient.CopyTo(lagrangian, 0);
        jacobian.AddTransposeProduct(Y, lagrangian);
        program.Shared?.Collect(lagrangian);
        lagrangian.CopyTo(work, 0);
        barrier.AddMultipliers(work);
        Interval[] limits = program.Limits;
        dualResidual = 0;
        for (int i = 0; i < work.Length; i++)
        {
            if (limits[i].Low < limits[i].High) dualResidual = Math.Max(dualResidual, Math.Abs(work[i]));
        }
    }

    /// <summary>
    /// Solves for (Δx, Δy), with the right side -(∇φ + J'y, c), and gives this part's slope of φ along it.
    /// </summary>
    private bool TryFindDirection(out double slope)
    {
        barrier.WriteHessian(X, work);
        system.Assemble(X, Y, work, jacobian);
        gradient.CopyTo(work, 0);
        barrier.AddGradient(X, Mu, work);
        lagrangian.CopyTo(rightSide, 0);
        barrier.AddGradient(X, Mu, rightSide);
        Rows.CopyTo(rightSide, X.Length);
        foreach (ref double value in rightSide.AsSpan()) value = -value;
        bool isSolved = system.TryFactorAndSolve(Mu, rightSide, direction);
        slope = Kernel.Best.Dot(work, direction);
        return isSolved;
    }

    private bool TrySearchLine(double slope)
    {
        bool isTiny = Vectors.Largest(direction.AsSpan(0, X.Length)) <= TinyStep * (1 + Vectors.Largest(X));
        Span<double> sums = [slope, isTiny ? 0 : 1];
        group?.Combine(sums);
        (slope, isTiny) = (sums[0], sums[1] == 0);
        Merit current = Current;
        double shortest = filter.ShortestStep(current, slope);
        double step = barrier.LongestStep(X, direction, Fraction);
        for (int halvings = 0; halvings < MostHalvings && (halvings == 0 || step >= shortest); halvings++, step /= 2)
        {
            Merit merit = Try(direction, step);
            if ((isTiny && double.IsFinite(merit.Objective)) || filter.TryAccept(current, merit, step, slope))
            {
                Take(direction, step);
                return true;
            }

            bool isCurved = halvings == 0 && merit.Infeasibility >= current.Infeasibility;
            if (isCurved && TryCorrections(current, merit, step, slope)) return true;
        }

        return false;
    }

    /// <summary>
    /// Second-order corrections: solves again with c at the rejected point, which accounts for the rows' curvature.
    /// </summary>
    private bool TryCorrections(Merit current, Merit rejected, double firstStep, double slope)
    {
        Span<double> target = rightSide.AsSpan(X.Length);
        double step = firstStep;
        for (int round = 0; round < MostCorrections; round++)
        {
            for (int i = 0; i < target.Length; i++) target[i] = step * target[i] - trialRows[i];
            system.Solve(rightSide, corrected);
            step = barrier.LongestStep(X, corrected, Fraction);
            Merit merit = Try(corrected, step);
            if (filter.TryAccept(current, merit, firstStep, slope))
            {
                Take(corrected, step);
                return true;
            }

            if (!(merit.Infeasibility <= CorrectionFall * rejected.Infeasibility)) break;
            rejected = merit;
        }

        return false;
    }

    private Merit Try(double[] along, double step)
    {
        for (int i = 0; i < trial.Length; i++) trial[i] = X[i] + step * along[i];
        return EvaluateTrial();
    }

    private Merit EvaluateTrial()
    {
        trialTotals = Evaluate(trial, trialRows);
        return trialTotals.Merit(Mu);
    }

    private Totals Evaluate(double[] x, double[] rows)
    {
        Span<double> sums = [program.Evaluate(x, rows), barrier.Value(x), Vectors.SumOfSizes(rows)];
        Span<double> largest = [Vectors.Largest(rows)];
        group?.Combine(sums, [], largest);
        return new Totals(sums[0], sums[1], sums[2], largest[0]);
    }

    private void Take(double[] along, double step)
    {
        barrier.Move(X, along, trial, Mu, Fraction);
        Kernel.Best.AddScaled(step, along.AsSpan(X.Length), Y);
        AdoptTrial();
        Differentiate();
    }

    private void AdoptTrial()
    {
        trial.CopyTo(X, 0);
        trialRows.CopyTo(Rows, 0);
        totals = trialTotals;
    }

    /// <summary>Over all owners: f, the barrier for μ = 1, ‖c‖₁ and ‖c‖∞.</summary>
    private readonly record struct Totals(double Objective, double Barrier, double Infeasibility, double LargestRow)
    {
        public Merit Merit(double mu) => new(Infeasibility, Objective + mu * Barrier);
    }
}
