using Microsoft.Extensions.DependencyInjection;
using TreeIpm.Cluster.Hosting;
using TreeIpm.Cluster.Links;
using TreeIpm.Cluster.Parties;
using TreeIpm.Hosting;

namespace TreeIpm.Cluster;

/// <summary>
/// One owner of part of a coupled SDP, whose costs and rows stay in its own process. This is no cryptographic
/// guarantee: the manual says what a neighbour can learn.
/// </summary>
public sealed class Party : IAsyncDisposable
{
    private readonly ClusterNode node;
    private readonly Mailbox mailbox;
    private readonly PartySession session;
    private int disposed;

    private Party(ClusterNode node, Mailbox mailbox, PartySession session)
    {
        this.node = node;
        this.mailbox = mailbox;
        this.session = session;
    }

    /// <summary>
    /// Listens at <see cref="ClusterOptions.Address"/> until all the parties are there. This party is the root of their
    /// tree.
    /// </summary>
    /// <param name="name">This party's name.</param>
    /// <param name="parties">The number of parties, with this one.</param>
    /// <param name="options">The address, which needs a port, and the certificate.</param>
    /// <param name="cancellationToken">Ends the wait.</param>
    /// <exception cref="ArgumentException">An address is malformed, or needs a certificate.</exception>
    /// <exception cref="InputException">The certificate can't be read, or is another party's.</exception>
    /// <exception cref="ClusterException">The address can't be used, or one side refuses the other.</exception>
    public static async Task<Party> LeadAsync(
        string name,
        int parties,
        ClusterOptions options,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentException.ThrowIfNullOrEmpty(name);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(parties);
        ArgumentNullException.ThrowIfNull(options);
        if (parties > 1 && Addresses.Resolve(options.Address, secured: true).Port == 0)
        {
            throw new ArgumentException("The address needs a port, so that the others can find it.", nameof(options));
        }

        var claim = new Claim(Role.LeadingParty, name);
        var tickets = Secret.Create();
        var registry = new PartyRegistry(name, parties, tickets);
        ClusterNode node = await ClusterNode
            .LeadAsync(
                claim,
                tickets,
                options,
                silo => Pinning.AddTo(silo).Services.AddSingleton(registry),
                cancellationToken
            )
            .ConfigureAwait(false);
        string ticket = tickets.Sign(claim.Name);
        return await EnterAsync(node, node.Silo, name, ticket, options, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>
    /// Joins the party that leads at <see cref="ClusterOptions.Address"/>, and waits until all are there. It may come
    /// first.
    /// </summary>
    /// <inheritdoc cref="LeadAsync"/>
    public static async Task<Party> JoinAsync(
        string name,
        ClusterOptions options,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentException.ThrowIfNullOrEmpty(name);
        ArgumentNullException.ThrowIfNull(options);
        var joiner = new Joiner(options, new Claim(Role.Party, name));
        (ClusterNode node, Welcome leader) = await joiner
            .MeetAsync(silo => Pinning.AddTo(silo), cancellationToken)
            .ConfigureAwait(false);
        using var leaving = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        Task gone = joiner.WaitUntilGoneAsync(leader, leaving.Token);
        Task<Party> entering = StartAsync();
        await Task.WhenAny(entering, gone).ConfigureAwait(false);
        await leaving.CancelAsync().ConfigureAwait(false);
        await Task.WhenAll(entering, gone).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (!entering.IsCanceled) return await entering.ConfigureAwait(false);
        cancellationToken.ThrowIfCancellationRequested();
        throw new ClusterException($"Lost the party that leads at {options.Address}, before all had joined.");

        async Task<Party> StartAsync() =>
            await EnterAsync(
                    await node.StartAsync(leaving.Token).ConfigureAwait(false),
                    leader.Silo,
                    name,
                    leader.Ticket,
                    options,
                    leaving.Token
                )
                .ConfigureAwait(false);
    }

    /// <summary>
    /// Solves, with the other parties' calls, the problem that has all their rows and the sum of their costs; a maximum
    /// counts as the minimum of its negative. The status, objective and errors are the whole problem's, and the rest is
    /// this party's own.
    /// </summary>
    /// <param name="problem">This party's costs and rows. All its variables but one are its own.</param>
    /// <param name="shared">The matrix that all have, of one kind and order, each with its own index sets.</param>
    /// <param name="options">
    /// The least tolerance of any party holds, and the first time limit. The limit on iterations is the leader's, and
    /// only the leader gets progress. The method is six-pass, unless all name the neighbours' ADMM.
    /// </param>
    /// <param name="cancellationToken">
    /// Ends the solve for all, with the best iterate; or before it has begun, with an exception.
    /// </param>
    /// <exception cref="ArgumentException">
    /// The variable is no matrix of the problem with index sets, or the options have a host, the textbook mode or a
    /// stopping rule.
    /// </exception>
    /// <exception cref="ClusterException">
    /// A party was lost or failed, or the matrices or methods differ. The parties must then meet again.
    /// </exception>
    public Solution Solve(
        Problem problem,
        Variable shared,
        SolverOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        ObjectDisposedException.ThrowIf(disposed == 1, this);
        return session.Solve(problem, shared, options ?? new SolverOptions(), cancellationToken);
    }

    /// <summary>Leaves. The others can't solve without this party.</summary>
    public async ValueTask DisposeAsync()
    {
        if (Interlocked.Exchange(ref disposed, 1) == 1) return;
        session.Dispose();
        mailbox.Dispose();
        await node.DisposeAsync().ConfigureAwait(false);
    }

    private static async Task<Party> EnterAsync(
        ClusterNode node,
        SiloAddress leader,
        string name,
        string ticket,
        ClusterOptions options,
        CancellationToken cancellationToken
    )
    {
        var mailbox = new Mailbox(node.Grains);
        try
        {
            IPartyRegistryGrain registry = node.Grains.GetGrain<IPartyRegistryGrain>(Pinning.Key(leader, "parties"));
            while (true)
            {
                Registration all = await registry
                    .Enter(name, ticket, mailbox.Address)
                    .WaitAsync(cancellationToken)
                    .ConfigureAwait(false);
                if (all.Refusal is not null)
                {
                    throw new ClusterException($"Cannot join {options.Address}: {all.Refusal}.");
                }

                if (all.Names.Length > 0)
                {
                    return new Party(node, mailbox, Link(all, Array.IndexOf(all.Names, name), mailbox, options));
                }

                await Task.Delay(Timeouts.RegistryPoll, cancellationToken).ConfigureAwait(false);
            }
        }
        catch (Exception exception)
        {
            await node.DisposeAsync().ConfigureAwait(false);
            if (exception is ClusterException or OperationCanceledException) throw;
            throw new ClusterException(
                $"Lost the party that leads at {options.Address}: {Timeouts.Cause(exception)}.",
                exception
            );
        }
    }

    private static PartySession Link(Registration all, int self, Mailbox mailbox, ClusterOptions options)
    {
        PeerLinks? links = null;
        var session = new PartySession(all.Names, self, listener =>
            links = new PeerLinks(self, peer => all.Mailboxes[peer], listener) { Tap = options.Tap }
        );
        mailbox.Open(links!);
        return session;
    }
}
