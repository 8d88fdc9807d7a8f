using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using TreeIpm.Cluster.Hosting;

namespace TreeIpm.Cluster;

/// <summary>Makes certificates for mutual TLS between the machines of one cluster.</summary>
public static class Certificates
{
    private const int SerialNumberBytes = 16;

    private const int Years = 2;

    /// <summary>
    /// One PEM text for each name: its certificate, its secret key, and the certificate of an authority that is made
    /// for this set alone. The authority's key is not kept, so nothing can be added to the set. It is valid for two
    /// years.
    /// </summary>
    /// <param name="names">
    /// A name is a role. If one is "coordinator", no other may coordinate, and one that starts with "worker" never may.
    /// If one is a party's name, no other may be that party.
    /// </param>
    public static IReadOnlyList<string> Create(IEnumerable<string> names) => Create(names, listsNames: true);

    /// <summary>Without the list of its names, the set is one of version 1.</summary>
    internal static string[] Create(IEnumerable<string> names, bool listsNames)
    {
        ArgumentNullException.ThrowIfNull(names);
        DateTimeOffset from = DateTimeOffset.UtcNow.AddDays(-1);
        DateTimeOffset to = DateTimeOffset.UtcNow.AddYears(Years);
        using var authorityKey = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        string[] all = [.. names];
        CertificateRequest root = Request($"TreeIpm authority {Guid.NewGuid():N}", authorityKey, isAuthority: true);
        if (listsNames) root.CertificateExtensions.Add(Credentials.Listing(all));
        using X509Certificate2 authority = root.CreateSelfSigned(from, to);
        return Array.ConvertAll(all, Issue);

        string Issue(string name)
        {
            using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
            CertificateRequest request = Request(name, key, isAuthority: false);

            // Each machine is both a server and a client.
            request.CertificateExtensions.Add(
                new X509EnhancedKeyUsageExtension(
                    [new Oid("1.3.6.1.5.5.7.3.1"), new Oid("1.3.6.1.5.5.7.3.2")],
                    critical: false
                )
            );
            request.CertificateExtensions.Add(
                X509AuthorityKeyIdentifierExtension.CreateFromCertificate(
                    authority,
                    includeKeyIdentifier: true,
                    includeIssuerAndSerial: false
                )
            );
            using X509Certificate2 own = request.Create(
                authority,
                from,
                to,
                RandomNumberGenerator.GetBytes(SerialNumberBytes)
            );
            string[] parts =
            [
                own.ExportCertificatePem(),
                key.ExportPkcs8PrivateKeyPem(),
                authority.ExportCertificatePem(),
            ];
            return string.Join('\n', parts) + '\n';
        }
    }

    private static CertificateRequest Request(string name, ECDsa key, bool isAuthority)
    {
        var subject = new X500DistinguishedNameBuilder();
        subject.AddCommonName(name);
        var request = new CertificateRequest(subject.Build(), key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(
            new X509BasicConstraintsExtension(isAuthority, isAuthority, 0, critical: true)
        );
        request.CertificateExtensions.Add(
            new X509KeyUsageExtension(
                isAuthority ? X509KeyUsageFlags.KeyCertSign : X509KeyUsageFlags.DigitalSignature,
                critical: true
            )
        );
        request.CertificateExtensions.Add(new X509SubjectKeyIdentifierExtension(request.PublicKey, critical: false));
        return request;
    }
}
