using System.Numerics;
using TreeIpm.Runtime;

namespace TreeIpm.Meetings;

/// <summary>The owners of a meeting, over its mail.</summary>
internal sealed class MailGroup(OwnerTree tree, PartyMail mail, Masks masks, Transcript transcript)
    : OwnerGroup(tree, mail.Self)
{
    private readonly Lock busy = new();

    protected override bool IsExpired => mail.IsExpired;

    public override void Send(int owner, Topic topic, ReadOnlySpan<byte> message) =>
        mail.Send(owner, new EnvelopeWriter(EnvelopeKind.Group).Put(topic).Raw(message));

    public override byte[] Take(int owner, Topic topic)
    {
        byte[] message = mail.Take(owner).Bytes;
        return message is [(byte)EnvelopeKind.Group, byte given, .. var rest] && given == (byte)topic
            ? rest
            : throw new ClusterException($"'{Tree.Names[owner]}' is at another step than '{Tree.Names[Self]}'.");
    }

    public override BigInteger NextMask(int bytes) => masks.Next(bytes);

    public override T Run<T>(Func<T> work)
    {
        if (!busy.TryEnter()) throw new InvalidOperationException("An owner takes part in one solve at a time.");
        try
        {
            using IDisposable limited = mail.LimitWaits(Budget.Current);
            return RunAndTell(work);
        }
        finally
        {
            busy.Exit();
        }
    }

    private T RunAndTell<T>(Func<T> work)
    {
        try
        {
            return work();
        }
        catch (Exception exception)
        {
            mail.Fail(exception);
            if (transcript.Fault is { } fault) throw fault;

            // All then give the same reason.
            if (exception is OperationCanceledException && mail.Fault is OwnerInterruptedException told) throw told;
            throw;
        }
    }
}
