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
    private readonly Correspondence mail;
    private readonly Problem problem;
    private readonly SolverOptions options;
    private readonly CancellationToken cancellationToken;
    private readonly Negotiation terms;
    private readonly Sizes sizes;
    private readonly RemoteParent parent;
    private readonly Share share;
    private Measures measures;

    public JointSolve(Correspondence mail, Problem problem, Block shared, SolverOptions options, CancellationToken cancellationToken)
    {
        (this.mail, this.problem, this.options, this.cancellationToken) = (mail, problem, options, cancellationToken);
        terms = new Negotiation(mail, problem, shared, options, cancellationToken);
        int entries = terms.Exports.Count(export => export.Unknown.IsEntry);
        options.Logger?.Sharing(entries, terms.Exports.Length - entries);
        sizes = Sizes.Agree(mail, terms.Seat, problem, terms.Plan, options.Tolerance, cancellationToken);
        parent = new RemoteParent(mail.Self, terms.Seat.Separator, letter => mail.Send(Math.Max(terms.Seat.Parent, Correspondence.Leader), letter));
        share = new Share(mail, problem, terms, sizes, parent, options.Threads);
    }

    public SolveStatus? Interruption => cancellationToken.IsCancellationRequested ? SolveStatus.Cancelled : Elapsed >= options.TimeLimit ? SolveStatus.TimeLimit : share.Halt;

    public TimeSpan Elapsed => Stopwatch.GetElapsedTime(began);

    public Solution Run()
    {
        TimeSpan planning = Elapsed;
        LetterReader end = mail.Self == Correspondence.Leader ? Steer() : Follow();
        (SolveStatus status, Measures whole, int[] counts, TimeSpan[] times) = (end.Expect(LetterKind.End).Get<SolveStatus>(), end.Get<Measures>(), end.List<int>(), end.List<TimeSpan>());
        foreach (int child in terms.Seat.Children) mail.Send(child, End(status, whole, counts, times));
        return new Solution(status, problem, terms.Plan, share.Answer!, new Audit(problem, whole), new SolveStatistics(counts, times, planning, Elapsed));
    }

    public bool Report(in IterationReport report)
    {
        options.Progress?.Report(report);
        return false;
    }

    public bool Confirm(SolveStatus claim)
    {
        measures = share.Check(best: false, ray: claim == SolveStatus.PrimalInfeasible).Sums;
        return new Audit(problem, measures).Confirms(claim, sizes.Tolerance);
    }

    public void Dispose() => share.Dispose();

    private static LetterWriter End(SolveStatus status, Measures whole, int[] counts, TimeSpan[] times) => new LetterWriter(LetterKind.End).Put(status).Put(whole).List<int>(counts).List<TimeSpan>(times);

    private LetterReader Steer()
    {
        var judge = new Judge(this, options with { Tolerance = sizes.Tolerance }, problem.Sense * sizes.PrimalScale * sizes.DualScale, problem.Sense * sizes.Offset);
        var steering = new Steering(judge, textbook: false, 2 * (int)sizes.Order);
        var root = new RemoteChild(mail.Self, 0, 0, letter => Relay(new LetterReader(letter.Content.ToArray())));
        for (Tally tally = default; steering.Advance(tally);)
        {
            root.Post(new Down(0) { Orders = steering.Orders });
            LetterReader letter = mail.Take(mail.Self);
            letter.Get<int>();
            tally = root.Read(letter).Tally;
        }

        if (!judge.IsConfirmed) measures = share.Check(best: !judge.ReturnsCurrent, ray: false).Sums;
        int[] counts = [judge.Iterations, steering.PassCount, steering.ExtraPassCount, steering.Factorizations];
        return new LetterReader(End(new Audit(problem, measures).Final(judge), measures, counts, steering.Times).Content.ToArray());
    }

    /// <summary>Does as the parent says, and returns the letter that ends that.</summary>
    private LetterReader Follow()
    {
        while (true)
        {
            LetterReader letter = mail.Take(terms.Seat.Parent);
            if (letter.Kind is not (LetterKind.Down or LetterKind.Check)) return letter;
            if (letter.Kind == LetterKind.Down) Relay(letter);
            else if (share.Check(letter.Get<bool>(), letter.Get<bool>()) is var (sums, left)) mail.Send(terms.Seat.Parent, new LetterWriter(LetterKind.Checked).Put(sums).Raw<double>(left));
        }
    }

    private void Relay(LetterReader letter)
    {
        letter.Get<int>();
        parent.Halt = Interruption;
        share.Junction.Post(parent.Read(letter));
    }
}
