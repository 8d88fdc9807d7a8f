using System.Net.Security;
using System.Net.Sockets;
using System.Reflection;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using TreeIpm.Runtime;

namespace TreeIpm.Meetings;

/// <summary>How a connection began.</summary>
/// <param name="Owner">The owner at the other end, or the one that it claims to be, or -1.</param>
/// <param name="Link">The link, if that owner was let in.</param>
/// <param name="Remark">Otherwise, why it was not.</param>
/// <param name="IsFatal">Whether the owner proved who it is, so that its disagreement ends the meeting.</param>
internal sealed record Arrival(int Owner, OwnerLink? Link, string? Remark = null, bool IsFatal = false);

/// <summary>
/// Mutual TLS, and then a greeting each way. TLS proves that each end has the key of its certificate. Nothing but that
/// key counts, and it must be the one in the agreement.
/// </summary>
internal sealed class Handshake : IDisposable
{
    private const int LongestGreeting = 1024;
    private const string Refusal = "refused";
    private const int ShownDigits = 12;

    /// <summary>Messages have no schema, so all owners need the same version.</summary>
    private static readonly string Version =
        typeof(Handshake).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!.InformationalVersion;

    private readonly Agreement agreement;
    private readonly int self;
    private readonly TimeSpan timeout;
    private readonly Transcript transcript;
    private readonly X509Certificate2 certificate;
    private readonly SslStreamCertificateContext context;

    public Handshake(Agreement agreement, int self, OwnerKey key, TimeSpan timeout, Transcript transcript)
    {
        this.agreement = agreement;
        this.self = self;
        this.timeout = timeout;
        this.transcript = transcript;
        certificate = key.Certify(Names[self]);
        var trust = SslCertificateTrust.CreateForX509Collection([certificate]);
        context = SslStreamCertificateContext.Create(certificate, null, offline: true, trust);
    }

    private string[] Names => agreement.Tree.Names;

    private string OwnGreeting => $"{Version} {agreement.Fingerprint}";

    /// <summary>No authority is trusted, and nothing that a certificate names is fetched.</summary>
    private static X509ChainPolicy NoAuthorities =>
        new()
        {
            TrustMode = X509ChainTrustMode.CustomRootTrust,
            RevocationMode = X509RevocationMode.NoCheck,
            DisableCertificateDownloads = true,
        };

    public Arrival AsChild(Socket socket)
    {
        int parent = agreement.Tree.Parents[self];
        return Run(socket, parent, (stream, link) =>
        {
            stream.AuthenticateAsClient(
                new SslClientAuthenticationOptions
                {
                    ClientCertificateContext = context,
                    CertificateChainPolicy = NoAuthorities,
                    RemoteCertificateValidationCallback = HasCertificate,
                    AllowTlsResume = false,
                    TargetHost = "",
                }
            );
            string address = agreement.Owners[parent].Address;
            if (OwnerOf(stream) != parent) return Refuse(link, parent, $"what answers at {address}");
            Greet(link, parent, OwnGreeting);
            return Judge(link, parent, ReadGreeting(link));
        });
    }

    public Arrival AsParent(Socket socket) =>
        Run(socket, expected: -1, (stream, link) =>
        {
            stream.AuthenticateAsServer(
                new SslServerAuthenticationOptions
                {
                    ServerCertificateContext = context,
                    ClientCertificateRequired = true,
                    CertificateChainPolicy = NoAuthorities,
                    RemoteCertificateValidationCallback = HasCertificate,
                    AllowTlsResume = false,
                }
            );
            string greeting = ReadGreeting(link);
            int owner = OwnerOf(stream);
            if (owner < 0)
            {
                int claimed = Array.FindIndex(Names, name => stream.RemoteCertificate!.Subject == $"CN={name}");
                return Refuse(link, claimed, "what came in its name");
            }

            Greet(link, owner, OwnGreeting);
            Arrival arrival = Judge(link, owner, greeting);
            return arrival.Link is null || agreement.Tree.Parents[owner] == self ? arrival : new Arrival(-1, null);
        });

    public void Dispose() => certificate.Dispose();

    /// <summary>The key is judged after the handshake, so that each end can tell the other why it is refused.</summary>
    private static bool HasCertificate(object sender, X509Certificate? given, X509Chain? chain, SslPolicyErrors _) =>
        given is not null;

    private static string ReadGreeting(OwnerLink link) =>
        string.Concat(link.Read(LongestGreeting).Skip(1).Select(code => code is >= 32 and < 127 ? (char)code : '?'));

    private static string Shown(string fingerprint) => fingerprint[..Math.Min(ShownDigits, fingerprint.Length)];

    private Arrival Run(Socket socket, int expected, Func<SslStream, OwnerLink, Arrival> open)
    {
        OwnerLink? link = null;
        Arrival arrival;
        try
        {
            socket.NoDelay = true;
            socket.ReceiveTimeout = socket.SendTimeout = (int)Math.Min(int.MaxValue, timeout.TotalMilliseconds);
            var stream = new SslStream(new NetworkStream(socket));
            link = new OwnerLink(socket, stream, timeout);
            arrival = open(stream, link);
        }
        catch (Exception fault) when (fault is not OutOfMemoryException)
        {
            // Whatever a stranger sends ends only its own connection.
            arrival = new Arrival(expected, null, "what answers at its address does not complete a TLS handshake");
        }

        if (arrival.Link is not null) return arrival;
        link?.Dispose();
        socket.Dispose();
        return arrival;
    }

    private int OwnerOf(SslStream stream)
    {
        byte[] info = ((X509Certificate2)stream.RemoteCertificate!).PublicKey.ExportSubjectPublicKeyInfo();
        return agreement.OwnerOf(Convert.ToBase64String(info));
    }

    private void Greet(OwnerLink link, int owner, string text)
    {
        byte[] message = [(byte)EnvelopeKind.Greeting, .. Encoding.ASCII.GetBytes(text)];
        if (owner < 0 || transcript.Record(owner, message)) link.Write(message);
    }

    private Arrival Refuse(OwnerLink link, int claimed, string who)
    {
        Greet(link, owner: -1, Refusal);
        return new Arrival(claimed, null, $"{who} has another key than the agreement's, and was refused");
    }

    private Arrival Judge(OwnerLink link, int owner, string greeting)
    {
        (string ours, string theirs) = (Names[self], Names[owner]);
        string? fault = greeting.Split(' ') switch
        {
            [Refusal] => $"'{theirs}' has refused the key of '{ours}': its agreement has another.",
            [string version, ..] when version != Version =>
                $"'{ours}' has version {Version} of the program, but '{theirs}' has {version}. All need the same.",
            [.., string fingerprint] when fingerprint != agreement.Fingerprint =>
                $"'{ours}' and '{theirs}' have different agreements. Their fingerprints begin with "
                    + $"{Shown(agreement.Fingerprint)} and {Shown(fingerprint)}.",
            _ => null,
        };
        link.Peer = owner;
        return fault is null ? new Arrival(owner, link) : new Arrival(owner, null, fault, IsFatal: true);
    }
}
