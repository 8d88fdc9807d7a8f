using TreeIpm.Methods;
using TreeIpm.Model;
using TreeIpm.Numerics;
using TreeIpm.Postsolve;
using TreeIpm.Runtime;
using TreeIpm.Symbolic;

namespace TreeIpm.Api;

/// <summary>
/// One party's side of a solve. The leader runs the main loop, and the others do as their parents say.
/// </summary>
internal sealed class JointSolve : ISupervisor, IDisposable
{
    private readonly PartyMail mail;
    private readonly Problem problem;
    private readonly SolverOptions options;
    private readonly Deadline deadline;
    private readonly IPartyMethod method;
    private Plan? plan;
    private PointMeasures measures;

    public JointSolve(
        PartyMail mail,
        Problem problem,
        Block shared,
        SolverOptions options,
        CancellationToken cancellationToken
    )
    {
        this.mail = mail;
        this.problem = problem;
        this.options = options;
        deadline = new Deadline(options.TimeLimit, cancellationToken);
        MethodCatalog.RequireUsable(problem, options);
        var seat = new PartySeat(mail, problem, shared, options, PlanOwnPart);
        method =
            options.Method == SolverMethod.AdmmNeighbours
                ? new NeighbourParty(seat, cancellationToken)
                : new SixPassParty(seat, cancellationToken);

        SymbolicFactorization PlanOwnPart(Term[] exports)
        {
            plan = Plan.Create(
                problem,
                options with
                {
                    Choices = options.Choices with { Exports = exports },
                },
                cancellationToken
            );
            return plan.Symbolic;
        }
    }

    public SolveStatus? Interruption => deadline.HasPassed ? Supervisor.StatusAt(deadline) : method.Halt;

    public TimeSpan Elapsed => deadline.Elapsed;

    public Solution Run()
    {
        TimeSpan planning = Elapsed;
        Outcome outcome = mail.Self == PartyMail.Leader ? Lead() : Follow();
        foreach (int child in method.Children) mail.Send(child, outcome.Write());
        var statistics = new SolveStatistics(outcome.Iterations, outcome.Statistics, planning, Elapsed);
        return new Solution(
            outcome.Status,
            problem,
            plan!,
            method.Point!,
            new DimacsErrors(problem, outcome.Measures),
            statistics
        );
    }

    public bool Report(in IterationReport report)
    {
        options.Progress?.Report(report with { Method = plan!.Method });
        return false;
    }

    public bool Confirm(SolveStatus claim)
    {
        measures = method.Measure(best: false, ray: claim == SolveStatus.PrimalInfeasible);
        return new DimacsErrors(problem, measures).Confirms(claim, method.Scales.Tolerance, options.Rays);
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
        if (!criteria.IsConfirmed) measures = method.Measure(best: !criteria.ReturnsCurrent, ray: false);
        SolveStatus status = new DimacsErrors(problem, measures).FinalStatus(criteria);
        return new Outcome(status, measures, criteria.Iterations, statistics);
    }

    private Outcome Follow()
    {
        while (true)
        {
            EnvelopeReader envelope = mail.Take(method.Parent);
            if (envelope.Kind == EnvelopeKind.End) return Outcome.Read(envelope, method.PhaseNames);
            method.Serve(envelope, Interruption);
        }
    }

    /// <summary>What the leader tells all at the end.</summary>
    private sealed record Outcome(
        SolveStatus Status,
        PointMeasures Measures,
        int Iterations,
        MethodStatistics Statistics
    )
    {
        public static Outcome Read(EnvelopeReader envelope, string[] phaseNames) =>
            new(
                envelope.Get<SolveStatus>(),
                envelope.Get<PointMeasures>(),
                envelope.Get<int>(),
                new MethodStatistics(
                    envelope.Get<int>(),
                    envelope.Get<int>(),
                    envelope.Get<int>(),
                    phaseNames,
                    envelope.List<TimeSpan>()
                )
            );

        public EnvelopeWriter Write()
        {
            EnvelopeWriter envelope = new EnvelopeWriter(EnvelopeKind.End).Put(Status).Put(Measures).Put(Iterations);
            envelope.Put(Statistics.Passes).Put(Statistics.RefinementPasses).Put(Statistics.Factorizations);
            return envelope.List<TimeSpan>(Statistics.PhaseTimes);
        }
    }
}
