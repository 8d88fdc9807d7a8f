using TreeIpm.Methods.Extended;
using TreeIpm.Numerics;
using TreeIpm.Postsolve;
using TreeIpm.Symbolic;
using TreeIpm.Symbolic.Forms;

namespace TreeIpm.Api;

/// <summary>What is tried after a stall, in order. The best result stands, with the work of all.</summary>
internal sealed class Recourse(Problem problem, SolverOptions options, Deadline deadline)
{
    private const int CertificateIterations = 500;

    /// <summary>A near-optimal solve that is predicted to have taken more nanoseconds is not made again.</summary>
    private const double MostRepeatedTime = 5e9;

    /// <summary>The products that extended precision may take unasked, which is some ten seconds.</summary>
    private const double ExtendedBudget = 2e10;

    // With fewer iterations in that budget it is not begun, and it takes no more than the most.
    private const int FewestExtendedIterations = 12;
    private const int MostExtendedIterations = 150;

    /// <summary>A point is moved inside its cones by this many times its error, within these bounds.</summary>
    private const double ShiftOverError = 10;
    private const double LeastShift = 1e-9;
    private const double MostShift = 1e-2;

    /// <summary>A caller that stops the solve itself has its own idea of what will do.</summary>
    private bool MayRepeat => options is { StopWhen: null, Textbook: false };

    private bool IsThorough => MayRepeat && !options.Method.IsSplitting();

    public Attempt After(Attempt attempt)
    {
        bool ranOutUnasked = attempt is { Status: SolveStatus.IterationLimit } && attempt.Plan.Method.IsSplitting();
        if (options.Precision == Precision.Extended) return attempt;
        if ((ranOutUnasked && HasIterationsLeft(attempt)) || GoesOn(attempt)) attempt = Try(HandOver, attempt);
        if (GoesOn(attempt) && MayRepeat && IsWorthRepeating(attempt)) attempt = Try(OtherUnits, attempt);
        if (GoesOn(attempt) && IsThorough && IsWorthRepeating(attempt)) attempt = Try(OnAFace, attempt);
        if (GoesOn(attempt) && IsThorough) attempt = Try(Extended, attempt);
        return GoesOn(attempt) && attempt.Status == SolveStatus.Stalled ? Try(SeekCertificate, attempt) : attempt;
    }

    private static bool IsWorthRepeating(Attempt attempt) =>
        attempt.Status == SolveStatus.Stalled || attempt.Iterations * attempt.Plan.Symbolic.Time <= MostRepeatedTime;

    private bool HasIterationsLeft(Attempt attempt) => !(attempt.Iterations >= options.GivenIterationLimit);

    private bool GoesOn(Attempt attempt) => attempt.HasStalled && HasIterationsLeft(attempt);

    /// <summary>A step that does not fit the memory leaves things as they were.</summary>
    private Attempt Try(Func<Attempt, Attempt?> step, Attempt earlier)
    {
        TimeSpan began = deadline.Elapsed;
        try
        {
            using Deadline.Scope scope = Deadline.Enter(deadline);
            return step(earlier) is { } next ? earlier.Then(next) : earlier;
        }
        catch (MemoryLimitException)
        {
            return earlier;
        }
        catch (DeadlineException)
        {
            return earlier.Then(Supervisor.AtOrigin(problem, earlier.Plan, deadline, began));
        }
    }

    private SolverOptions Surest =>
        options with
        {
            Method = options.Method == SolverMethod.Auto ? SolverMethod.SixPass : options.Method,
            Start = null,
        };

    /// <summary>
    /// Starts again on the problem as the user gave it, by six-pass unless the options name a method.
    /// </summary>
    private Attempt? HandOver(Attempt stalled) =>
        stalled.Solved?.Form.IsUsers != false && stalled.Plan.Method == Surest.Method
            ? null
            : Run(stalled, Planned(new Form(problem), Surest));

