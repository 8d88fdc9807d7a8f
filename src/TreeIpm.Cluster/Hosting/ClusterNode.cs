using System.Net;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using Orleans.Configuration;
using Orleans.Connections.Security;
using TreeIpm.Cluster.Links;

namespace TreeIpm.Cluster.Hosting;

/// <summary>
/// A silo of our own. The first of a cluster holds the membership table in its memory, so no database is needed.
/// </summary>
internal sealed class ClusterNode : IAsyncDisposable
{
    /// <summary>An upper bound on the number of silos, so that the leader probes them all.</summary>
    private const int AllSilos = 10_000;

    private readonly TaskCompletionSource expelled = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly IHost host;
    private readonly ILogger logger;
    private string? lastRefusal;

    /// <param name="identity">What it is.</param>
    /// <param name="listener">Where it listens.</param>
    /// <param name="leader">The first silo of the cluster, or null if this is it.</param>
    /// <param name="logger">Is told of refusals.</param>
    /// <param name="add">Adds what its grains need.</param>
    public ClusterNode(
        Identity identity,
        IPEndPoint listener,
        Welcome? leader,
        ILogger logger,
        Action<ISiloBuilder> add
    )
    {
        listener = Addresses.Claim(listener);
        Address = Addresses.Advertised(listener);
        this.logger = logger;
        string cluster = leader?.Cluster ?? Guid.NewGuid().ToString("N");
        HostApplicationBuilder builder = Host.CreateEmptyApplicationBuilder(null);
        builder.Services.AddSingleton<IHostLifetime>(new EmbeddedLifetime(expelled));
        var turns = new Turns(
            leader is null
                ? null
                : (during, cancellationToken) =>
                    Handshake.AskAsync(leader.Silo.Endpoint, identity, cancellationToken, during)
        );
        builder.Services.AddSingleton<ILifecycleParticipant<ISiloLifecycle>>(turns);
        builder.UseOrleans(silo =>
        {
            silo.UseDevelopmentClustering(leader?.Silo.Endpoint ?? Address)
                .Configure<Orleans.Configuration.ClusterOptions>(names =>
                {
                    names.ClusterId = cluster;
                    names.ServiceId = "treeipm";
                })
                .Configure<EndpointOptions>(ends =>
                {
                    ends.AdvertisedIPAddress = Address.Address;
                    ends.SiloPort = Address.Port;
                    ends.SiloListeningEndpoint = listener;
                    ends.GatewayPort = 0;
                })
                .Configure<GrainCollectionOptions>(collection => collection.CollectionAge = TimeSpan.FromMinutes(2))
                .Configure<ClusterMembershipOptions>(membership =>
                    ConfigureLiveness(membership, leads: leader is null)
                );
            if (identity.Credentials is { } credentials)
            {
                silo.UseTls(credentials.Own, tls => Secure(tls, credentials));
            }

            silo.Configure<SiloConnectionOptions>(connections =>
            {
                connections.ConfigureSiloOutboundConnection(pipe =>
                    pipe.Use(next => connection => Handshake.OpenAsync(connection, next, identity, leader))
                );
                connections.ConfigureSiloInboundConnection(pipe =>
                    pipe.Use(next =>
                        connection =>
                            Handshake.AnswerAsync(
                                connection,
                                next,
                                identity,
                                (cluster, Silo),
                                turns,
                                cause =>
                                    Refuse($"a process at {(connection.RemoteEndPoint as IPEndPoint)?.Address}", cause)
                            )
                    )
                );
            });
            add(silo);
        });
        builder.Services.AddSingleton<IFatalErrorHandler>(new EmbeddedLifetime(expelled));
        host = builder.Build();
    }

    public IPEndPoint Address { get; }

    public SiloAddress Silo => host.Services.GetRequiredService<ILocalSiloDetails>().SiloAddress;

    public IGrainFactory Grains => host.Services.GetRequiredService<IGrainFactory>();

