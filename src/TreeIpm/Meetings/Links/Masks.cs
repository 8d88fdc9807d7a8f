using System.Buffers.Binary;
using System.Numerics;
using System.Security.Cryptography;

namespace TreeIpm.Meetings;

/// <summary>
/// Pairwise masks, as in secure aggregation (Bonawitz et al., 2017). Two owners find a key by Diffie-Hellman, which
/// gives a stream that one of them adds and the other subtracts. Removing an owner's mask takes all the others.
/// </summary>
internal sealed class Masks : IDisposable
{
    private const int NonceBytes = 12;
    private const int TagBytes = 16;

    private readonly ECDiffieHellman own = ECDiffieHellman.Create(ECCurve.NamedCurves.nistP256);
    private readonly List<(AesGcm Cipher, int Sign)> pairs = [];
    private long used;

    public byte[] PublicKey => own.ExportSubjectPublicKeyInfo();

    public void Pair(int self, IEnumerable<Seat> seats)
    {
        foreach (Seat seat in seats.Where(seat => seat.Owner != self))
        {
            using var other = ECDiffieHellman.Create();
            other.ImportSubjectPublicKeyInfo(seat.MaskKey, out _);
            using ECDiffieHellmanPublicKey point = other.PublicKey;
            byte[] key = own.DeriveKeyFromHash(point, HashAlgorithmName.SHA256);
            pairs.Add((new AesGcm(key, TagBytes), Math.Sign(seat.Owner - self)));
        }
    }

    /// <summary>The stream is the encryption of zeros, under a nonce that counts the masks.</summary>
    public BigInteger Next(int bytes)
    {
        Span<byte> nonce = stackalloc byte[NonceBytes];
        Span<byte> tag = stackalloc byte[TagBytes];
        BinaryPrimitives.WriteInt64LittleEndian(nonce, used++);
        (byte[] zeros, byte[] stream) = (new byte[bytes], new byte[bytes]);
        BigInteger mask = 0;
        foreach ((AesGcm cipher, int sign) in pairs)
        {
            cipher.Encrypt(nonce, zeros, stream, tag);
            mask += sign * new BigInteger(stream, isUnsigned: true);
        }

        return mask;
    }

    public void Dispose()
    {
        own.Dispose();
        foreach ((AesGcm cipher, _) in pairs) cipher.Dispose();
    }
}
