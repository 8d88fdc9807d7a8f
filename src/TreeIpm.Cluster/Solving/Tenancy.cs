using TreeIpm.Agents;
using TreeIpm.Cluster.Edges;
using TreeIpm.Cluster.Mail;
using TreeIpm.Runtime;

namespace TreeIpm.Cluster.Solving;

/// <summary>A worker's side of an attempt: its actors, on channels as in one process, and the ends of its cut edges. It ends with its coordinator.</summary>
internal sealed class Tenancy : IDisposable
{
    public const int Batch = 1 << 20;
    private readonly int self, coordinator;
    private readonly Action<Task> ended;
    private readonly Background background;
    private readonly OrderedDictionary<int, Actor> actors = [];

    // By the edge's lower agent.
    private readonly Dictionary<int, (RemoteChild End, Actor Parent)> below = [];
    private readonly Dictionary<int, RemoteParent> above = [];

    public Tenancy(Func<int, IMailbox> peers, int self, int coordinator, int threads, Action<Task> ended)
    {
        (this.self, this.coordinator, this.ended) = (self, coordinator, ended);
        (Post, background) = (new PeerLinks(self, peers, Receive, Lose), new Background(threads, Fail));
        Post.Watch(coordinator);
    }

    public PeerLinks Post { get; }

    public void Dispose()
    {
        Post.Dispose();
        background.Dispose();
        ended(background.Ended);
    }

    private void Receive(int peer, EnvelopeReader envelope)
    {
        try
        {
            if (envelope.Kind == EnvelopeKind.Down && envelope.Get<int>() is int top) actors[top].Post(above[top].Read(envelope));
            else if (envelope.Kind == EnvelopeKind.Up && below[envelope.Get<int>()] is var (end, parent)) parent.Post(end.Read(envelope));
            else if (envelope.Kind == EnvelopeKind.Load) Load(envelope);
            else _ = Task.Run(() => ReadAsync(envelope.Expect(EnvelopeKind.Read).Get<Reading>()));
        }
        catch (Exception exception)
        {
            Fail(exception);
        }
    }

    /// <summary>Takes agents in postorder, so that each one's children are here before it, or are elsewhere.</summary>
    private void Load(EnvelopeReader envelope)
    {
        int count = envelope.Get<int>();
        while (!envelope.AtEnd)
        {
            (int agent, int parentsWorker, int place, byte[] state) = (envelope.Get<int>(), envelope.Get<int>(), envelope.Get<int>(), envelope.List<byte>());
            AgentLayout layout = AgentWire.GetLayout(envelope);
            var actor = new Actor(layout, place, background.Workers) { Restore = state.Length == 0 ? null : Restoring(state) };
            for (int k = 0; k < actor.Children.Length; k++)
            {
                (int child, int worker) = (envelope.Get<int>(), envelope.Get<int>());
                if (worker != self) below[child] = (new RemoteChild(child, k, layout.ChildPlaces[k].Length, To(worker)), actor);
                else actors[child].Parent = actor;
                actor.Children[k] = worker != self ? below[child].End : actors[child];
                actor.LeadsAbroad |= worker != self || actors[child].LeadsAbroad;
            }

            if (parentsWorker != self) actor.Parent = above[agent] = new RemoteParent(agent, layout.Size - layout.Eliminated, To(parentsWorker));
            actors.Add(agent, actor);
        }

        if (actors.Count == count) Post.Send(coordinator, new EnvelopeWriter(EnvelopeKind.Loaded));

        static Action<Agent> Restoring(byte[] state) => agent => AgentWire.Restore(agent, state);
    }

    private Action<EnvelopeWriter> To(int peer) => envelope => Post.Send(peer, envelope);

    private async Task ReadAsync(Reading reading)
    {
        try
        {
            for (int a = 0; a < actors.Count;)
            {
                var envelope = new EnvelopeWriter(EnvelopeKind.Reading);
                while (a < actors.Count && envelope.Length < Batch) AgentWire.Put(envelope, actors.GetAt(a++).Value.Agent!, reading);
                await Post.Drained(coordinator).ConfigureAwait(false);
                Post.Send(coordinator, envelope);
            }
        }
        catch (Exception exception)
        {
            Fail(exception);
        }
    }

    private void Lose(int peer, string cause)
    {
        if (peer == coordinator) Dispose();
        else Accuse(peer, $"another worker reports that {cause}");
    }

    private void Fail(Exception exception) => Accuse(self, exception is OutOfMemoryException ? "it ran out of memory" : $"it failed with {exception.GetType().Name}: {exception.Message}");

    private void Accuse(int worker, string cause) => Post.Send(coordinator, new EnvelopeWriter(EnvelopeKind.Failed).Put(worker).List<char>(cause));
}
