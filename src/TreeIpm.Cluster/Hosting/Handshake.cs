using System.IO.Pipelines;
using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Reflection;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;
using Microsoft.AspNetCore.Connections;
using Orleans.Connections.Security;
using TreeIpm.Cluster.Links;

namespace TreeIpm.Cluster.Hosting;

/// <summary>A silo's answer to a greeting: its identity and, from the leading party, the caller's ticket.</summary>
internal sealed record Welcome(Claim Claim, string Cluster, SiloAddress Silo, string Ticket);

/// <summary>
/// A greeting at the start of every connection, inside TLS and before Orleans. It keeps out other versions, unknown
/// peers and false claims, tells a newcomer which cluster this is, and gives a refusal its cause, which Orleans would
/// only retry.
/// </summary>
internal static class Handshake
{
    private const string Word = "treeipm";
    private const string Asking = "asks";
    private const string Staying = "stays";
    private const string Queuing = "queues";
    private const string Refusing = "refuses";
    private const string NoTicket = "-";
    private const string NoSecret = "it does not have the secret of this command";

    public static readonly string OwnVersion = typeof(Problem)
        .Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!
        .InformationalVersion;

    public static string OtherVersion(string theirs, string ours) =>
        $"it runs version {theirs}, and this is version {ours}";

    /// <summary>The listening side of a connection.</summary>
    public static async Task AnswerAsync(
        ConnectionContext connection,
        ConnectionDelegate next,
        Identity own,
        (string Cluster, SiloAddress Silo) place,
        Turns turns,
        Action<string> refuse
    )
    {
        using var timeout = new CancellationTokenSource(Timeouts.Attempts * Timeouts.Answer);
        var greeting = new Greeting(connection.Transport.Input, connection.Transport.Output, timeout.Token);
        (string intent, Claim? claim, string? rejection) = await HearAsync(greeting, connection, own)
            .ConfigureAwait(false);

        // Returning drops what is not yet sent, so a caller that does not stay closes the connection first.
        if (claim is null)
        {
            if (rejection is not null) refuse(rejection);
            await greeting
                .WriteAsync(Word, own.Version, Refusing, Greeting.Quoted(rejection ?? "it gave no greeting"))
                .ConfigureAwait(false);
            await greeting.ReadAsync().ConfigureAwait(false);
            return;
        }

        timeout.CancelAfter(Timeout.Infinite);
        using IDisposable? turn =
            intent == Queuing ? await turns.TakeAsync(connection.ConnectionClosed).ConfigureAwait(false) : null;
        timeout.CancelAfter(Timeouts.Attempts * Timeouts.Answer);
        string ticket = (claim.IsParty ? own.Tickets?.Sign(claim.Name) : null) ?? NoTicket;
        await greeting
            .WriteAsync([Word, own.Version, .. Words(own.Claim), place.Cluster, place.Silo.ToParsableString(), ticket])
            .ConfigureAwait(false);
        bool stays = intent == Staying && claim.IsParty == own.Claim.IsParty;
        await (stays ? next(connection) : greeting.ReadAsync()).ConfigureAwait(false);
    }

    /// <summary>The calling side of a connection between silos. The leader must be what it was.</summary>
    public static async Task OpenAsync(
        ConnectionContext connection,
        ConnectionDelegate next,
        Identity own,
        Welcome? leader
    )
    {
        using var timeout = new CancellationTokenSource(Timeouts.Attempts * Timeouts.Answer);
        var greeting = new Greeting(connection.Transport.Input, connection.Transport.Output, timeout.Token);
        var address = (IPEndPoint)connection.RemoteEndPoint!;
        (Welcome? welcome, _) = await GreetAsync(greeting, own, Staying, address.Port, CertificateOf(connection))
            .ConfigureAwait(false);
        if (welcome is null || (address.Equals(leader?.Silo.Endpoint) && welcome != leader))
        {
            throw new ConnectionAbortedException("The greeting was refused.");
        }

        await next(connection).ConfigureAwait(false);
    }

