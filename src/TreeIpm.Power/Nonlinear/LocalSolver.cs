namespace TreeIpm.Power.Nonlinear;

/// <summary>
/// The best iterate of a local solve. It has multipliers only if it meets the first-order conditions.
/// </summary>
internal sealed record LocalResult(double[] X, double[]? Multipliers, int Iterations, int Restorations);

/// <summary>
/// Finds a local minimum of a nonconvex program, by the interior-point filter method of Wächter and Biegler (2006).
/// The owners of a program's parts each run it, and every decision rests on their totals.
/// </summary>
internal sealed class LocalSolver
{
    // The first barrier parameter, and the share by which the start is moved inside its limits. On PGLib's and PEGASE's
    // grids these take fewer iterations than Wächter and Biegler's 0.1 and 0.01.
    private const double FirstMu = 10;
    private const double Push = 0.1;

    // The same for a start that comes with multipliers, tuned on the outages of PGLib's grids.
    private const double WarmMu = 1e-5;
    private const double WarmPush = 1e-2;

    private const double Tolerance = 1e-8;

    // Where rounding prevents the tolerance, this error is accepted after a few iterations in a row.
    private const double AcceptableError = 1e-6;
    private const double AcceptableViolation = 5e-7;
    private const int AcceptableIterations = 4;

    /// <summary>A restoration must bring the infeasibility down to this share.</summary>
    private const double RestoredShare = 0.9;

    private readonly ScaledProgram program;
    private readonly BarrierIteration iterate;
    private readonly int mostIterations;
    private readonly double[] best;
    private (double Violation, double Objective) bestRank = (double.PositiveInfinity, 0);
    private double[]? bestMultipliers;
    private (RestorationProgram Program, NewtonSystem System)? restoration;
    private int iterations;
    private int restorations;
    private int acceptableInARow;

    private LocalSolver(INonlinearProgram given, double[] start, int mostIterations, double[]? multipliers)
    {
        bool isWarm = multipliers is not null;
        this.mostIterations = mostIterations;
        best = [.. start];
        Barrier.PushInside(given.Limits, best, isWarm ? WarmPush : Push);
        given.Shared?.Share(best);
        program = new ScaledProgram(given, best);
        iterate = new BarrierIteration(program, new NewtonSystem(program), best, isWarm ? WarmMu : FirstMu);
        if (multipliers is not null) iterate.StartFrom(program.ScaledMultipliers(multipliers));
    }

    private bool MayContinue => iterations < mostIterations && !OwnerGroup.HasExpired(program.Shared?.Group);

    public static LocalResult Solve(
        INonlinearProgram program,
        double[] start,
        int mostIterations,
        double[]? multipliers = null
    ) =>
        new LocalSolver(program, start, mostIterations, multipliers).Run();

    private LocalResult Run()
    {
        while (!HasConverged() && MayContinue)
        {
            iterations++;
            if (iterate.TryStep()) continue;
            if (acceptableInARow > 0 || !TryRestore()) break;
        }

        return new LocalResult(best, bestMultipliers, iterations, restorations);
    }

    /// <summary>Judges the iterate, and keeps it if it is the best.</summary>
    private bool HasConverged()
    {
        double error = iterate.Error(mu: 0);
        double violation = program.Violation(iterate.Rows);
        if (error <= AcceptableError && violation <= AcceptableViolation)
        {
            iterate.X.CopyTo(best, 0);
            bestMultipliers = program.UnscaledMultipliers(iterate.Y);
            return ++acceptableInARow == AcceptableIterations || Math.Max(error, violation) <= Tolerance;
        }

        acceptableInARow = 0;
        (double, double) rank = (Math.Max(violation, AcceptableViolation), iterate.Objective);
        if (bestMultipliers is null && double.IsFinite(violation) && rank.CompareTo(bestRank) < 0)
        {
            iterate.X.CopyTo(best, 0);
            bestRank = rank;
        }

        return false;
    }

    /// <summary>Minimises the infeasibility until the filter allows the point. It fails at a local minimum.</summary>
    private bool TryRestore()
    {
        restorations++;
        if (restoration is null)
        {
            var elastic = new RestorationProgram(program);
            restoration = (elastic, new NewtonSystem(elastic));
        }

        (RestorationProgram relaxed, NewtonSystem system) = restoration.Value;
        double mu = Math.Max(iterate.Mu, iterate.LargestRow);
        double[] start = relaxed.Begin(iterate.X, iterate.Rows, Math.Sqrt(iterate.Mu), mu);
        var inner = new BarrierIteration(relaxed, system, start, mu);
        double goal = RestoredShare * iterate.Infeasibility;
        iterate.Abandon();
        while (MayContinue && inner.Error(mu: 0) > Tolerance && inner.TryStep())
        {
            iterations++;
            if (iterate.TryJump(inner.X.AsSpan(0, best.Length), goal)) return true;
        }

        return false;
    }
}
