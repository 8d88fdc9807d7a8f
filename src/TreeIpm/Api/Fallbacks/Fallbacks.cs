using TreeIpm.Postsolve;
using TreeIpm.Symbolic;
using TreeIpm.Symbolic.Forms;

namespace TreeIpm.Api;

/// <summary>The fallbacks after a stall, in order. <see cref="FallbackPolicy"/> decides which are run.</summary>
internal static class Fallbacks
{
    public static readonly Fallback[] InOrder =
        [SixPassOnUsersForm, OtherUnits, ReducedToFace, ExtendedFromBest, ExtendedFromStart, AdmmForCertificate];

    private const int CertificateIterations = 500;

    /// <summary>
    /// Other units or a face seldom improve a near-optimal answer, so a solve of more nanoseconds is not repeated.
    /// </summary>
    private const double MostRepeatedTime = 5e9;

    private const int MostExtendedIterations = 150;

    /// <summary>A point is moved inside its cones by this many times its error, within these bounds.</summary>
    private const double ShiftOverError = 10;
    private const double LeastShift = 1e-9;
    private const double MostShift = 1e-2;

    /// <summary>A caller with its own stopping rule gets no repeated solve.</summary>
    private static bool MayRepeat(SolverOptions options) => options is { StopWhen: null, Textbook: false };

    private static bool MayRepeatInteriorPoint(SolverOptions options) =>
        MayRepeat(options) && !options.Method.IsSplitting();

    private static bool IsWorthRepeating(Attempt best) =>
        best.Status != SolveStatus.NearOptimal || best.Iterations * best.Plan.Symbolic.Time <= MostRepeatedTime;

    /// <summary>Six-pass from its own start, unless the options name a method.</summary>
    private static SolverOptions MostRobust(SolverOptions options) =>
        options with
        {
            Method = options.Method == SolverMethod.Auto ? SolverMethod.SixPass : options.Method,
            Start = null,
        };

    private static Candidate? SixPassOnUsersForm(Problem problem, SolverOptions options, Attempt best) =>
        best.Solved?.Form.IsUsers != false && best.Plan.Method == MostRobust(options).Method
            ? null
            : new(new Form(problem), MostRobust(options));

    /// <summary>The same form in fitted units if it had none, and in the user's if it had.</summary>
    private static Candidate? OtherUnits(Problem problem, SolverOptions options, Attempt best)
    {
        if (!MayRepeat(options) || !IsWorthRepeating(best) || best.Solved is not var (form, _)) return null;

        // A splitting method is slow in any units, so it is repeated only for want of any answer, in fitted ones.
        bool had = best.Plan.Symbolic.Data.HasFittedUnits;
        if (best.Plan.Method.IsSplitting() && (had || best.Status != SolveStatus.Stalled)) return null;
        ConeShape[] cones = best.Plan.Symbolic.Coupling.Decomposition.Cones;
        if (!had && UnitScaling.Of(LongCones.Expand(form.Problem), cones, isEager: true) is null) return null;
        PlanChoices other = options.Choices with { Units = had ? UnitFit.Never : UnitFit.Always };
        return new(form, options with { Start = null, Choices = other });
    }

    private static Candidate? ReducedToFace(Problem problem, SolverOptions options, Attempt best) =>
        MayRepeatInteriorPoint(options)
        && IsWorthRepeating(best)
        && options.Choices.Reformulate != false
        && best.Solved is var (form, _)
        && FaceSearch.Find(form.Problem, options) is { } face
            ? new(form.Reduced(face), MostRobust(options))
            : null;

    private static Candidate? ExtendedFromBest(Problem problem, SolverOptions options, Attempt best)
    {
        double shift = Math.Clamp(ShiftOverError * best.Verdict.WorstOfSix, LeastShift, MostShift);
        if (ExtendedFromStart(problem, options, best) is not { } candidate || !double.IsFinite(shift)) return null;

        // A point can't be placed in cones that overlap, as index sets and the pieces of a long cone do.
        Problem solved = candidate.Form.Problem;
        if (Array.Exists(solved.Blocks, block => block.Sets is not null)) return null;
        if (LongCones.Expand(solved) != solved) return null;
        var point = new SolvedPoint(solved, best.Solved!.Value.Point);
        return candidate with { Options = candidate.Options with { Resumed = (point, shift) } };
    }

    private static Candidate? ExtendedFromStart(Problem problem, SolverOptions options, Attempt best)
    {
        if (!MayRepeatInteriorPoint(options) || options.Precision != Precision.Auto) return null;
        if (!ExtendedCost.Takes(problem) || best.Solved is not var (form, _)) return null;
        UnitFit units = best.Plan.Symbolic.Data.HasFittedUnits ? UnitFit.Always : UnitFit.Never;
        SolverOptions extended = MostRobust(options) with
        {
            Precision = Precision.Extended,
            Host = null,
            Choices = new PlanChoices { Units = units },
        };
        return new(form, extended)
        {
            MostIterations = MostExtendedIterations,
            LeastTime = ExtendedCost.LeastTime(form.Problem),
        };
    }

    /// <summary>
    /// Along a ray of a singular Q the Newton system is singular too, and rounding hides the ray. The self-dual
    /// embedding has no such trouble.
    /// </summary>
    private static Candidate? AdmmForCertificate(Problem problem, SolverOptions options, Attempt best) =>
        best.Status == SolveStatus.Stalled
        && problem.Quadratic.Length > 0
        && MethodCatalog.Allowed(problem, options) == SolverMethod.Auto
            ? new(new Form(problem), options with { Method = SolverMethod.Admm })
            {
                MostIterations = CertificateIterations,
            }
            : null;
}
