using TreeIpm.Methods.SixPass;
using TreeIpm.Postsolve;
using TreeIpm.Symbolic.Forms;

namespace TreeIpm.Api;

/// <summary>
/// Seeks a certificate by solving each side's <see cref="RayProblem"/>. The problem itself may never give one: in the
/// embedding Qx grows as the root of a ray, and a sparse front's small pivots leave a large point no digits.
/// </summary>
/// <param name="problem">The user's problem.</param>
/// <param name="options">The user's options.</param>
/// <param name="plan">The plan that was followed.</param>
internal sealed class RaySearch(Problem problem, SolverOptions options, Plan plan)
{
    private const int MostIterations = 50;

    /// <summary>At the usual 1e-8, an eigenvalue of Q of 1e-10 can pass for zero.</summary>
    private const double RayTolerance = 1e-11;

    public bool Applies =>
        (plan.Symbolic.Sparse is not null || problem.Quadratic.Length > 0)
        && !plan.Method.IsSplitting()
        && Fallbacks.MayRepeat(options);

    /// <summary>A stalled attempt with the search's work added, and with the certificate if there is one.</summary>
    public Attempt After(Attempt stalled)
    {
        bool isDualNearer = stalled.Verdict.RayError(isDual: true) < stalled.Verdict.RayError(isDual: false);
        try
        {
            stalled = OnSide(isDualNearer, stalled);
            return stalled.HasStalled ? OnSide(!isDualNearer, stalled) : stalled;
        }
        catch (Exception exception) when (exception is MemoryLimitException or OutOfMemoryException)
        {
            return stalled;
        }
    }

    /// <summary>The ray must be a certificate both for the ray problem and on the user's data.</summary>
    private Attempt OnSide(bool isDual, Attempt stalled)
    {
        TimeSpan began = Budget.Current!.Elapsed;
        var form = Form.OfRays(problem, isDual);
        SolverOptions own = OptionsAfter(stalled.Iterations);
        Attempt search = Plan.CreateInBudget(form.Problem, own).Run(form.Problem, own, stalled, began);
        Attempt counted = stalled.WithWorkOf(search);
        if (search.Status is SolveStatus.TimeLimit or SolveStatus.Cancelled)
        {
            return counted with { Status = search.Status };
        }

        SolveStatus sought = isDual ? SolveStatus.PrimalInfeasible : SolveStatus.DualInfeasible;
        using Budget.Scope suspended = Budget.Suspend();
        if (!Proves(search.Verdict)) return counted;
        Verdict verdict = OnUsersData(form, search.Verdict.Subject.Point);
        return Proves(verdict) ? counted with { Status = sought, Verdict = verdict } : counted;

        bool Proves(Verdict candidate) => candidate.Status == sought && candidate.IsFinal;
    }

    /// <summary>Outside the embedding the other side stays bounded, and a ray needs fewer iterations.</summary>
    private SolverOptions OptionsAfter(int iterations) =>
        options with
        {
            Method = plan.Method,
            EmbeddingUse = EmbeddingUse.Never,
            Start = null,
            RestateErrors = null,
            PrimalInfeasibilityTolerance = Math.Min(RayTolerance, options.PrimalInfeasibilityTolerance),
            DualInfeasibilityTolerance = Math.Min(RayTolerance, options.DualInfeasibilityTolerance),
            MaxIterations = Math.Min(iterations + MostIterations, options.GivenIterationLimit ?? int.MaxValue),
        };

    private Verdict OnUsersData(Form form, UserPoint solved)
    {
        UserPoint ray = new FormRecovery(problem, form).Restore(solved, options.Tolerance);
        return options.ToVerdicts(problem, _ => ray).OfCurrent();
    }
}
