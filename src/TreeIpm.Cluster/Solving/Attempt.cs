using TreeIpm.Agents;
using TreeIpm.Cluster.Edges;
using TreeIpm.Cluster.Hosting;
using TreeIpm.Cluster.Mail;
using TreeIpm.Planning;

namespace TreeIpm.Cluster.Solving;

/// <summary>A worker can't go on with an attempt.</summary>
internal sealed class WorkerLostException(Lender worker, string cause) : Exception($"Lost {worker}: {cause}.")
{
    public Lender Worker => worker;
}

/// <summary>The coordinator's side of one attempt: a cut of the tree, and a grain for each worker. Any wait may throw <see cref="WorkerLostException"/>.</summary>
internal sealed class Attempt : IDisposable
{
    private readonly Lender[] workers;
    private readonly int[] owners;
    private readonly IWorkerGrain[] grains;
    private readonly Mailbox mailbox;
    private readonly Inbox inbox;
    private readonly Post post;
    private readonly RemoteChild root;

    /// <param name="factory">The cluster.</param>
    /// <param name="workers">Those that have agents.</param>
    /// <param name="owners">Each agent's worker.</param>
    public Attempt(IGrainFactory factory, Lender[] workers, int[] owners)
    {
        string name = Guid.NewGuid().ToString("N");
        (this.workers, this.owners, grains) = (workers, owners, Array.ConvertAll(workers, worker => factory.GetGrain<IWorkerGrain>(Pinning.Key(worker.Silo, name))));
        (mailbox, inbox, post) = (new Mailbox(factory), new Inbox(workers.Length), new Post(workers.Length, peer => grains[peer], Receive, Lose));
        root = new RemoteChild(owners.Length - 1, 0, 0, letter => post.Send(workers.Length - 1, letter));
        mailbox.Open(post);
    }

    /// <summary>Gives each worker its own agents and no others, each in a saved state if there is one.</summary>
    public void Load(AgentTree tree, Layouts layouts, byte[][]? states, Func<Lender, int> threads)
    {
        Task.WhenAll(workers.Select((worker, k) => OpenAsync(k, threads(worker)))).GetAwaiter().GetResult();
        (Lists children, Lists owned, Func<int, AgentLayout> layoutOf) = (Lists.Group(tree.Parents, tree.Count), Lists.Group(owners, workers.Length), layouts.Maker());
        for (int[] done = new int[workers.Length]; done.Sum() < tree.Count && inbox.Fault is null;)
        {
            for (int k = 0; k < workers.Length; k++)
            {
                if (done[k] == owned.Length(k)) continue;
                LetterWriter letter = new LetterWriter(LetterKind.Load).Put(owned.Length(k));
                while (done[k] < owned.Length(k) && letter.Length < Tenancy.Batch)
                {
                    int a = owned[k][done[k]++], parent = tree.Parents[a];
                    letter.Put(a).Put(parent < 0 ? workers.Length : owners[parent]).Put(parent < 0 ? 0 : children[parent].BinarySearch(a)).List<byte>(states?[a]);
                    AgentWire.Put(letter, layoutOf(a));
                    foreach (int child in children[a]) letter.Put(child).Put(owners[child]);
                }

                post.Drained(k).GetAwaiter().GetResult();
                post.Send(k, letter);
            }
        }

        for (int k = 0; k < workers.Length; k++) inbox.Take(k).Expect(LetterKind.Loaded);
    }

    /// <summary>Sends orders to the root, which begins a pass.</summary>
    public void Begin(Orders orders) => root.Post(new Down(0) { Orders = orders });

    /// <summary>Waits for the pass's sums.</summary>
    public Tally Sums()
    {
        LetterReader letter = inbox.Take(workers.Length - 1).Expect(LetterKind.Up);
        letter.Get<int>();
        return root.Read(letter).Tally;
    }

    /// <summary>Reads every agent, in postorder.</summary>
    public void Read(Reading reading, Action<int, LetterReader> take)
    {
        for (int k = 0; k < workers.Length; k++) post.Send(k, new LetterWriter(LetterKind.Read).Put(reading));
        var letters = new LetterReader?[workers.Length];
        foreach ((int agent, int k) in owners.Index()) take(agent, letters[k] is { AtEnd: false } letter ? letter : letters[k] = inbox.Take(k).Expect(LetterKind.Reading));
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
            await grains[k].Open(mailbox.Address, grains, k, threads).WaitAsync(Patience.Tries * Patience.Answer).ConfigureAwait(false);
            post.Watch(k);
        }
        catch (Exception exception)
        {
            Lose(k, Patience.Cause(exception));
        }
    }

    private void Receive(int worker, LetterReader letter)
    {
        if (letter.Kind == LetterKind.Failed) Lose(letter.Get<int>(), letter.Text());
        else inbox.Put(worker, letter);
    }

    private void Lose(int worker, string cause) => inbox.Fail(new WorkerLostException(workers[worker], cause));
}
