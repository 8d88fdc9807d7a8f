using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;

namespace TreeIpm;

/// <summary>An owner's own key, on the curve P-256. Only its <see cref="PublicKey"/> is ever given to others.</summary>
public sealed class OwnerKey : IDisposable
{
    /// <summary>
    /// A key's SubjectPublicKeyInfo: these bytes, which name the curve, and then the point's coordinates.
    /// </summary>
    private static readonly byte[] Prefix =
        Convert.FromHexString("3059301306072A8648CE3D020106082A8648CE3D03010703420004");

    private const int PointBytes = 64;

    private readonly ECDsa key;

    private OwnerKey(ECDsa key)
    {
        this.key = key;
        PublicKey = Convert.ToBase64String(key.ExportSubjectPublicKeyInfo());
    }

    /// <summary>What an <see cref="Owner"/> lists: the SubjectPublicKeyInfo, in base 64.</summary>
    public string PublicKey { get; }

    /// <summary>Makes a new key.</summary>
    public static OwnerKey Create() => new(ECDsa.Create(ECCurve.NamedCurves.nistP256));

    /// <summary>Reads a private key in PEM, as <see cref="Write"/> or OpenSSL writes it.</summary>
    /// <param name="stream">The file's content.</param>
    /// <param name="name">Its name, for messages.</param>
    /// <exception cref="InputException">It has no such key.</exception>
    public static OwnerKey Read(Stream stream, string name)
    {
        string text = InputFile.ReadText(stream, name);
        var key = ECDsa.Create();
        try
        {
            key.ImportFromPem(text);
            _ = key.ExportParameters(includePrivateParameters: true);
            var read = new OwnerKey(key);
            if (Canonical(read.PublicKey) is not null) return read;
        }
        catch (Exception fault) when (fault is ArgumentException or CryptographicException)
        {
            // The refusal below says all that helps.
        }

        key.Dispose();
        throw new InputException(name, null, "this is not an owner's private key. 'treeipm key NAME' makes one");
    }

    /// <summary>Writes the private key in PEM, with no password. Keep it from all others.</summary>
    public void Write(Stream stream)
    {
        ArgumentNullException.ThrowIfNull(stream);
        stream.Write(Encoding.ASCII.GetBytes($"{key.ExportPkcs8PrivateKeyPem()}\n"));
    }

    /// <summary>Frees the key.</summary>
    public void Dispose() => key.Dispose();

    /// <summary>A public key as <see cref="PublicKey"/> has it, from that or from PEM. Null if it is neither.</summary>
    internal static string? Canonical(string? text)
    {
        if (text is null) return null;
        if (PemEncoding.TryFind(text, out PemFields pem)) text = text[pem.Base64Data];
        byte[] bytes = new byte[Prefix.Length + PointBytes];
        bool isWhole = Convert.TryFromBase64String(text, bytes, out int length) && length == bytes.Length;
        return isWhole && bytes.AsSpan().StartsWith(Prefix) ? Convert.ToBase64String(bytes) : null;
    }

    /// <summary>Whether a public key is a point of the curve. One with a mistyped letter is not.</summary>
    internal static bool IsOnCurve(string? publicKey)
    {
        try
        {
            using ECDsa? key = publicKey is null ? null : Import(publicKey);
            return key is not null;
        }
        catch (CryptographicException)
        {
            return false;
        }
    }

    internal static bool Verifies(string publicKey, byte[] data, byte[] signature)
    {
        using ECDsa key = Import(publicKey);
        return key.VerifyData(data, signature, HashAlgorithmName.SHA256);
    }

    internal byte[] Sign(byte[] data) => key.SignData(data, HashAlgorithmName.SHA256);

    /// <summary>TLS needs a certificate. Only its key counts, so it signs itself.</summary>
    internal X509Certificate2 Certify(string name)
    {
        var request = new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256);
        X509Certificate2 made = request.CreateSelfSigned(DateTimeOffset.UnixEpoch, DateTimeOffset.UtcNow.AddYears(1));
        if (!OperatingSystem.IsWindows()) return made;

        // Windows does not use a key for TLS that is only in memory.
        using (made) return X509CertificateLoader.LoadPkcs12(made.Export(X509ContentType.Pkcs12), password: null);
    }

    private static ECDsa Import(string publicKey)
    {
        var key = ECDsa.Create();
        key.ImportSubjectPublicKeyInfo(Convert.FromBase64String(Canonical(publicKey)!), out _);
        return key;
    }
}