    /// <summary>With the fitted units if it had none, and without them if it had.</summary>
    private Attempt? OtherUnits(Attempt stalled)
    {
        bool had = stalled.Plan.Symbolic.Data.HasFittedUnits;
        if (stalled.Solved is not var (form, _)) return null;

        // A splitting method is slow in any units, so it is repeated only for want of any answer, in fitted ones.
        if (stalled.Plan.Method.IsSplitting() && (had || stalled.Status != SolveStatus.Stalled)) return null;
        ConeShape[] cones = stalled.Plan.Symbolic.Coupling.Decomposition.Cones;
        if (!had && UnitScaling.Of(LongCones.Expand(form.Problem), cones, isEager: true) is null) return null;
        PlanChoices other = options.Choices with { FitUnits = !had };
        return Run(stalled, Planned(form, options with { Start = null, Choices = other }));
    }

    private Attempt? OnAFace(Attempt stalled) =>
        options.Choices.Reformulate != false
        && stalled.Solved is var (form, _)
        && FaceSearch.Find(form.Problem, options) is { } face
            ? Run(stalled, Planned(form.Reduced(face), Surest))
            : null;

    /// <summary>Goes on from the best iterate, and if that stalls too, from a start of its own.</summary>
    private Attempt? Extended(Attempt stalled)
    {
        SolverOptions wide = Surest with
        {
            Precision = Precision.Extended,
            Host = null,
            Choices = new PlanChoices { FitUnits = stalled.Plan.Symbolic.Data.HasFittedUnits },
        };
        if (options.Precision != Precision.Auto || stalled.Solved is not var (form, point)) return null;
        if (!ExtendedCost.Takes(problem)) return null;
        if (ExtendedBudget < FewestExtendedIterations * ExtendedCost.Least(form.Problem)) return null;

        (Plan plan, _) = Planned(form, wide);
        int left = (int)Math.Min(2 * MostExtendedIterations, ExtendedBudget / ExtendedCost.Of(plan.Symbolic).Work);
        if (left < FewestExtendedIterations) return null;
        Pattern pattern = plan.Symbolic.Coupling.Pattern;
        double shift = Math.Clamp(ShiftOverError * stalled.Verdict.WorstOfSix, LeastShift, MostShift);
        bool canResume = pattern.Slots.AllItems.Length == pattern.Count && double.IsFinite(shift);
        SolverOptions resuming =
            canResume ? wide with { Resumed = (new SolvedPoint(form.Problem, point), shift) } : wide;
        Attempt first = RunFor(stalled, left, (plan, resuming));
        left -= first.Iterations;
        bool triesAgain = canResume && GoesOn(stalled.Then(first)) && left >= FewestExtendedIterations;
        return triesAgain ? first.Then(RunFor(stalled.Then(first), left, (plan, wide))) : first;
    }

    /// <summary>
    /// Along a ray of a singular Q the Newton system is singular too, and rounding hides the ray. The self-dual
    /// embedding has no such trouble, so <see cref="SolverMethod.Auto"/> lets ADMM have a short look.
    /// </summary>
    private Attempt? SeekCertificate(Attempt stalled)
    {
        if (problem.Quadratic.Length == 0 || MethodCatalog.Allowed(problem, options) != SolverMethod.Auto) return null;
        SolverOptions splitting = options with { Method = SolverMethod.Admm };
        return RunFor(stalled, CertificateIterations, Planned(new Form(problem), splitting));
    }

    private (Plan Plan, SolverOptions Options) Planned(Form form, SolverOptions own)
    {
        SymbolicFactorization symbolic = Planner.Plan(form.Problem, own.ToPlanRequest(form.Problem));
        return (new Plan(problem, own, new PlannedForm(form, symbolic)), own);
    }

    private Attempt Run(Attempt earlier, (Plan Plan, SolverOptions Options) planned) =>
        planned.Plan.Run(problem, planned.Options, deadline, earlier, deadline.Elapsed);

    /// <summary>With a limit of our own on the iterations. To reach that is only to stall.</summary>
    private Attempt RunFor(Attempt earlier, int iterations, (Plan Plan, SolverOptions Options) planned)
    {
        if (!planned.Plan.Method.IsSplitting()) iterations = Math.Min(iterations, MostExtendedIterations);
        int own = earlier.Iterations + iterations;
        int limit = Math.Min(own, options.GivenIterationLimit ?? int.MaxValue);
        Attempt next = Run(earlier, (planned.Plan, planned.Options with { MaxIterations = limit }));
        bool reachedOwnLimit = next.Status == SolveStatus.IterationLimit && limit == own;
        return reachedOwnLimit ? next with { Status = next.Verdict.Status } : next;
    }
}
