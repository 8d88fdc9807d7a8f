using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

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
    public static IReadOnlyList<string> Create(IEnumerable<string> names)
    {
        ArgumentNullException.ThrowIfNull(names);
        DateTimeOffset from = DateTimeOffset.UtcNow.AddDays(-1);
        DateTimeOffset to = DateTimeOffset.UtcNow.AddYears(Years);
        using var authorityKey = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using X509Certificate2 authority = Request(
                $"TreeIpm authority {Guid.NewGuid():N}",
                authorityKey,
                isAuthority: true
            )
            .CreateSelfSigned(from, to);
        return [.. names.Select(Issue)];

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
