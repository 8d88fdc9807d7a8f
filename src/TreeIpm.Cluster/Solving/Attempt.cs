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
    private readonly int[] starts;
    private readonly IWorkerGrain[] grains;
    private readonly Mailbox mailbox;
    private readonly Inbox inbox;
    private readonly Post post;
    private readonly RemoteChild root;

    /// <param name="factory">The cluster.</param>
    /// <param name="workers">Those that have agents.</param>
    /// <param name="starts">Each one's first agent, and then the number of agents.</param>
    public Attempt(IGrainFactory factory, Lender[] workers, int[] starts)
    {
        string name = Guid.NewGuid().ToString("N");
        (this.workers, this.starts, grains) = (workers, starts, Array.ConvertAll(workers, worker => factory.GetGrain<IWorkerGrain>(Pinning.Key(worker.Silo, name))));
        (mailbox, inbox, post) = (new Mailbox(factory), new Inbox(workers.Length), new Post(workers.Length, peer => grains[peer].Deliver, Receive, Lose));
        root = new RemoteChild(starts[^1] - 1, 0, 0, letter => post.Send(workers.Length - 1, letter));
        mailbox.Open(post);
    }

    /// <summary>Gives each worker its own agents and no others, each in a saved state if there is one.</summary>
    public void Load(AgentTree tree, Layouts layouts, byte[][]? states, Func<Lender, int> threads)
    {
        Task.WhenAll(workers.Select((worker, k) => OpenAsync(k, threads(worker)))).GetAwaiter().GetResult();
        (Lists children, Func<int, AgentLayout> layoutOf, int[] next) = (Lists.Group(tree.Parents, tree.Count), layouts.Maker(), starts[..^1]);
        for (bool more = true; more && inbox.Fault is null;)
        {
            more = false;
            for (int k = 0; k < workers.Length; k++)
            {
                if (next[k] == starts[k + 1]) continue;
                var letter = new LetterWriter(LetterKind.Load);
                for (ref int a = ref next[k]; a < starts[k + 1] && letter.Length < Tenancy.Batch; a++)
                {
                    letter.Put(tree.Parents[a]).Put(a == tree.Root ? 0 : children[tree.Parents[a]].BinarySearch(a)).List<int>(children[a]).List<byte>(states?[a]);
                    AgentWire.Put(letter, layoutOf(a));
                }

                post.Drained(k).GetAwaiter().GetResult();
                post.Send(k, letter);
                more = true;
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
        for (int k = 0, agent = 0; k < workers.Length; k++)
        {
            while (agent < starts[k + 1])
            {
                for (LetterReader letter = inbox.Take(k).Expect(LetterKind.Reading); !letter.AtEnd;) take(agent++, letter);
            }
        }
    }

    public void Dispose()
    {
        // A worker that misses this finds the mailbox gone.
        post.Dispose();
        mailbox.Dispose();
        foreach (IWorkerGrain grain in grains) grain.Close().Ignore();
    }

    private async Task OpenAsync(int k, int threads)
    {
        try
        {
            await grains[k].Open(mailbox.Address, grains, k, starts, threads).WaitAsync(Patience.Tries * Patience.Answer).ConfigureAwait(false);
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
