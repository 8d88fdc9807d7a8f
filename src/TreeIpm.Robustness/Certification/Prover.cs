namespace TreeIpm.Robustness;

/// <summary>
/// The results at one frequency: the greatest factor on the bounds that was certified, and the least that failed.
/// </summary>
internal sealed class Point(Signals signals)
{
    public Signals Signals => signals;

    public double Omega => signals.Omega;

    public double Certified { get; set; }

    public double Failed { get; set; } = double.PositiveInfinity;

    public Scalings? Scalings { get; set; }

    /// <summary>Each block's weight in the dual certificate of the failure.</summary>
    public double[]? Weights { get; set; }

    /// <summary>Each block's value that fits that certificate.</summary>
    public Complex[]? FittedValues { get; set; }

    public int Solves { get; set; }

    public int AllIterations { get; set; }

    /// <summary>The last solve. A sweep keeps it only for its worst point.</summary>
    public Solution? Solution { get; set; }

    /// <summary>By multiplier class, the end of the last solve here or at a nearby frequency.</summary>
    public Dictionary<MultiplierClass, WarmStart> Starts { get; set; } = [];

    public List<IterationReport> Iterations { get; } = [];
}

/// <summary>
/// Finds and checks multipliers at single frequencies. All its solves share one plan for each multiplier class.
/// </summary>
internal sealed class Prover(Structure structure, SolverOptions options)
{
    /// <summary>The relative precision of a factor that only has to exceed the one being certified nearby.</summary>
    public const double RoughPrecision = 0.02;

    /// <summary>
    /// A solve that fails goes this much further than the tolerance, so that a narrow success is not missed.
    /// </summary>
    private const double ToleranceMargin = 10;

    // Steps are ratios of factors. They are squared each time, and narrow ones twice.
    private const double FirstStretch = 1.3;
    private const double NarrowStep = 1.5;
    private const double WidestStep = 100;

    /// <summary>Checks are cheap beside solves, so a stretch resolves the bracket into this many parts.</summary>
    private const double StretchesPerBracket = 20;

    public const double MostMargin = 1e6;
    public const double LeastMargin = 1e-12;
    private readonly Lazy<Verifier> verifier = LazyVerifier(structure, Budget.Current);
    private readonly Plan?[] plans = new Plan?[3];

    public Verifier Verifier => verifier.Value;

    public Structure Structure => structure;

    public SolverOptions Options { get; set; } = options;

    /// <summary>Whether a solve begins where the last one ended.</summary>
    public bool StartsWarm { get; init; }

    public MultiplierClass FullestClass { get; } = FullestClassFor(structure, options);

    public static MultiplierClass FullestClassFor(Structure structure, SolverOptions options)
    {
        if (options.Textbook) return MultiplierClass.Diagonal;
        bool hasG = Array.Exists(structure.Blocks, block => block.Uncertainty.IsParametric);
        return structure.Group?.Any(hasG) ?? hasG ? MultiplierClass.WithG : MultiplierClass.WithD;
    }

    /// <summary>How many solves fit the memory at once.</summary>
    public int MostSolvesAtOnce => WorkQueue.Fitting(plans.Max(plan => plan?.PredictedBytes ?? 1));

    /// <summary>Plans on a given frequency, so that the plan does not depend on which solve comes first.</summary>
    public void Prepare(Signals signals, MultiplierClass kind)
    {
        if (structure.Joint is not null) return;
        plans[(int)kind] ??= Plan.Create(new Lmi(structure, signals, 1, kind, Options).Problem, Options);
    }

