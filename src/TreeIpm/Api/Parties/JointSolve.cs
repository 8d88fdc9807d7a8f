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
    private readonly PartyMail mail;
    private readonly Problem problem;
    private readonly SolverOptions options;
    private readonly Budget budget;
    private readonly IPartyMethod method;
    private readonly RunVerdicts verdicts;
    private Plan? plan;

    public JointSolve(
        PartyMail mail,
        Problem problem,
        Block shared,
        SolverOptions options,
        CancellationToken cancellationToken
    )
    {
        this.mail = mail;
        this.problem = problem = problem.Expanded;
        this.options = options;

        // Parties stop together, between passes, so no kernel polls this budget.
        using (options.EnterBudget(cancellationToken)) budget = Budget.Current!;

        // Before the first pass there is no iterate to return, so only cancellation and the memory limit apply.
        using Budget.Scope setup = (options with { TimeLimit = null }).EnterBudget(cancellationToken);
        MethodCatalog.RequireUsable(problem, options);
        var context = new PartyContext(mail, problem, shared, options, PlanOwnPart);
        bool isAdmm = options.Method == SolverMethod.AdmmNeighbours;
        method = isAdmm ? new NeighbourParty(context) : new SixPassParty(context);
        verdicts = new RunVerdicts(problem, method.Owners, method.ReadPoint)
        {
            Tolerances = new Tolerances(method.Scales.Tolerance, method.SeeksRays ? options.Rays : default),
        };

        SymbolicFactorization PlanOwnPart(Term[] exports)
        {
            SolverOptions own = options with { Choices = options.Choices with { Exports = exports } };
            plan = Plan.Create(problem, own, cancellationToken);
            return plan.Symbolic;
        }
    }

    public SolveStatus? Interruption => budget.IsExpired ? SolveDriver.StatusAt(budget) : method.Halt;

    public TimeSpan Elapsed => budget.Elapsed;

    public Solution Run()
    {
        TimeSpan planning = Elapsed;
        Outcome outcome = mail.Self == PartyMail.Leader ? Lead() : Follow();
        foreach (int child in method.Children) mail.Send(child, outcome.Write(verdicts.Tolerances));
        Verdict verdict = verdicts.Conclude(outcome.Ending, outcome.ReturnsBest);
        var statistics = new SolveStatistics(outcome.Iterations, outcome.Statistics, planning, Elapsed);
        return new Solution(verdict.StatusAfter(outcome.Ending), plan!, verdict, statistics);
    }

    public bool Report(in IterationReport report)
    {
        options.Progress?.Report(report with { Method = plan!.Method });
        return false;
    }

    public SolveStatus? Confirm()
    {
        EnvelopeWriter request = new EnvelopeWriter(EnvelopeKind.Check).Put(verdicts.Tolerances);
        foreach (int child in method.Children) mail.Send(child, request);
        return verdicts.Confirm();
    }

    public void Dispose() => method.Dispose();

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
