using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using TreeIpm.Cluster.Links;

namespace TreeIpm.Cluster.Hosting;

/// <summary>A process that joins another's cluster.</summary>
internal sealed class Joiner
{
    // The first tries come quickly, since a leader that was started at the same time is soon listening.
    private const int QuickTries = 80;
    private const int QuietTries = 16;
    private static readonly TimeSpan QuickPause = TimeSpan.FromMilliseconds(25);
    private static readonly TimeSpan LaterPause = TimeSpan.FromMilliseconds(100);

    private readonly ClusterOptions options;
    private readonly IPEndPoint address;
    private readonly IPEndPoint? listener;
    private readonly Identity identity;
    private bool hasWarmedUp;

    public Joiner(ClusterOptions options, Claim claim)
    {
        bool secured = options.Certificate is not null;
        this.options = options;
        address = Addresses.Resolve(options.Address, secured);
        if (address.Port == 0) throw new ArgumentException("The address to join needs a port.");
        listener = options.OwnAddress is null ? null : Addresses.Resolve(options.OwnAddress, secured);
        identity = new Identity(claim, options).Checked();
        if (identity.IsOpen) Logger.Open(options.Address);
    }

    public ILogger Logger => options.Logger ?? NullLogger.Instance;

    /// <summary>Waits until the leader is there, and makes a silo for its cluster.</summary>
    /// <exception cref="ClusterException">One side refuses the other.</exception>
    public async Task<(ClusterNode Node, Welcome Leader)> MeetAsync(
        Action<ISiloBuilder> add,
        CancellationToken cancellationToken
    )
    {
        Role role = identity.Claim.Role;
        for (int tries = 0, refusals = 0; ; tries++)
        {
            try
            {
                (Welcome leader, IPAddress own) = await AskAsync(address, cancellationToken).ConfigureAwait(false);
                if (leader.Claim.Role != role - 1)
                {
                    throw new ClusterException(
                        $"Cannot join {address}: it is no {(role == Role.Worker ? "coordinator" : "leading party")}."
                    );
                }

                if (!leader.Silo.Endpoint.Equals(address))
                {
                    own = await AskAdvertisedAsync(leader, cancellationToken).ConfigureAwait(false);
                }

                return (new ClusterNode(identity, listener ?? new IPEndPoint(own, 0), leader, Logger, add), leader);
            }
            catch (Exception exception) when (exception is SocketException or TimeoutException)
            {
                if (tries == 0 && !hasWarmedUp) await WarmUpAsync(add, cancellationToken).ConfigureAwait(false);
                if (tries == QuietTries) Logger.Waiting(options.Address);
                refusals = 0;
            }
            catch (ClusterException) when (++refusals < Timeouts.Attempts)
            {
                // A leader that is shutting down also closes the connection.
            }

            await Task.Delay(tries < QuickTries ? QuickPause : LaterPause, cancellationToken).ConfigureAwait(false);
        }
    }

    /// <summary>Ends when the leader is gone, silent, or replaced by another.</summary>
    public async Task WaitUntilGoneAsync(Welcome leader, CancellationToken cancellationToken)
    {
        for (int failures = 0; failures < Timeouts.Attempts;)
        {
            await Task.Delay(failures == 0 ? Timeouts.Heartbeat : Timeouts.Pause, cancellationToken)
                .ConfigureAwait(false);
            try
            {
                if ((await AskAsync(leader.Silo.Endpoint, cancellationToken).ConfigureAwait(false)).Welcome != leader)
                {
                    return;
                }

                failures = 0;
            }
            catch (Exception exception) when (exception is SocketException or TimeoutException or ClusterException)
            {
                failures += exception is SocketException { SocketErrorCode: SocketError.ConnectionRefused }
                    ? Timeouts.Attempts
                    : 1;
            }
        }
    }

    /// <summary>
    /// Starts and stops a private silo while waiting for the leader. That loads Orleans's code, which is most of the
    /// time of joining.
    /// </summary>
    private async Task WarmUpAsync(Action<ISiloBuilder> add, CancellationToken cancellationToken)
    {
        hasWarmedUp = true;
        try
        {
            var alone = new ClusterOptions { Secret = Secret.Create() };
            ClusterNode node = await ClusterNode
                .LeadAsync(new Claim(Role.Coordinator), tickets: null, alone, add, cancellationToken)
                .ConfigureAwait(false);
            node.DisposeAsync().AsTask().Ignore();
        }
        catch (ClusterException)
        {
            // Joining will say what is wrong, if it matters there.
        }
    }

    private Task<(Welcome Welcome, IPAddress Own)> AskAsync(IPEndPoint at, CancellationToken cancellationToken) =>
        Handshake.AskAsync(Addresses.Allowed(at, identity.Credentials is not null), identity, cancellationToken);

    private async Task<IPAddress> AskAdvertisedAsync(Welcome leader, CancellationToken cancellationToken)
    {
        try
        {
            if (
                await AskAsync(leader.Silo.Endpoint, cancellationToken).ConfigureAwait(false) is var (same, own)
                && same == leader
            )
            {
                return own;
            }
        }
        catch (Exception exception) when (exception is SocketException or TimeoutException)
        {
            // Reported below.
        }

        throw new ClusterException(
            $"Cannot join {address}: it calls itself {leader.Silo.Endpoint}, where it can't be reached from here. "
                + "Let it listen on the address that the others use."
        );
    }
}