    /// <summary>Completes if the cluster has declared this silo dead.</summary>
    public Task Expelled => expelled.Task;

    public IEnumerable<SiloAddress> Others =>
        host
            .Services.GetRequiredService<IClusterMembershipService>()
            .CurrentSnapshot.Members.Values.Where(block =>
                block.Status == SiloStatus.Active && !block.SiloAddress.Equals(Silo)
            )
            .Select(block => block.SiloAddress);

    /// <summary>Starts the first silo of a cluster.</summary>
    public static Task<ClusterNode> LeadAsync(
        Claim claim,
        Secret? tickets,
        ClusterOptions options,
        Action<ISiloBuilder> add,
        CancellationToken cancellationToken
    )
    {
        IPEndPoint listener = Addresses.Resolve(options.Address, options.Certificate is not null);
        Identity identity = new Identity(claim, options) { Tickets = tickets }.Checked();
        ILogger logger = options.Logger ?? NullLogger.Instance;
        var node = new ClusterNode(identity, listener, null, logger, add);
        if (identity.IsOpen) logger.Open(node.Address.ToString());
        return node.StartAsync(cancellationToken);
    }

    public async Task<ClusterNode> StartAsync(CancellationToken cancellationToken)
    {
        try
        {
            await host.StartAsync(cancellationToken).WaitAsync(cancellationToken).ConfigureAwait(false);
            return this;
        }
        catch (Exception exception)
        {
            await DisposeAsync().ConfigureAwait(false);
            cancellationToken.ThrowIfCancellationRequested();
            throw new ClusterException(
                $"The silo at {Address} did not start: {exception.GetBaseException().Message}",
                exception
            );
        }
    }

    public async ValueTask DisposeAsync()
    {
        // There is no state to hand over, and the others may be gone already, so a slow shutdown is cut short.
        using var timeout = new CancellationTokenSource(Timeouts.Pause);
        await host.StopAsync(timeout.Token)
            .WaitAsync(Timeouts.Heartbeat)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await Task.Run(host.Dispose)
            .WaitAsync(Timeouts.Heartbeat)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    /// <summary>Only the leader may declare a silo dead, and no sooner than the links time out.</summary>
    private static void ConfigureLiveness(ClusterMembershipOptions membership, bool leads)
    {
        membership.LivenessEnabled = leads;
        membership.NumVotesForDeathDeclaration = 1;
        membership.NumProbedSilos = leads ? AllSilos : 1;
        membership.MinProbeTimeout = Timeouts.Answer;
        membership.ProbeTimeout = Timeouts.Answer;
        membership.NumMissedProbesLimit = Timeouts.Attempts + 1;
    }

    private void Secure(TlsOptions tls, Credentials credentials)
    {
        tls.RemoteCertificateMode = RemoteCertificateMode.RequireCertificate;
        tls.ClientCertificateMode = RemoteCertificateMode.RequireCertificate;
        tls.OnAuthenticateAsClient = (_, client) => client.TargetHost = "treeipm";
        tls.RemoteCertificateValidation = (theirs, _, _) =>
        {
            string? rejection = credentials.FindRejection(theirs);
            if (rejection is not null) Refuse("a process", rejection);
            return rejection is null;
        };
    }

    private void Refuse(string peer, string cause)
    {
        if (Interlocked.Exchange(ref lastRefusal, peer + cause) != peer + cause)
        {
            logger.Refused(peer, cause);
        }
    }

    /// <summary>By default a host takes over Ctrl-C, and a silo that is declared dead ends its process.</summary>
    private sealed class EmbeddedLifetime(TaskCompletionSource expelled) : IHostLifetime, IFatalErrorHandler
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public bool IsUnexpected(Exception exception) => exception is not OperationCanceledException;

        public void OnFatalException(object? sender = null, string? context = null, Exception? exception = null) =>
            expelled.TrySetResult();
    }
}
