using TreeIpm.Agents;
using TreeIpm.Cluster.Edges;
using TreeIpm.Cluster.Mail;
using TreeIpm.Planning;
using TreeIpm.Recovery;
using TreeIpm.Runtime;

namespace TreeIpm.Cluster.Parties;

/// <summary>A party's agents in one solve, and its part in checking an answer.</summary>
internal sealed class Share : IDisposable
{
    private readonly Correspondence mail;
    private readonly Problem problem;
    private readonly Seat seat;
    private readonly Schedule schedule;
    private readonly Layouts layouts;
    private readonly Background background;
    private readonly Actor[] actors;
    private readonly RemoteChild[] children;

    public Share(Correspondence mail, Problem problem, Negotiation terms, Sizes sizes, ILink parent, int threads)
    {
        (this.mail, this.problem, seat, Schedule planned) = (mail, problem, terms.Seat, terms.Plan.Schedule);
        schedule = new Schedule(planned.Coupling, planned.Data.With(sizes.PrimalScale, sizes.DualScale), planned.Tree);
        layouts = new Layouts(schedule, sizes.RightSide, sizes.Cost);
        AgentLayout[] all = layouts.All(threads);
        background = new Background(Workers.Useful(threads, schedule.Time), fault => mail.Fail($"Party '{mail.Name(mail.Self)}' failed with {fault.GetType().Name}."));
        actors = ActorTree.Join(all[..^1], [.. schedule.Tree.Parents[..^2], -1], background.Workers);
        children = [.. seat.Children.Select((party, k) => new RemoteChild(party, k + 1, seat.ChildPlaces[k].Length, letter => mail.Send(party, letter)))];
        Junction = new Junction(terms, layouts, all[^1], actors[^1], parent, children, background.Workers);
        mail.OnReport = (party, letter) => Junction.Take(children[Array.IndexOf(seat.Children, letter.Get<int>() == party ? party : -1)].Read(letter));
    }

    public Junction Junction { get; }

    /// <summary>The party's own part of the point that was last checked.</summary>
    public Answer? Answer { get; private set; }

    /// <summary>Why a party below wishes to stop, if one does.</summary>
    public SolveStatus? Halt => children.Select(child => child.Halt).FirstOrDefault(halt => halt is not null);

    /// <summary>
    /// Measures a point on each party's own data, as the sixth pass does on the scaled data. Returns the subtree's sums, and its share
    /// of the dual residual on the separator, or with <paramref name="ray"/>, of A'y + s.
    /// </summary>
    public (Measures Sums, double[] Left) Check(bool best, bool ray)
    {
        foreach (int child in seat.Children) mail.Send(child, new LetterWriter(LetterKind.Check).Put(best).Put(ray));
        Answer = new Answer(problem, schedule, layouts);
        for (int a = 0; a < actors.Length; a++) Answer.Take(a, AgentPoint.Of(actors[a].Agent!, best));
        Answer.Take(actors.Length, Junction.Point(best));
        List<double[]> handed = [];
        Measures sums = Measures.Of(problem, Answer, threads: 1, byEntry => handed.Add(Junction.HandOver(byEntry, layouts.Fronts.Eliminated[actors.Length])));
        (sums.LargestRightSide, sums.LargestCost, sums.NaturalSize) = (Sizes.Rounded(sums.LargestRightSide), Sizes.Rounded(sums.LargestCost), 2 * Sizes.Rounded(sums.NaturalSize));
        double[] shared = handed[ray ? 0 : 1];
        foreach ((int child, int[] places) in seat.Children.Zip(seat.ChildPlaces))
        {
            LetterReader letter = mail.Take(child).Expect(LetterKind.Checked);
            sums.Add(letter.Get<Measures>());
            foreach (int place in places) shared[place] += letter.Get<double>();
        }

        double finished = ScaledData.Norm(shared.AsSpan(0, seat.Eliminated));
        (sums.DualSums, sums.DualResidual) = ray ? (double.Hypot(sums.DualSums, finished), double.NaN) : (double.NaN, double.Hypot(sums.DualResidual, finished));
        return (sums, shared[seat.Eliminated..]);
    }

    public void Dispose()
    {
        mail.OnReport = (_, _) => { };
        background.Dispose();
    }
}
