using System.Formats.Asn1;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace TreeIpm.Cluster.Hosting;

/// <summary>A machine's certificate and key, and the one authority whose certificates it trusts.</summary>
internal sealed class Credentials
{
    /// <summary>The extension in which an authority lists its set's names. This arc is free for UUIDs.</summary>
    private const string NamesOid = "2.25.201846203559130372417609553840217364981";

    private readonly X509Certificate2 authority;

    /// <exception cref="InputException">The file can't be read, is not such a file, or has expired.</exception>
    public Credentials(string path)
    {
        Path = path;
        try
        {
            string text = File.ReadAllText(path);
            var all = new X509Certificate2Collection();
            all.ImportFromPem(text);
            if (all.Count < 2)
            {
                throw new InputException(
                    path,
                    null,
                    "it must hold, in PEM, a certificate, its key and its authority's certificate. "
                        + "'treeipm certificates' makes such files"
                );
            }

            // Windows offers only a key that has been through a store.
            using var own = X509Certificate2.CreateFromPem(text, text);
            Own = X509CertificateLoader.LoadPkcs12(own.Export(X509ContentType.Pkcs12), null);
            authority = all[^1];
            Names = authority.Extensions[NamesOid] is { } list
                ? new AsnReader(list.RawData, AsnEncodingRules.DER)
                    .ReadCharacterString(UniversalTagNumber.UTF8String)
                    .Split('\n')
                : [];
        }
        catch (Exception exception)
            when (exception is IOException or UnauthorizedAccessException or ArgumentException
                || exception is CryptographicException or AsnContentException
            )
        {
            throw new InputException(
                path,
                null,
                File.Exists(path) ? $"the certificate cannot be read: {exception.Message}" : "no such file"
            );
        }

        if (DateTime.Now < Own.NotBefore || DateTime.Now > Own.NotAfter)
        {
            throw new InputException(path, null, OutOfDate(Own));
        }
    }

    public string Path { get; }

    public X509Certificate2 Own { get; }

    /// <summary>The names of all the set's certificates. A set of version 1 lists none.</summary>
    public string[] Names { get; }

    public static string NameOf(X509Certificate2 certificate) =>
        certificate.GetNameInfo(X509NameType.SimpleName, forIssuer: false);

    /// <summary>What makes an authority's <see cref="Names"/>.</summary>
    public static X509Extension Listing(IEnumerable<string> names)
    {
        var writer = new AsnWriter(AsnEncodingRules.DER);
        writer.WriteCharacterString(UniversalTagNumber.UTF8String, string.Join('\n', names));
        return new X509Extension(NamesOid, writer.Encode(), critical: false);
    }

    /// <summary>
    /// Why a peer's certificate is not of the set, or null if it is. The name in it is not matched with an address.
    /// </summary>
    public string? FindRejection(X509Certificate2? peer)
    {
        if (peer is null) return "it has no certificate";
        using var chain = new X509Chain();
        chain.ChainPolicy.TrustMode = X509ChainTrustMode.CustomRootTrust;
        chain.ChainPolicy.RevocationMode = X509RevocationMode.NoCheck;
        chain.ChainPolicy.DisableCertificateDownloads = true;
        chain.ChainPolicy.CustomTrustStore.Add(authority);
        if (chain.Build(peer)) return null;
        return chain.ChainStatus.All(status => status.Status == X509ChainStatusFlags.NotTimeValid)
            ? OutOfDate(peer)
            : "its certificate is from another authority. All must come from one set";
    }

    private static string OutOfDate(X509Certificate2 certificate) =>
        $"its certificate is valid only from {FormatDate(certificate.NotBefore)} to {FormatDate(certificate.NotAfter)}";

    private static string FormatDate(DateTime time) => FormattableString.Invariant($"{time:yyyy-MM-dd}");
}
