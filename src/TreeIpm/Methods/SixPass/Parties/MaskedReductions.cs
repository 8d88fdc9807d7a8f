using System.Numerics;
using TreeIpm.Runtime;

namespace TreeIpm.Methods.SixPass;

/// <summary>
/// Takes the sums out of each report that leaves an owner, and sends them after it under the owner's mask. A parent
/// adds its children's as they are, and the masks cancel only in the total that the main loop gets.
/// </summary>
internal sealed class MaskedReductions(OwnerGroup group)
{
    private static readonly ExactSums Layout = new(Reduction.SumCount, Range: ExactSums.ScaledRange);

    private readonly Lock gate = new();
    private BigInteger ofChildren;

    public IEdgeWire<Message> ToParent(IEdgeWire<Message> wire) =>
        new Wire((message, envelope) => WriteReport(wire, (Up)message, envelope), wire.Read);

    public IEdgeWire<Message> ToChild(IEdgeWire<Message> wire) =>
        new Wire(wire.Write, envelope =>
        {
            Message report = wire.Read(envelope);
            lock (gate) ofChildren += new BigInteger(envelope.Raw<byte>(Layout.Bytes), isUnsigned: true);
            return report;
        });

    /// <summary>The main loop's edge.</summary>
    public IEdgeWire<Message> ToRoot(IEdgeWire<Message> wire) =>
        new Wire(wire.Write, envelope =>
        {
            var report = (Up)wire.Read(envelope);
            Span<double> sums = stackalloc double[Reduction.SumCount];
            Layout.Unpack(envelope.Raw<byte>(Layout.Bytes), group.Tree.Count, sums);
            report.Reduction.SwapSums(sums);
            return report;
        });

    private void WriteReport(IEdgeWire<Message> wire, Up report, EnvelopeWriter envelope)
    {
        Span<double> sums = stackalloc double[Reduction.SumCount];
        report.Reduction.SwapSums(sums);
        wire.Write(report, envelope);
        lock (gate)
        {
            envelope.Raw<byte>(Layout.ToBytes(ofChildren + Layout.Pack(sums) + group.NextMask(Layout.Bytes)));
            ofChildren = 0;
        }
    }

    private sealed class Wire(Action<Message, EnvelopeWriter> write, Func<EnvelopeReader, Message> read)
        : IEdgeWire<Message>
    {
        public void Write(Message message, EnvelopeWriter envelope) => write(message, envelope);

        public Message Read(EnvelopeReader envelope) => read(envelope);
    }
}
