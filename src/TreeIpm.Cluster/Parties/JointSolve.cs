using System.Diagnostics;
using TreeIpm.Agents;
using TreeIpm.Cluster.Edges;
using TreeIpm.Cluster.Hosting;
using TreeIpm.Cluster.Mail;
using TreeIpm.Recovery;

namespace TreeIpm.Cluster.Parties;

/// <summary>One party's side of a solve. The leader steers, with its own junction as its only child, and the others do as their parents say.</summary>
internal sealed class JointSolve : ISupervisor, IDisposable
{
    private readonly long began = Stopwatch.GetTimestamp();
    private readonly PartyMail mail;
    private readonly Problem problem;
    private readonly SolverOptions options;
    private readonly CancellationToken cancellationToken;
    private readonly Negotiation terms;
    private readonly JointScales sizes;
    private readonly RemoteParent parent;
    private readonly PartyAgents share;
    private PointMeasures measures;

    public JointSolve(PartyMail mail, Problem problem, Block shared, SolverOptions options, CancellationToken cancellationToken)
    {
        (this.mail, this.problem, this.options, this.cancellationToken) = (mail, problem, options, cancellationToken);
        terms = new Negotiation(mail, problem, shared, options, cancellationToken);
        int entries = terms.Exports.Count(export => export.Unknown.IsEntry);
        options.Logger?.Sharing(entries, terms.Exports.Length - entries);
        sizes = JointScales.Agree(mail, terms.Front, problem, terms.Plan, options.Tolerance, cancellationToken);
        parent = new RemoteParent(mail.Self, terms.Front.Separator, envelope => mail.Send(Math.Max(terms.Front.Parent, PartyMail.Leader), envelope));
        share = new PartyAgents(mail, problem, terms, sizes, parent, options.Threads);
    }

    public SolveStatus? Interruption => cancellationToken.IsCancellationRequested ? SolveStatus.Cancelled : Elapsed >= options.TimeLimit ? SolveStatus.TimeLimit : share.Halt;

    public TimeSpan Elapsed => Stopwatch.GetElapsedTime(began);

    public Solution Run()
    {
        TimeSpan planning = Elapsed;
        EnvelopeReader end = mail.Self == PartyMail.Leader ? Steer() : Follow();
        (SolveStatus status, PointMeasures whole, int[] counts, TimeSpan[] times) = (end.Expect(EnvelopeKind.End).Get<SolveStatus>(), end.Get<PointMeasures>(), end.List<int>(), end.List<TimeSpan>());
        foreach (int child in terms.Front.Children) mail.Send(child, End(status, whole, counts, times));
        return new Solution(status, problem, terms.Plan, share.Point!, new DimacsErrors(problem, whole), new SolveStatistics(counts, times, planning, Elapsed));
    }

    public bool Report(in IterationReport report)
    {
        options.Progress?.Report(report);
        return false;
    }

    public bool Confirm(SolveStatus claim)
    {
        measures = share.Check(best: false, ray: claim == SolveStatus.PrimalInfeasible).Sums;
        return new DimacsErrors(problem, measures).Confirms(claim, sizes.Tolerance);
    }

    public void Dispose() => share.Dispose();

    private static EnvelopeWriter End(SolveStatus status, PointMeasures whole, int[] counts, TimeSpan[] times) => new EnvelopeWriter(EnvelopeKind.End).Put(status).Put(whole).List<int>(counts).List<TimeSpan>(times);

    private EnvelopeReader Steer()
    {
        var criteria = new TerminationCriteria(this, options with { Tolerance = sizes.Tolerance }, problem.Sense * sizes.PrimalScale * sizes.DualScale, problem.Sense * sizes.Offset);
        var method = new PredictorCorrector(criteria, textbook: false, 2 * (int)sizes.Order);
        var root = new RemoteChild(mail.Self, 0, 0, envelope => Relay(new EnvelopeReader(envelope.Content.ToArray())));
        for (Reduction reduction = default; method.Advance(reduction);)
        {
            root.Post(new Down(0) { Broadcast = method.Broadcast });
            EnvelopeReader envelope = mail.Take(mail.Self);
            envelope.Get<int>();
            reduction = root.Read(envelope).Reduction;
        }

        if (!criteria.IsConfirmed) measures = share.Check(best: !criteria.ReturnsCurrent, ray: false).Sums;
        int[] counts = [criteria.Iterations, method.PassCount, method.ExtraPassCount, method.Factorizations];
        return new EnvelopeReader(End(new DimacsErrors(problem, measures).Final(criteria), measures, counts, method.Times).Content.ToArray());
    }

    /// <summary>Does as the parent says, and returns the letter that ends that.</summary>
    private EnvelopeReader Follow()
    {
        while (true)
        {
            EnvelopeReader envelope = mail.Take(terms.Front.Parent);
            if (envelope.Kind is not (EnvelopeKind.Down or EnvelopeKind.Check)) return envelope;
            if (envelope.Kind == EnvelopeKind.Down) Relay(envelope);
            else if (share.Check(envelope.Get<bool>(), envelope.Get<bool>()) is var (sums, left)) mail.Send(terms.Front.Parent, new EnvelopeWriter(EnvelopeKind.Checked).Put(sums).Raw<double>(left));
        }
    }

    private void Relay(EnvelopeReader envelope)
    {
        envelope.Get<int>();
        parent.Halt = Interruption;
        share.Junction.Post(parent.Read(envelope));
    }
}
