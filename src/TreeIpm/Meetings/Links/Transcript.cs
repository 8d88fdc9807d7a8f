using System.Text;
using TreeIpm.Runtime;

namespace TreeIpm.Meetings;

/// <summary>
/// Counts what an owner sends, and writes each message to a stream as a line of JSON before it leaves.
/// </summary>
internal sealed class Transcript(OwnerTree tree, int self, Stream? stream)
{
    private readonly Lock gate = new();
    private readonly int counted = tree.NeighboursOf(self)[0];
    private bool awaitsAnswer;

    /// <summary>Why the stream failed, if it has.</summary>
    public IOException? Fault { get; private set; }

    public long Bytes { get; private set; }

    /// <summary>The times that this owner has sent on one of its edges, and then got a message on it.</summary>
    public long Rounds { get; private set; }

    public void NoteReceived(int peer)
    {
        lock (gate)
        {
            if (peer != counted || !awaitsAnswer) return;
            Rounds++;
            awaitsAnswer = false;
        }
    }

    /// <summary>Returns whether the message may be sent. None may once the stream has failed.</summary>
    /// <exception cref="IOException">The stream fails now.</exception>
    public bool Record(int peer, ReadOnlySpan<byte> message)
    {
        lock (gate)
        {
            if (Fault is not null) return false;
            Bytes += message.Length;
            awaitsAnswer |= peer == counted;
            if (stream is null) return true;
            string head = $"\"to\": \"{tree.Names[peer]}\", \"holds\": \"{Holds(peer, message)}\"";
            string line = $"{{{head}, \"bytes\": {message.Length}, \"data\": \"{Convert.ToBase64String(message)}\"}}\n";

            // The last messages come after a time limit, and are kept too.
            using Budget.Scope none = Budget.Enter(null);
            try
            {
                stream.Write(Encoding.ASCII.GetBytes(line));
                stream.Flush();
                return true;
            }
            catch (IOException fault)
            {
                Fault = fault;
                throw;
            }
        }
    }

    private string Holds(int peer, ReadOnlySpan<byte> message) =>
        (EnvelopeKind)message[0] switch
        {
            EnvelopeKind.Greeting or EnvelopeKind.Roll or EnvelopeKind.Begin => "meeting",
            EnvelopeKind.Message => peer == tree.Parents[self] ? "report" : "step",
            EnvelopeKind.Iteration or EnvelopeKind.End => "totals",
            EnvelopeKind.Check or EnvelopeKind.Checked => "check",
            EnvelopeKind.Group => (Topic)message[1] switch
            {
                Topic.MaskedSums => "masked_sums",
                Topic.Totals => "totals",
                Topic.Published => "published",
                Topic.BorderValues => "border_values",
                _ => "border_matrix",
            },
            _ => "notice",
        };
}
