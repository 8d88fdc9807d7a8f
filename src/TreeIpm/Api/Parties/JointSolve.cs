using TreeIpm.Methods;
using TreeIpm.Postsolve;
using TreeIpm.Runtime;
using TreeIpm.Symbolic;

namespace TreeIpm.Api;

/// <summary>
/// One party's side of a solve. The leader runs the main loop, and the others do as their parents say.
/// </summary>
internal sealed class JointSolve : ISolveDriver, IDisposable
{
    private const string OfLoneParty =
        "This party shares no entry with any other, so its part was solved by itself. Check the index sets.";

    private readonly PartyMail mail;
    private readonly Problem problem;
    private readonly Problem stated;
    private readonly SolverOptions options;
    private readonly Budget budget;
    private readonly IPartyMethod method;
    private readonly RunVerdicts verdicts;
    private Plan? plan;

    private JointSolve(
        PartyMail mail,
        (Problem Solved, Problem Stated) problems,
        SolverOptions options,
        Func<PartyContext, IPartyMethod> create,
        Budget budget,
        CancellationToken cancellationToken
    )
    {
        this.mail = mail;
        (problem, stated) = problems;
        this.options = options;
        this.budget = budget;

        // Before the first pass there is no iterate to return, so planning is not cut short by the time limit.
        using Budget.Scope setup = (options with { TimeLimit = null }).EnterBudget(cancellationToken);
        MethodCatalog.RequireUsable(problem, options);
        method = create(new PartyContext(mail, problem, options, PlanOwnPart));
        verdicts = new RunVerdicts(problem, method.Owners, method.ReadPoint)
        {
            Tolerances = new Tolerances(method.Scales.Tolerance, method.SeeksRays ? options.Rays : default),
        };

        SymbolicFactorization PlanOwnPart(PlanChoices choices)
        {
            plan = Plan.Create(problem, options with { Choices = choices }, cancellationToken);
            return plan.Symbolic;
        }
    }

    public SolveStatus? Interruption => budget.IsExpired ? SolveDriver.StatusAt(budget) : method.Halt;

    public TimeSpan Elapsed => budget.Elapsed;

    /// <param name="mail">The party's messages.</param>
    /// <param name="problem">Its part.</param>
    /// <param name="options">Its options.</param>
    /// <param name="create">Plans with the others, and makes the method.</param>
    /// <param name="cancellationToken">Ends the solve for all.</param>
    /// <param name="stated">The start of the problem that the user stated, if that is not all of it.</param>
    public static Solution Run(
        PartyMail mail,
        Problem problem,
        SolverOptions options,
        Func<PartyContext, IPartyMethod> create,
        CancellationToken cancellationToken,
        Problem? stated = null
    )
    {
        stated ??= problem;

        // Parties stop together, between passes, so no kernel polls this budget.
        Budget budget;
        using (options.EnterBudget(cancellationToken)) budget = Budget.Current!;
        using IDisposable limited = mail.LimitWaits(budget);
        try
        {
            using var solve = new JointSolve(mail, (problem, stated), options, create, budget, cancellationToken);
            using Budget.Scope suspended = Budget.Suspend();
            return solve.Run();
        }
        catch (OwnerInterruptedException interruption)
        {
            using Budget.Scope scope = Budget.Enter(budget);
            return Unanswered(stated, options, interruption);
        }
    }

    /// <summary>The result where some party did not answer in time, so that no point could be checked.</summary>
    public static Solution Unanswered(Problem problem, SolverOptions options, OwnerInterruptedException interruption)
    {
        Attempt origin = SolveDriver.AtOrigin(problem, Plan.Unfinished(problem, options), TimeSpan.Zero);
        SolveStatus status = interruption.IsCancellation ? SolveStatus.Cancelled : SolveStatus.TimeLimit;
        Solution solution = (origin with { Status = status }).ToSolution();
        solution.JointNotes.Add(interruption.Message);
        return solution;
    }

