using System.IO.Pipelines;
using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Reflection;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using Microsoft.AspNetCore.Connections;
using TreeIpm.Cluster.Links;

namespace TreeIpm.Cluster.Hosting;

internal enum Role
{
    Coordinator,
    Worker,
    LeadingParty,
    Party,
}

/// <summary>What a silo says of itself.</summary>
internal sealed record Welcome(string Version, Role Role, string Cluster, SiloAddress Silo);

/// <summary>
/// One line each way at the start of every connection, inside TLS and before Orleans. It keeps other versions out,
/// tells a newcomer which cluster this is, and gives a refusal its cause, which Orleans would only retry.
/// </summary>
internal static class Handshake
{
    private const string Word = "treeipm";
    private const string Asking = "asks";
    private const string Staying = "stays";
    private const string Queuing = "queues";
    private const int LongestLine = 400;

    public static readonly string OwnVersion = typeof(Problem)
        .Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!
        .InformationalVersion;

    public static string OtherVersion(string theirs, string ours) =>
        $"it runs version {theirs}, and this is version {ours}";

    /// <summary>The listening side of a connection.</summary>
    public static async Task AnswerAsync(
        ConnectionContext connection,
        ConnectionDelegate next,
        Welcome welcome,
        Turns turns,
        Action<string> refuse
    )
    {
        using var timeout = new CancellationTokenSource(Timeouts.Attempts * Timeouts.Answer);
        string[] words = await ReadAsync(connection.Transport.Input, timeout.Token).ConfigureAwait(false);
        timeout.CancelAfter(Timeout.Infinite);
        using IDisposable? turn = words is [Word, _, Queuing]
            ? await turns.TakeAsync(connection.ConnectionClosed).ConfigureAwait(false)
            : null;
        timeout.CancelAfter(Timeouts.Attempts * Timeouts.Answer);
        await connection
            .Transport.Output.WriteAsync(
                Line(welcome.Version, $"{welcome.Role} {welcome.Cluster} {welcome.Silo.ToParsableString()}"),
                timeout.Token
            )
            .ConfigureAwait(false);
        if (words is [Word, string version, _] && version != welcome.Version)
        {
            refuse(OtherVersion(version, welcome.Version));
        }

        // Returning drops what is not yet sent, so a caller that only asks is left to hang up first.
        await (
            words.SequenceEqual([Word, welcome.Version, Staying])
                ? next(connection)
                : ReadAsync(connection.Transport.Input, timeout.Token)
        ).ConfigureAwait(false);
    }

    /// <summary>The calling side of a connection between silos.</summary>
    public static async Task OpenAsync(ConnectionContext connection, ConnectionDelegate next, string version)
    {
        using var timeout = new CancellationTokenSource(Timeouts.Attempts * Timeouts.Answer);
        await connection.Transport.Output.WriteAsync(Line(version, Staying), timeout.Token).ConfigureAwait(false);
        if (
            await ReadAsync(connection.Transport.Input, timeout.Token).ConfigureAwait(false)
                is not [Word, string theirs, ..]
            || theirs != version
        )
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
        Credentials? credentials,
        string version,
        CancellationToken cancellationToken,
        Func<Task>? duringTurn = null
    )
    {
        using var timeout = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        timeout.CancelAfter(duringTurn is null ? Timeouts.Answer : Timeout.InfiniteTimeSpan);
        using var socket = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        string? objection = null;
        string[] words = [];
        try
        {
            await socket.ConnectAsync(address, timeout.Token).ConfigureAwait(false);
            using Stream stream = credentials is null
                ? new NetworkStream(socket)
                : new SslStream(new NetworkStream(socket));
            if (stream is SslStream secured)
            {
                await secured
                    .AuthenticateAsClientAsync(
                        new SslClientAuthenticationOptions
                        {
                            TargetHost = Word,
                            LocalCertificateSelectionCallback = (_, _, _, _, _) => credentials!.Own,
                            RemoteCertificateValidationCallback = (_, theirs, _, _) =>
                            {
                                objection = credentials!.Objection(theirs as X509Certificate2);
                                return objection is null;
                            },
                        },
                        timeout.Token
                    )
                    .ConfigureAwait(false);
            }

            await stream
                .WriteAsync(Line(version, duringTurn is null ? Asking : Queuing), timeout.Token)
                .ConfigureAwait(false);
            words = await ReadAsync(PipeReader.Create(stream), timeout.Token).ConfigureAwait(false);
            if (duringTurn is not null)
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

        if (words is [Word, string theirs, ..] && theirs != version)
        {
            objection = OtherVersion(theirs, version);
        }
        else if (words is [Word, _, string role, string cluster, string silo])
        {
            return (
                new Welcome(version, Enum.Parse<Role>(role), cluster, SiloAddress.FromParsableString(silo)),
                ((IPEndPoint)socket.LocalEndPoint!).Address
            );
        }

        objection ??= credentials is null
            ? "it gave no greeting. It needs a certificate, or is not treeipm"
            : "it did not accept this certificate, or does not use TLS, or is not treeipm";
        throw new ClusterException($"Cannot join {address}: {objection}.");
    }

    private static byte[] Line(string version, string rest) => Encoding.ASCII.GetBytes($"{Word} {version} {rest}\n");

    /// <summary>
    /// The words of a line, or none if what comes is no greeting. Nothing after the line is consumed.
    /// </summary>
    private static async Task<string[]> ReadAsync(PipeReader input, CancellationToken cancellationToken)
    {
        while (true)
        {
            ReadResult read = await input.ReadAsync(cancellationToken).ConfigureAwait(false);
            string text = Encoding.Latin1.GetString(read.Buffer.Slice(0, Math.Min(read.Buffer.Length, LongestLine)));
            int end = text.AsSpan().IndexOfAnyExceptInRange(' ', '~');
            input.AdvanceTo(
                read.Buffer.GetPosition(end + 1),
                end < 0 ? read.Buffer.End : read.Buffer.GetPosition(end + 1)
            );
            if (end >= 0 || read.IsCompleted || text.Length == LongestLine)
            {
                return end >= 0 && text[end] == '\n' ? text[..end].Split(' ') : [];
            }
        }
    }
}
