using System.Runtime.CompilerServices;
using Microsoft.Extensions.Logging;
using TreeIpm.Api;
using TreeIpm.Methods;
using TreeIpm.Methods.SixPass;
using TreeIpm.Postsolve;
using TreeIpm.Symbolic;

namespace TreeIpm;

/// <summary>
/// How to plan and solve. A value out of range throws <see cref="ArgumentOutOfRangeException"/> when it is set.
/// </summary>
public sealed record SolverOptions
{
    private const double DefaultTolerance = 1e-8;
    private const int MostThreads = 1024;

    /// <summary>
    /// How to solve. One that cannot take the problem throws <see cref="UnsuitableMethodException"/> when it is
    /// planned.
    /// </summary>
    public SolverMethod Method
    {
        get;
        init => field = Checked(value, Enum.IsDefined(value), "There is no such method.");
    }

    /// <summary>When to work in double-doubles.</summary>
    public Precision Precision
    {
        get;
        init => field = Checked(value, Enum.IsDefined(value), "There is no such precision.");
    }

    /// <summary>
    /// The bound on all six errors of an optimal solution, whose backward errors may be ten times as large. The default
    /// is 1e-8.
    /// </summary>
    public double Tolerance { get; init => field = Fraction(value); } = DefaultTolerance;

    /// <summary>
    /// The bound on the relative residual of a proof that the primal is infeasible. The default is 1e-8.
    /// </summary>
    public double PrimalInfeasibilityTolerance { get; init => field = Fraction(value); } =
        TerminationCriteria.RayTolerance;

    /// <summary>The bound on the relative residual of a proof that the dual is infeasible; by default, 1e-8.</summary>
    public double DualInfeasibilityTolerance { get; init => field = Fraction(value); } =
        TerminationCriteria.RayTolerance;

    /// <summary>
    /// The most iterations to take. Unless it is set, that is 200, or 100,000 for a splitting method or
    /// the low-rank one.
    /// </summary>
    public int MaxIterations
    {
        get => GivenIterationLimit ?? MethodCatalog.IterationLimit(Method);
        init => GivenIterationLimit = Checked(value, value >= 0, "The limit must not be negative.");
    }

    /// <summary>Where the method begins. An interior-point method drops a start that fits the data poorly.</summary>
    public WarmStart? Start { get; init; }

    /// <summary>The time after which the solve ends, planning included. By default there is none.</summary>
    public TimeSpan? TimeLimit
    {
        get;
        init => field = Checked(value, !(value < TimeSpan.Zero), "The limit must not be negative.");
    }

    /// <summary>
    /// The most threads to use; by default, one a processor. The answer is the same to the bit for any number.
    /// </summary>
    public int Threads
    {
        get;
        init => field = Checked(value, value is > 0 and <= MostThreads, $"The number must be from 1 to {MostThreads}.");
    } = Math.Min(MostThreads, Environment.ProcessorCount);

    /// <summary>
    /// The most memory, in bytes, that a solve may be predicted to take. The default is what the machine, a container
    /// and <c>ulimit -v</c> allow, or what the host's machines have.
    /// </summary>
    public long? MemoryLimit
    {
        get;
        init => field = Checked(value, !(value <= 0), "The limit must be positive.");
    }

    /// <summary>
    /// Whether to use the parameters and cliques of Pakazad et al., with no merging, condensing or refinement.
    /// </summary>
    public bool Textbook { get; init; }

    /// <summary>
    /// Runs <see cref="SolverMethod.AdmmElementwise"/> as Madani et al. do, with this as their μ / γ: on the problem
    /// as it is stated, with a penalty that stays, and with no acceleration. By default the penalty adapts.
    /// </summary>
    public double? Penalty
    {
        get;
        init => field = Checked(value, value is null or (> 0 and < double.MaxValue), "The penalty must be positive.");
    }

    /// <summary>Receives the plan and the end at information level, and each iteration at debug level.</summary>
    public ILogger? Logger { get; init; }

    /// <summary>Receives each iteration. The solve waits while it is called.</summary>
    public IProgress<IterationReport>? Progress { get; init; }

    /// <summary>
    /// Is given each iteration with its multipliers, and ends the solve with <see cref="SolveStatus.Stopped"/> by
    /// returning true. The list is valid only during the call.
    /// </summary>
    public Func<IterationReport, IReadOnlyList<double>, bool>? StopWhen { get; init; }