    /// <summary>The owners of an agreement all get each iteration, and stop if all their callbacks say so.</summary>
    public bool Report(in IterationReport report)
    {
        IterationReport shown = report with { Method = plan!.Method, Elapsed = Elapsed };
        if (method.Owners.SharesRows)
        {
            // The objectives go down as minimised.
            EnvelopeWriter envelope = new EnvelopeWriter(EnvelopeKind.Iteration).Put(WithSense(shown));
            foreach (int child in method.Children) mail.Send(child, envelope);
        }

        options.Progress?.Report(shown);
        if (options.StopWhen is null) return false;
        bool stops = options.StopWhen(shown, method.ReadMultipliers()[..stated.RowCount]);
        return method.Owners.Total(stops, (a, b) => a && b);
    }

    public SolveStatus? Confirm()
    {
        EnvelopeWriter request = new EnvelopeWriter(EnvelopeKind.Check).Put(verdicts.Tolerances);
        foreach (int child in method.Children) mail.Send(child, request);
        return verdicts.Confirm();
    }

    public void Dispose() => method.Dispose();

    private Solution Run()
    {
        TimeSpan planning = Elapsed;
        Budget.Report("iterating");
        Outcome outcome = method.Parent < 0 ? Lead() : Follow();
        foreach (int child in method.Children) mail.Send(child, outcome.Write(verdicts.Tolerances));
        Verdict verdict = verdicts.Conclude(outcome.Ending, outcome.ReturnsBest);
        var statistics = new SolveStatistics(outcome.Iterations, outcome.Statistics, planning, Elapsed);
        var solution = new Solution(verdict.StatusAfter(outcome.Ending), plan!, verdict, statistics, stated);
        if (method.SharesNothing && mail.Count > 1) solution.JointNotes.Add(OfLoneParty);
        return solution;
    }

    private IterationReport WithSense(IterationReport report) =>
        report with
        {
            Objective = problem.Sense * report.Objective,
            DualObjective = problem.Sense * report.DualObjective,
        };

    private Outcome Lead()
    {
        JointScales scales = method.Scales;
        double objectiveScale = problem.Sense * scales.PrimalScale * scales.DualScale;
        var criteria = new TerminationCriteria(
            this,
            scales.Tolerance,
            options.MaxIterations,
            objectiveScale,
            problem.Sense * scales.Offset
        )
        {
            Rays = options.Rays,
        };
        MethodStatistics statistics = method.Lead(criteria);
        return new Outcome(criteria.Status, !criteria.ReturnsCurrent, criteria.Iterations, statistics);
    }

    private Outcome Follow()
    {
        while (true)
        {
            EnvelopeReader envelope = mail.Take(method.Parent);

            // All must come to one verdict, so the leader's bounds on certificates hold.
            if (envelope.Kind is EnvelopeKind.Check or EnvelopeKind.End)
            {
                verdicts.Tolerances = envelope.Get<Tolerances>();
            }

            if (envelope.Kind == EnvelopeKind.End) return Outcome.Read(envelope, method.PhaseNames);
            if (envelope.Kind == EnvelopeKind.Check) Confirm();
            else if (envelope.Kind == EnvelopeKind.Iteration) Report(WithSense(envelope.Get<IterationReport>()));
            else method.Serve(envelope, Interruption);
        }
    }

    /// <summary>The result that the leader broadcasts at the end.</summary>
    private sealed record Outcome(SolveStatus Ending, bool ReturnsBest, int Iterations, MethodStatistics Statistics)
    {
        public static Outcome Read(EnvelopeReader envelope, string[] phaseNames) =>
            new(
                envelope.Get<SolveStatus>(),
                envelope.Get<bool>(),
                envelope.Get<int>(),
                new MethodStatistics(
                    envelope.Get<int>(),
                    envelope.Get<int>(),
                    envelope.Get<int>(),
                    phaseNames,
                    envelope.List<TimeSpan>()
                )
            );

        public EnvelopeWriter Write(Tolerances tolerances)
        {
            EnvelopeWriter envelope = new EnvelopeWriter(EnvelopeKind.End).Put(tolerances);
            envelope.Put(Ending).Put(ReturnsBest).Put(Iterations);
            envelope.Put(Statistics.Passes).Put(Statistics.RefinementPasses).Put(Statistics.Factorizations);
            return envelope.List<TimeSpan>(Statistics.PhaseTimes);
        }
    }
}
