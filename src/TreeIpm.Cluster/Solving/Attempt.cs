using TreeIpm.Agents;
using TreeIpm.Cluster.Edges;
using TreeIpm.Cluster.Hosting;
using TreeIpm.Cluster.Mail;
using TreeIpm.Planning;

namespace TreeIpm.Cluster.Solving;

/// <summary>A worker can't go on with an attempt.</summary>
internal sealed class WorkerLostException(RegisteredWorker worker, string cause) : Exception($"Lost {worker}: {cause}.")
{
    public RegisteredWorker Worker => worker;
}

/// <summary>The coordinator's side of one attempt: a cut of the tree, and a grain for each worker. Any wait may throw <see cref="WorkerLostException"/>.</summary>
internal sealed class Attempt : IDisposable
{
    private readonly RegisteredWorker[] workers;
    private readonly int[] owners;
    private readonly IWorkerGrain[] grains;
    private readonly Mailbox mailbox;
    private readonly Inbox inbox;
    private readonly PeerLinks post;
    private readonly RemoteChild root;

    /// <param name="factory">The cluster.</param>
    /// <param name="workers">Those that have agents.</param>
    /// <param name="owners">Each agent's worker.</param>
    public Attempt(IGrainFactory factory, RegisteredWorker[] workers, int[] owners)
    {
        string name = Guid.NewGuid().ToString("N");
        (this.workers, this.owners, grains) = (workers, owners, Array.ConvertAll(workers, worker => factory.GetGrain<IWorkerGrain>(Pinning.Key(worker.Silo, name))));
        (mailbox, inbox, post) = (new Mailbox(factory), new Inbox(workers.Length), new PeerLinks(workers.Length, peer => grains[peer], Receive, Lose));
        root = new RemoteChild(owners.Length - 1, 0, 0, envelope => post.Send(workers.Length - 1, envelope));
        mailbox.Open(post);
    }

    /// <summary>Gives each worker its own agents and no others, each in a saved state if there is one.</summary>
    public void Load(AgentTree tree, AgentLayouts layouts, byte[][]? states, Func<RegisteredWorker, int> threads)
    {
        Task.WhenAll(workers.Select((worker, k) => OpenAsync(k, threads(worker)))).GetAwaiter().GetResult();
        (IndexLists children, IndexLists owned, Func<int, AgentLayout> layoutOf) = (IndexLists.Group(tree.Parents, tree.Count), IndexLists.Group(owners, workers.Length), layouts.Maker());
        for (int[] done = new int[workers.Length]; done.Sum() < tree.Count && inbox.Fault is null;)
        {
            for (int k = 0; k < workers.Length; k++)
            {
                if (done[k] == owned.Length(k)) continue;
                EnvelopeWriter envelope = new EnvelopeWriter(EnvelopeKind.Load).Put(owned.Length(k));
                while (done[k] < owned.Length(k) && envelope.Length < Tenancy.Batch)
                {
                    int a = owned[k][done[k]++], parent = tree.Parents[a];
                    envelope.Put(a).Put(parent < 0 ? workers.Length : owners[parent]).Put(parent < 0 ? 0 : children[parent].BinarySearch(a)).List<byte>(states?[a]);
                    AgentWire.Put(envelope, layoutOf(a));
                    foreach (int child in children[a]) envelope.Put(child).Put(owners[child]);
                }

                post.Drained(k).GetAwaiter().GetResult();
                post.Send(k, envelope);
            }
        }

        for (int k = 0; k < workers.Length; k++) inbox.Take(k).Expect(EnvelopeKind.Loaded);
    }

    /// <summary>Sends orders to the root, which begins a pass.</summary>
    public void Begin(Broadcast broadcast) => root.Post(new Down(0) { Broadcast = broadcast });

    /// <summary>Waits for the pass's sums.</summary>
    public Reduction Sums()
    {
        EnvelopeReader envelope = inbox.Take(workers.Length - 1).Expect(EnvelopeKind.Up);
        envelope.Get<int>();
        return root.Read(envelope).Reduction;
    }

    /// <summary>Reads every agent, in postorder.</summary>
    public void Read(Reading reading, Action<int, EnvelopeReader> take)
    {
        for (int k = 0; k < workers.Length; k++) post.Send(k, new EnvelopeWriter(EnvelopeKind.Read).Put(reading));
        var envelopes = new EnvelopeReader?[workers.Length];
        foreach ((int agent, int k) in owners.Index()) take(agent, envelopes[k] is { AtEnd: false } envelope ? envelope : envelopes[k] = inbox.Take(k).Expect(EnvelopeKind.Reading));
    }

    public void Dispose()
    {
        post.Dispose();
        try
        {
            mailbox.Dispose();
            foreach (IWorkerGrain grain in grains) grain.Close().Ignore();
        }
        catch (ObjectDisposedException)
        {
            // The connection to the cluster was closed first. A worker that is not told finds the mailbox gone.
        }
    }

    private async Task OpenAsync(int k, int threads)
    {
        try
        {
            await grains[k].Open(mailbox.Address, grains, k, threads).WaitAsync(Timeouts.Attempts * Timeouts.Answer).ConfigureAwait(false);
            post.Watch(k);
        }
        catch (Exception exception)
        {
            Lose(k, Timeouts.Cause(exception));
        }
    }

    private void Receive(int worker, EnvelopeReader envelope)
    {
        if (envelope.Kind == EnvelopeKind.Failed) Lose(envelope.Get<int>(), envelope.Text());
        else inbox.Put(worker, envelope);
    }

    private void Lose(int worker, string cause) => inbox.Fail(new WorkerLostException(workers[worker], cause));
}