    /// <summary>Asks who is at an address, and learns by which of our own addresses it is reached.</summary>
    /// <remarks>
    /// With <paramref name="duringTurn"/>, the answer comes when it is the caller's turn to join, and the turn lasts as
    /// long as that task.
    /// </remarks>
    /// <exception cref="SocketException">Nobody is there.</exception>
    /// <exception cref="TimeoutException">Nobody answers.</exception>
    /// <exception cref="ClusterException">One side refuses the other.</exception>
    public static async Task<(Welcome Welcome, IPAddress Own)> AskAsync(
        IPEndPoint address,
        Identity own,
        CancellationToken cancellationToken,
        Func<Task>? duringTurn = null
    )
    {
        using var timeout = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        timeout.CancelAfter(duringTurn is null ? Timeouts.Answer : Timeout.InfiniteTimeSpan);
        using var socket = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        Credentials? credentials = own.Credentials;
        string? rejection = null;
        Welcome? welcome = null;
        try
        {
            await socket.ConnectAsync(address, timeout.Token).ConfigureAwait(false);
            using Stream stream = credentials is null
                ? new NetworkStream(socket)
                : new SslStream(new NetworkStream(socket));
            if (stream is SslStream secured)
            {
                var tls = new SslClientAuthenticationOptions
                {
                    TargetHost = Word,
                    LocalCertificateSelectionCallback = (_, _, _, _, _) => credentials!.Own,
                    RemoteCertificateValidationCallback = (_, theirs, _, _) =>
                        (rejection = credentials!.FindRejection(theirs as X509Certificate2)) is null,
                };
                await secured.AuthenticateAsClientAsync(tls, timeout.Token).ConfigureAwait(false);
            }

            var greeting = new Greeting(PipeReader.Create(stream), PipeWriter.Create(stream), timeout.Token);
            var certificate = (stream as SslStream)?.RemoteCertificate as X509Certificate2;
            string intent = duringTurn is null ? Asking : Queuing;
            (welcome, rejection) = await GreetAsync(greeting, own, intent, address.Port, certificate)
                .ConfigureAwait(false);
            if (welcome is not null && duringTurn is not null)
            {
                await duringTurn().WaitAsync(timeout.Token).ConfigureAwait(false);
            }
        }
        catch (OperationCanceledException) when (!cancellationToken.IsCancellationRequested)
        {
            throw new TimeoutException();
        }
        catch (Exception exception) when (exception is AuthenticationException or IOException)
        {
            // With no greeting, the cause is guessed below.
        }

        if (welcome is not null) return (welcome, ((IPEndPoint)socket.LocalEndPoint!).Address);
        rejection ??= credentials is null
            ? "it gave no greeting. It needs a certificate, or is not treeipm"
            : "it did not accept this certificate, or does not use TLS, or is not treeipm";
        throw new ClusterException($"Cannot join {address}: {rejection}.");
    }

    private static X509Certificate2? CertificateOf(ConnectionContext connection) =>
        connection.Features.Get<ITlsConnectionFeature>()?.RemoteCertificate;

    private static string[] Words(Claim claim) => [claim.Role.ToString(), Greeting.Quoted(claim.Name)];

    private static Claim? ClaimOf(string role, string name) =>
        Enum.TryParse(role, out Role known) && Enum.IsDefined(known) ? new Claim(known, Greeting.Unquoted(name)) : null;

    /// <summary>The caller's intent and claim, or no claim and the cause of its refusal.</summary>
    private static async Task<(string Intent, Claim? Claim, string? Rejection)> HearAsync(
        Greeting greeting,
        ConnectionContext connection,
        Identity own
    )
    {
        string[] words = await greeting.ReadAsync().ConfigureAwait(false);
        if (words is not [Word, string version, ..]) return ("", null, null);
        if (version != own.Version) return ("", null, OtherVersion(version, own.Version));
        if (own.Secret is { } secret)
        {
            int port = ((IPEndPoint)connection.LocalEndPoint!).Port;
            bool knows =
                words is [_, _, Secret.NonceWord, string nonce]
                && await secret.AnswerAsync(greeting, nonce, port).ConfigureAwait(false);
            if (!knows) return ("", null, NoSecret);
            words = await greeting.ReadAsync().ConfigureAwait(false);
        }

        if (words is not [Word, _, string intent, string role, string name] || ClaimOf(role, name) is not { } claim)
        {
            return ("", null, null);
        }

        string? rejection = own.FindRejection(CertificateOf(connection), claim);
        return (intent, rejection is null ? claim : null, rejection);
    }

    /// <summary>The listener's welcome, or none and the cause, where that is known.</summary>
    private static async Task<(Welcome? Welcome, string? Rejection)> GreetAsync(
        Greeting greeting,
        Identity own,
        string intent,
        int port,
        X509Certificate2? certificate
    )
    {
        if (own.Secret is { } secret)
        {
            string nonce = Secret.Nonce();
            await greeting.WriteAsync(Word, own.Version, Secret.NonceWord, nonce).ConfigureAwait(false);
            if (!await secret.CallAsync(greeting, nonce, port).ConfigureAwait(false)) return (null, NoSecret);
        }

        await greeting.WriteAsync([Word, own.Version, intent, .. Words(own.Claim)]).ConfigureAwait(false);
        switch (await greeting.ReadAsync().ConfigureAwait(false))
        {
            case [Word, string version, ..] when version != own.Version:
                return (null, OtherVersion(version, own.Version));
            case [Word, _, Refusing, string cause]:
                return Greeting.Unquoted(cause) is var text && text == NoSecret
                    ? (null, "it admits only the workers that it started. Give it --workers to admit others")
                    : (null, $"it refuses this process: {text}");
            case [Word, _, string role, string name, string cluster, string silo, string ticket]
                when ClaimOf(role, name) is { } claim:
                return own.FindRejection(certificate, claim) is { } rejection
                    ? (null, rejection)
                    : (new Welcome(claim, cluster, SiloAddress.FromParsableString(silo), ticket), null);
            default:
                return (null, null);
        }
    }
}
