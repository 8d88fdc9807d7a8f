using TreeIpm.Methods;
using TreeIpm.Methods.SixPass;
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
    private readonly PartyFront front;
    private readonly JointScales scales;
    private readonly PartyAgents agents;
    private readonly JointCheck check;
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
        var terms = new Negotiation(mail, shared, PlanOwnPart, cancellationToken);
        front = terms.Front;
        int entries = terms.Exports.Count(export => export.Unknown.IsEntry);
        options.Logger?.Sharing(entries, terms.Exports.Length - entries);
        scales = JointScales
            .Of(problem, terms.Symbolic, options.Tolerance)
            .AgreedWithAll(mail, front, cancellationToken);
        agents = new PartyAgents(mail, terms, scales, options.Threads);
        check = new JointCheck(mail, problem, front, agents);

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

    public SolveStatus? Interruption => deadline.HasPassed ? Supervisor.StatusAt(deadline) : agents.Halt;

    public TimeSpan Elapsed => deadline.Elapsed;

    public Solution Run()
    {
        TimeSpan planning = Elapsed;
        Outcome outcome = mail.Self == PartyMail.Leader ? Lead() : Follow();
        foreach (int child in front.Children) mail.Send(child, outcome.Write());
        var statistics = new SolveStatistics(outcome.Iterations, outcome.Statistics, planning, Elapsed);
        return new Solution(
            outcome.Status,
            problem,
            plan!,
            check.Point!,
            new DimacsErrors(problem, outcome.Measures),
            statistics
        );
    }

    public bool Report(in IterationReport report)
    {
        options.Progress?.Report(report with { Method = SolverMethod.SixPass });
        return false;
    }

    public bool Confirm(SolveStatus claim)
    {
        measures = check.Measure(best: false, ray: claim == SolveStatus.PrimalInfeasible).Sums;
        return new DimacsErrors(problem, measures).Confirms(claim, scales.Tolerance);
    }

    public void Dispose() => agents.Dispose();

    private Outcome Lead()
    {
        double objectiveScale = problem.Sense * scales.PrimalScale * scales.DualScale;
        var criteria = new TerminationCriteria(
            this,
            scales.Tolerance,
            options.MaxIterations,
            objectiveScale,
            problem.Sense * scales.Offset
        );

        // The agreed order has been rounded down to a power of two.
        var loop = new PredictorCorrector(criteria, textbook: false, StartingPoint.Infeasible(2 * (int)scales.Order));
        agents.Drive(loop);
        if (!criteria.IsConfirmed)
        {
            measures = check.Measure(best: !criteria.ReturnsCurrent, ray: false).Sums;
        }

        return new Outcome(
            new DimacsErrors(problem, measures).FinalStatus(criteria),
            measures,
            criteria.Iterations,
            loop.Statistics
        );
    }

    private Outcome Follow()
    {
        while (true)
        {
            EnvelopeReader envelope = mail.Take(front.Parent);
            if (envelope.Kind == EnvelopeKind.Message) agents.Relay(envelope, Interruption);
            else if (envelope.Kind == EnvelopeKind.Check) check.Answer(envelope);
            else return Outcome.Read(envelope.Expect(EnvelopeKind.End));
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
        public static Outcome Read(EnvelopeReader envelope) =>
            new(
                envelope.Get<SolveStatus>(),
                envelope.Get<PointMeasures>(),
                envelope.Get<int>(),
                new MethodStatistics(
                    envelope.Get<int>(),
                    envelope.Get<int>(),
                    envelope.Get<int>(),
                    PhaseClock.Names,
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
