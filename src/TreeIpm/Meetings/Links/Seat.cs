using System.Text;
using TreeIpm.Runtime;

namespace TreeIpm.Meetings;

/// <summary>
/// An owner's word that it has come, which neighbours pass on to all. The owner signs the agreement's fingerprint, and
/// the key that it has made for this meeting's masks.
/// </summary>
internal sealed record Seat(int Owner, byte[] MaskKey, byte[] Signature)
{
    public static Seat Take(Agreement agreement, int owner, OwnerKey key, byte[] maskKey) =>
        new(owner, maskKey, key.Sign(Signed(agreement, maskKey)));

    public static Seat[] ReadAll(EnvelopeReader envelope)
    {
        List<Seat> seats = [];
        for (int left = envelope.Get<int>(); left > 0; left--)
        {
            seats.Add(new Seat(envelope.Get<int>(), envelope.List<byte>(), envelope.List<byte>()));
        }

        return [.. seats];
    }

    public static EnvelopeWriter WriteAll(EnvelopeKind kind, Seat[] seats)
    {
        EnvelopeWriter envelope = new EnvelopeWriter(kind).Put(seats.Length);
        foreach (Seat seat in seats) envelope.Put(seat.Owner).List<byte>(seat.MaskKey).List<byte>(seat.Signature);
        return envelope;
    }

    public bool IsSigned(Agreement agreement) =>
        OwnerKey.Verifies(agreement.Owners[Owner].PublicKey, Signed(agreement, MaskKey), Signature);

    private static byte[] Signed(Agreement agreement, byte[] maskKey) =>
        [.. Encoding.ASCII.GetBytes($"treeipm seat {agreement.Fingerprint} "), .. maskKey];
}