    /// <summary>
    /// The workers to run the agents on, with their own threads; by default, this process. Losing the last of them
    /// throws <see cref="ClusterException"/>.
    /// </summary>
    public AgentHost? Host { get; init; }

    internal int? GivenIterationLimit { get; private init; }

    /// <summary>Turns a point's six errors into those of the model that the user stated.</summary>
    internal Func<UserPoint, double[], double[]>? RestateErrors { get; init; }

    /// <summary>For six-pass. The other values are for tests and benchmarks.</summary>
    internal EmbeddingUse EmbeddingUse { get; init; } = EmbeddingUse.AfterShortStep;

    /// <summary>Whether a run that seems to diverge is to end, for a <see cref="RaySearch"/>.</summary>
    internal bool EndsIfDiverging { get; init; }

    /// <summary>Whether the fallbacks may take only about as long as the first run, even with no answer.</summary>
    internal bool LimitsFallbacks { get; init; }

    /// <summary>From so many rows, ADMM may end in a Newton phase.</summary>
    internal int NewtonRows { get; init; } = SplittingCost.NewtonRows;

    /// <summary>The low-rank method's iterations, once it has handed over. Progress counts on from there.</summary>
    internal int? LowRankIterations { get; init; }

    /// <summary>A limit on the low-rank method's rank, for tests.</summary>
    internal int MostRank { get; init; } = int.MaxValue;

    /// <summary>A limit on iterations, or a stopping rule, is meant for an interior-point method.</summary>
    internal bool AllowsTrials => this is { GivenIterationLimit: null, StopWhen: null };

    internal bool IsExtended => Precision == Precision.Extended;

    internal RayTolerances Rays => new(PrimalInfeasibilityTolerance, DualInfeasibilityTolerance);

    internal PlanChoices Choices { get; init; } = PlanChoices.Free;

    /// <summary>Starts the limits, within those of the calling thread, until the scope ends.</summary>
    internal Budget.Scope EnterBudget(CancellationToken cancellationToken) =>
        Limits.Enter(TimeLimit, MemoryLimit ?? Host?.Memory, cancellationToken);

    /// <summary>These options without what belongs to one problem, or to the caller's view of its solve.</summary>
    internal SolverOptions ForAnotherProblem() =>
        new()
        {
            Method = Method,
            Precision = Precision,
            Tolerance = Tolerance,
            GivenIterationLimit = GivenIterationLimit,
            Threads = Threads,
            MemoryLimit = MemoryLimit,
            Host = Host,
        };

    /// <summary>These options, with the iteration limit less what an earlier solve took.</summary>
    internal SolverOptions LessIterations(int spent) => this with { GivenIterationLimit = GivenIterationLimit - spent };

    /// <summary>The checks of one owner's iterates, at these tolerances.</summary>
    internal RunVerdicts ToVerdicts(
        Problem problem,
        Func<bool, UserPoint> read,
        bool endsInTheLimit = false,
        Func<double, UserPoint>? lift = null
    ) =>
        new(problem, Owners.One, read)
        {
            Tolerances = new Tolerances(Tolerance, Rays),
            Threads = Threads,
            RestateErrors = RestateErrors,
            EndsInTheLimit = endsInTheLimit,
            Lift = lift,
        };

    internal PlanRequest ToPlanRequest(Problem problem)
    {
        // The dual side that alm searches belongs to the user's own form.
        bool keepsForm = Method == SolverMethod.Alm || Penalty is not null;
        PlanChoices choices = keepsForm ? Choices with { Reformulate = false } : Choices;
        if (IsExtended) choices = choices with { Decompose = false, Tree = TreeKind.Single };
        return new PlanRequest(
            MethodCatalog.Allowed(problem, this),
            Textbook ? PlanChoices.Textbook : choices,
            Equilibrate: !Textbook && !choices.IsScaled && Penalty is null,
            IsExtended
        )
        {
            Tolerance = Tolerance,
            MayTryLowRank = LowRankIterations is null && AllowsTrials,
            Workers = Host is null || Host.Undivided == Host ? 1 : Host.Threads,
        };
    }

    private static double Fraction(double tolerance, [CallerMemberName] string name = "") =>
        Checked(tolerance, tolerance is > 0 and < 1, "The tolerance must be between 0 and 1.", name);

    private static T Checked<T>(T value, bool isValid, string rule, [CallerMemberName] string name = "") =>
        isValid ? value : throw new ArgumentOutOfRangeException(name, value, rule);
}