    /// <summary>Tries to certify a factor, and stops as soon as an iterate's multipliers pass the check.</summary>
    /// <exception cref="OperationCanceledException">The budget expired.</exception>
    public bool Try(Point point, double factor, MultiplierClass? kind = null)
    {
        if (point.Certified >= factor || point.Failed <= factor) return point.Certified >= factor;
        if (!verifier.IsValueCreated && Options.Threads > 1 && structure.Joint is null)
        {
            _ = Task.Run(() => Verifier, CancellationToken.None);
        }

        var lmi = new Lmi(structure, point.Signals, factor, kind ?? FullestClass, Options);
        Scalings? found = null;
        point.Iterations.Clear();
        SolverOptions stopping = Options with
        {
            Tolerance = Options.Tolerance / ToleranceMargin,
            Start = point.Starts.GetValueOrDefault(kind ?? FullestClass),
            StopWhen = (report, y) =>
            {
                point.Iterations.Add(report);
                if (report.Iteration == 0) return false;
                found = lmi.Read(y, found);
                return Verifier.Holds(point.Signals, found, factor, Options.Threads);
            },
        };
        Solution solution = structure.Joint?.Meeting.Solve(lmi.Problem, stopping, lmi.Border)
            ?? (plans[(int)(kind ?? FullestClass)] ??= Plan.Create(lmi.Problem, Options)).Solve(lmi.Problem, stopping);
        point.Solution = solution;
        point.Solves++;
        point.AllIterations += solution.Statistics.Iterations;
        if (solution.Status is SolveStatus.Cancelled or SolveStatus.TimeLimit) throw Interruption(solution);
        bool isInteriorPoint = solution.Plan.Method is SolverMethod.SixPass or SolverMethod.Completion;
        if (StartsWarm && isInteriorPoint && solution.Errors is not null)
        {
            point.Starts[kind ?? FullestClass] = WarmStart.From(solution);
        }

        if (solution.Status == SolveStatus.Stopped)
        {
            point.Certified = factor;
            point.Scalings = found;
        }
        else if ((kind ?? FullestClass) == FullestClass)
        {
            point.Failed = factor;
            point.Weights = lmi.Weights(solution);
            if (structure.Joint is null) point.FittedValues = lmi.FittedValues(solution, point.Signals);
        }

        return solution.Status == SolveStatus.Stopped;
    }

    /// <summary>The first note of a joint solve says whose limit ended it.</summary>
    private OperationCanceledException Interruption(Solution solution) =>
        structure.Joint is null
            ? new OperationCanceledException()
            : new OwnerInterruptedException(solution.Notes[0], solution.Status == SolveStatus.Cancelled);

    /// <summary>It may first be asked for on another thread, or in a solve's callback, which have no budget.</summary>
    private static Lazy<Verifier> LazyVerifier(Structure structure, Budget? budget) =>
        new(() =>
        {
            using Budget.Scope scope = Budget.Enter(budget);
            return new Verifier(structure);
        });

    /// <summary>Raises the certified factor as far as the current multipliers allow, to a relative precision.</summary>
    public void Stretch(Point point, double precision)
    {
        double high = Math.Min(point.Failed, MostMargin);
        for (double step = FirstStretch; high > point.Certified * (1 + precision); step *= step)
        {
            double factor = Math.Min(point.Certified * step, Math.Sqrt(point.Certified * high));
            if (Verifier.IsNegative(point.Signals, point.Scalings!, factor))
            {
                point.Certified = factor;
                point.Scalings!.Extent = new Extent(factor, point.Omega);
            }
            else
            {
                high = factor;
            }
        }
    }

    /// <summary>
    /// Brackets the margin to a relative precision, by widening steps from a guess and then by bisection.
    /// </summary>
    public void Bracket(
        Point point,
        double precision,
        double guess = 1,
        double firstStep = 2,
        double enough = MostMargin
    )
    {
        for (
            double step = firstStep;
            point.Failed > point.Certified * (1 + precision)
                && point.Certified * (1 + precision) < enough
                && point.Failed > LeastMargin;

        )
        {
            double factor = (point.Certified > 0, double.IsFinite(point.Failed)) switch
            {
                (false, false) => guess,
                (true, false) => Math.Min(enough, point.Certified * step),
                (false, true) => point.Failed / step,
                _ => Math.Sqrt(point.Certified * point.Failed),
            };
            if (point.Certified != 0 || double.IsFinite(point.Failed))
            {
                step = Math.Min(WidestStep, step < NarrowStep ? Math.Pow(step, 4) : step * step);
            }

            if (Try(point, factor))
            {
                Stretch(
                    point,
                    Math.Max(precision / 2, Math.Min(RoughPrecision, (point.Failed / factor - 1) / StretchesPerBracket))
                );
            }
        }
    }
}
