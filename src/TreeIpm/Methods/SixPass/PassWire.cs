using System.Runtime.CompilerServices;
using TreeIpm.Runtime;

namespace TreeIpm.Methods.SixPass;

/// <summary>The messages of a pass along a cut edge, and their sizes.</summary>
internal static class PassWire
{
    /// <summary>
    /// The envelope's kind, the edge, and two bytes: a Down's two passes, or an Up's pass and its request to halt.
    /// </summary>
    private const int HeaderBytes = 1 + sizeof(int) + 2;

    private static readonly Pass?[] Passes =
    [
        null,
        Pass.Start,
        Pass.Predictor,
        Pass.Step,
        Pass.Centring,
        Pass.Corrector,
        Pass.Progress,
        Pass.KrylovSolve,
        Pass.KrylovProject,
    ];

    public static byte Code(Pass? pass) => (byte)Array.IndexOf(Passes, pass);

    public static Pass? Of(byte code) => Passes[code];

    /// <summary>Whether the answer that ends a pass holds the separator's values.</summary>
    public static bool HasValues(Broadcast broadcast) => broadcast.Ending is { Solves: true };

    public static bool HasVector(Broadcast broadcast) => broadcast.Next!.SendsVector(broadcast.Parameters);

    public static bool HasMatrix(Broadcast broadcast) => broadcast.Next == Pass.Predictor;

    public static bool HasEmbedding(Broadcast broadcast) => HasMatrix(broadcast) && broadcast.Parameters.IsEmbedded;

    public static long DownBytes(Broadcast broadcast, long separator) =>
        HeaderBytes + Unsafe.SizeOf<StepParameters>() + (HasValues(broadcast) ? sizeof(double) * separator : 0);

    public static long UpBytes(Broadcast broadcast, long separator)
    {
        long vector = HasVector(broadcast) ? separator : 0;
        long matrix = HasMatrix(broadcast) ? separator + separator * (separator + 1) / 2 : 0;
        long embedding = HasEmbedding(broadcast) ? TauVectors.Count * separator : 0;
        return HeaderBytes + Unsafe.SizeOf<Reduction>() + sizeof(double) * (vector + matrix + embedding);
    }
}

/// <summary>The upper end of a cut edge, whose ends share so many unknowns.</summary>
internal sealed class WireToChild(int separator) : IEdgeWire<Message>
{
    private readonly Up report = Up.Allocate(separator);
    private Broadcast? awaited;

    /// <summary>Why the child's process has asked to stop, if it has.</summary>
    public SolveStatus? Halt { get; private set; }

    public bool IsAwaiting => Volatile.Read(ref awaited) is not null;

    public void Write(Message message, EnvelopeWriter envelope)
    {
        var down = (Down)message;
        Broadcast broadcast = down.Broadcast;
        awaited = broadcast;
        envelope.Put(PassWire.Code(broadcast.Ending)).Put(PassWire.Code(broadcast.Next)).Put(broadcast.Parameters);
        if (PassWire.HasValues(broadcast)) envelope.Raw<double>(down.Values);
    }

    public Message Read(EnvelopeReader envelope)
    {
        Broadcast? broadcast = Interlocked.Exchange(ref awaited, null);
        if (broadcast is null || envelope.Get<byte>() != PassWire.Code(broadcast.Next))
        {
            throw new InvalidDataException("A report is not of the pass that is under way.");
        }

        sbyte halt = envelope.Get<sbyte>();
        Halt = halt < 0 ? null : (SolveStatus)halt;
        report.Reduction = envelope.Get<Reduction>();
        if (PassWire.HasVector(broadcast)) envelope.Fill(report.Vector.Column(0));
        if (!PassWire.HasMatrix(broadcast)) return report;

        envelope.Fill(report.DiagonalMagnitude.Column(0));
        for (int j = 0; j < separator; j++) envelope.Fill(report.Matrix.Column(j, j));
        if (!PassWire.HasEmbedding(broadcast)) return report;

        for (int j = 0; j < TauVectors.Count; j++) envelope.Fill(report.EmbeddingVectors.Column(j));
        return report;
    }
}

/// <summary>The lower end of a cut edge. The subtree below reads its copy of the broadcast.</summary>
internal sealed class WireToParent(int separator) : IEdgeWire<Message>
{
    private readonly Down answer = new(separator) { Broadcast = new Broadcast() };

    /// <summary>Why this process asks to stop, if it does.</summary>
    public SolveStatus? Halt { get; set; }

    public void Write(Message message, EnvelopeWriter envelope)
    {
        var report = (Up)message;
        Broadcast broadcast = answer.Broadcast;
        envelope.Reserve(checked((int)PassWire.UpBytes(broadcast, separator)));
        envelope.Put(PassWire.Code(broadcast.Next)).Put((sbyte?)Halt ?? -1).Put(report.Reduction);
        if (PassWire.HasVector(broadcast)) envelope.Raw<double>(report.Vector.Column(0));
        if (!PassWire.HasMatrix(broadcast)) return;

        envelope.Raw<double>(report.DiagonalMagnitude.Column(0));
        for (int j = 0; j < separator; j++) envelope.Raw<double>(report.Matrix.Column(j, j));
        if (!PassWire.HasEmbedding(broadcast)) return;

        for (int j = 0; j < TauVectors.Count; j++) envelope.Raw<double>(report.EmbeddingVectors.Column(j));
    }

    public Message Read(EnvelopeReader envelope)
    {
        Broadcast broadcast = answer.Broadcast;
        broadcast.Ending = PassWire.Of(envelope.Get<byte>());
        broadcast.Next = PassWire.Of(envelope.Get<byte>());
        broadcast.Parameters = envelope.Get<StepParameters>();
        if (PassWire.HasValues(broadcast)) envelope.Fill(answer.Values);
        return answer;
    }
}
