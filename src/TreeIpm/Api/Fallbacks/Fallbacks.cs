using TreeIpm.Methods;
using TreeIpm.Postsolve;
using TreeIpm.Symbolic;
using TreeIpm.Symbolic.Forms;

namespace TreeIpm.Api;

/// <summary>The fallbacks after a stall, in order. <see cref="FallbackPolicy"/> decides which are run.</summary>
internal static class Fallbacks
{
    /// <summary>Each gains about six digits of μ, and doubles can't hold a solution that needs many more.</summary>
    private const int MostRecentrings = 3;

    /// <summary>The change of coordinates may take this share of the allowance. The rest is for iterations.</summary>
    private const double RecentringShare = 0.6;

    // Recentring makes sparse rows dense. For an answer's last digits it yields to double-doubles, if it takes both
    // this many nanoseconds and as long as this many of their iterations.
    private const double LongRecentring = 2e8;
    private const int ExtendedIterationsToBeat = 8;

    // It yields to a solve of the user's own form, if it takes more nanoseconds and iterations than these together.
    private const double ShortRecentring = 1e9;
    private const int IterationsOnOtherForm = 100;

    private const int MostExtendedIterations = 150;

    public static IEnumerable<Fallback> InOrder =>
        [
            .. Recentrings,
            AfterSplitting,
            .. Recentrings,
            ColdStart,
            .. Recentrings,
            OnDenseFronts,
            .. Recentrings,
            SixPassOnUsersForm,
            .. Recentrings,
            Extended,
        ];

    private static IEnumerable<Fallback> Recentrings => Enumerable.Repeat<Fallback>(Recentred, MostRecentrings);

    public static bool MayRecentre(Form form, SolverOptions options) =>
        MayRepeat(options)
        && !options.IsExtended
        && RecentringCost.LeastTime(form.Problem) < RecentringShare * FallbackPolicy.MostTimeForDigits;

    /// <summary>A caller with its own stopping rule, or with a splitting method, gets no repeated solve.</summary>
    public static bool MayRepeat(SolverOptions options) =>
        options is { StopWhen: null, Textbook: false } && !options.Method.IsSplitting();

    private static bool MayExtend(Problem problem, SolverOptions options) =>
        MayRepeat(options) && options.Precision == Precision.Auto && ExtendedCost.Takes(problem);

    /// <summary>Goes on from the last accurate iterate, in that iterate's own coordinates.</summary>
    private static Candidate? Recentred(Problem problem, SolverOptions options, Attempt best, double allowance)
    {
        if (best.LastAccurate is not var (form, point)) return null;
        double mostTime = Math.Min(RecentringShare * allowance, TimeOfOtherForm(best));
        double leastTime = RecentringCost.LeastTime(form.Problem);
        if (leastTime > mostTime || IsExtendedCheaper(problem, options, best, leastTime)) return null;
        if (Recentring.At(form.Problem, new SolvedPoint(form.Problem, point), mostTime) is not { } step) return null;
        var scaled = new PlanChoices { IsScaled = true };
        SolverOptions own = options with { Method = SolverMethod.SixPass, Start = null, Choices = scaled };
        return new(form.Recentred(step), own) { SpentTime = step.Time, FewestIterations = 1 };
    }

    /// <summary>The most that recentring may take while the user's own form is still to be tried.</summary>
    private static double TimeOfOtherForm(Attempt best) =>
        best.Plan.Primary is null && best.Solved?.Form.IsUsers == false
            ? ShortRecentring + IterationsOnOtherForm * best.Plan.Symbolic.Time
            : double.PositiveInfinity;

    private static bool IsExtendedCheaper(Problem problem, SolverOptions options, Attempt best, double recentring)
    {
        if (best.Status != SolveStatus.NearOptimal || recentring < LongRecentring) return false;
        SymbolicFactorization symbolic = best.Plan.Symbolic;
        return MayExtend(problem, options)
            && ExtendedIterationsToBeat * ExtendedCost.Of(symbolic.Coupling, symbolic.Data).Time < recentring;
    }

    /// <summary>A start must never cost the answer. A caller with its own stopping rule needs no last digits.</summary>
    private static Candidate? ColdStart(Problem problem, SolverOptions options, Attempt best, double _) =>
        best is { WasWarm: true, Solved: var (form, _) }
        && (options.StopWhen is null || best.Status != SolveStatus.NearOptimal)
            ? new(form.BeforeRecentring(), options with { Start = null })
            : null;

    /// <summary>By six-pass, unless the options name a method.</summary>
    private static Candidate? SixPassOnUsersForm(Problem problem, SolverOptions options, Attempt best, double _)
    {
        SolverMethod method = options.Method == SolverMethod.Auto ? SolverMethod.SixPass : options.Method;
        bool isUsers = best.Solved?.Form.BeforeRecentring().IsUsers != false;
        SymbolicFactorization first = best.Plan.First.Symbolic;
        bool hasRunMethod = first.Method == method && first.Sparse is null;
        return hasRunMethod && (isUsers || IsFormBlameless(best))
            ? null
            : new(new Form(problem), options with { Method = method, Start = null });
    }

    /// <summary>
    /// Whether a near-optimal answer lost nothing on its way back to the user's form. That form is the larger and has
    /// no more of an interior, so it is then worth only a short solve.
    /// </summary>
    private static bool IsFormBlameless(Attempt best) =>
        best.Status == SolveStatus.NearOptimal
        && best.Verdict.Error <= TerminationCriteria.CloseFactor * best.FormError
        && best.Iterations * best.Plan.Symbolic.Time > ShortRecentring;

    /// <summary>
    /// A sparse front has small pivots and no presolve. This is the form that presolve finds, with neither.
    /// </summary>
    private static Candidate? OnDenseFronts(Problem problem, SolverOptions options, Attempt best, double _) =>
        best.Plan.First.Symbolic.Sparse is not null && Form.FindAlternative(problem) is { } form
            ? new(form, options with { Method = SolverMethod.SixPass, Start = null })
            : null;

    /// <summary>Six-pass on the same form and from ADMM's point, if ADMM was not the user's choice.</summary>
    private static Candidate? AfterSplitting(Problem problem, SolverOptions options, Attempt best, double _)
    {
        bool wasPlanned = best.Plan is { Primary: null, Method: SolverMethod.Admm };
        if (!wasPlanned || options.Method != SolverMethod.Auto || best.Solved is not var (form, _)) return null;
        WarmStart? start = best.ToStart();
        return start is null && form.IsUsers
            ? null
            : new(form, options with { Method = SolverMethod.SixPass, Start = start });
    }

    /// <summary>Goes on from a near-optimal point. Any other may have run away, so it then starts afresh.</summary>
    private static Candidate? Extended(Problem problem, SolverOptions options, Attempt best, double _)
    {
        if (!MayExtend(problem, options) || best.Solved is not var (solved, _)) return null;
        Form form = solved.BeforeRecentring();
        var point = new SolvedPoint(problem, best.Verdict.Subject.Point);
        SolverOptions extended = options with
        {
            Method = SolverMethod.SixPass,
            Precision = Precision.Extended,
            Host = null,
            Start = best.Status == SolveStatus.NearOptimal ? new WarmStart(problem, point) : null,
            Choices = PlanChoices.Free,
        };
        return new(form, extended)
        {
            MostIterations = MostExtendedIterations,
            LeastTime = ExtendedCost.LeastTime(form.Problem),
        };
    }
}
