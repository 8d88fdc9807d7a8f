using TreeIpm.Runtime;

namespace TreeIpm.Methods.Admm.Neighbours;

/// <summary>A party's one agent, with its edges to the neighbouring parties and its way to the leader.</summary>
internal sealed class PartyAgent : ILink<double[]>, IDisposable
{
    private readonly PartyMail mail;
    private readonly Neighbour node;
    private readonly BackgroundScheduler threads;
    private readonly ILink<double[]> fromLeader;
    private readonly Dictionary<int, (RemoteEdge<double[]> Edge, ILink<double[]> ToActor)> byParty = [];

    public PartyAgent(PartyMail mail, NeighbourLayout layout, PartyLink[] links, int threadCount)
    {
        this.mail = mail;
        node = new Neighbour(layout);
        threads = new BackgroundScheduler(threadCount, mail.Fail);
        var actor = new Actor<double[]>(node, links.Length + 1, threads.Scheduler);
        foreach ((int port, PartyLink link) in links.Index())
        {
            var edge = new RemoteEdge<double[]>(mail.Self, new Wire(link), envelope => mail.Send(link.Party, envelope));
            actor.Links[port] = edge;
            byParty[link.Party] = (edge, actor.LinkTo(port));
        }

        actor.Links[^1] = this;
        fromLeader = actor.LinkTo(links.Length);
        mail.TryTakeReport = TryTakeCopies;
    }

    /// <summary>Why this party asks to stop. For the leader, why any other does.</summary>
    public SolveStatus? Halt { get; private set; }

    public SplitPoint Point(bool isBest) => node.Point(isBest);

    /// <summary>Starts the agent on the leader's order. The request to stop goes back with its sums.</summary>
    public void BeginRound(double[] order, SolveStatus? halt)
    {
        Halt = halt;
        fromLeader.Post(order);
    }

    /// <summary>Takes the agent's sums at the end of a round.</summary>
    public void Post(double[] message)
    {
        EnvelopeWriter envelope = new EnvelopeWriter(EnvelopeKind.Round).List<double>(message);
        mail.Send(PartyMail.Leader, envelope.Put(Halt.HasValue).Put(Halt.GetValueOrDefault()));
    }

    /// <summary>The leader's part: runs the rounds.</summary>
    public void Drive(NeighbourDriver driver)
    {
        double[][] replies = new double[mail.Count][];
        for (double[]? order = driver.Next([]); order is not null; order = driver.Next(replies))
        {
            EnvelopeWriter opening = new EnvelopeWriter(EnvelopeKind.Round).List<double>(order);
            for (int party = 1; party < mail.Count; party++) mail.Send(party, opening);
            fromLeader.Post(order);
            for (int party = 0; party < mail.Count; party++)
            {
                EnvelopeReader reply = mail.Take(party).Expect(EnvelopeKind.Round);
                replies[party] = reply.List<double>();
                if (reply.Get<bool>()) Halt ??= reply.Get<SolveStatus>();
            }
        }
    }

    public void Dispose()
    {
        mail.TryTakeReport = null;
        threads.Dispose();
    }

    private bool TryTakeCopies(int party, EnvelopeReader envelope)
    {
        if (!byParty.TryGetValue(party, out var link)) return false;
        if (envelope.Get<int>() != party) throw new InvalidDataException("A message is of another edge.");
        link.ToActor.Post(link.Edge.Read(envelope));
        return true;
    }

    private sealed class Wire(PartyLink link) : IEdgeWire<double[]>
    {
        public void Write(double[] message, EnvelopeWriter envelope) => envelope.List<double>(link.Signed(message));

        public double[] Read(EnvelopeReader envelope) => link.Signed(envelope.Span<double>());
    }
}
