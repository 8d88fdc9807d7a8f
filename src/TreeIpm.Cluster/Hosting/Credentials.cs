using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace TreeIpm.Cluster.Hosting;

/// <summary>A machine's certificate and key, and the one authority whose certificates it trusts.</summary>
internal sealed class Credentials
{
    private readonly X509Certificate2 authority;

    /// <exception cref="InputException">The file can't be read, is not such a file, or has expired.</exception>
    public Credentials(string path)
    {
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
        }
        catch (Exception exception)
            when (exception is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException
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

    public X509Certificate2 Own { get; }

    /// <summary>
    /// Why a peer's certificate will not do, or null if it will. The name in it is not matched with an address.
    /// </summary>
    public string? Objection(X509Certificate2? peer)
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
        $"its certificate is valid only from {Day(certificate.NotBefore)} to {Day(certificate.NotAfter)}";

    private static string Day(DateTime time) => FormattableString.Invariant($"{time:yyyy-MM-dd}");
}
