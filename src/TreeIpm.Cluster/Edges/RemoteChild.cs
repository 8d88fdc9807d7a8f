using TreeIpm.Agents;
using TreeIpm.Cluster.Mail;
using TreeIpm.Runtime;

namespace TreeIpm.Cluster.Edges;

/// <summary>The upper end of a cut edge: to a parent, a child that is in another process.</summary>
/// <param name="edge">The edge's number.</param>
/// <param name="child">Which of the parent's children it is.</param>
/// <param name="separator">The number of unknowns that they share.</param>
/// <param name="send">Sends to the child's process.</param>
internal sealed class RemoteChild(int edge, int child, int separator, Action<LetterWriter> send) : ILink
{
    private readonly Up report = PassWire.Room(child, separator);
    private Orders? awaited;

    /// <summary>Why the child's process has asked to stop, if it has.</summary>
    public SolveStatus? Halt { get; private set; }

    public void Post(Message message)
    {
        var down = (Down)message;
        Orders orders = awaited = down.Orders;
        LetterWriter letter = new LetterWriter(LetterKind.Down, (int)PassWire.DownBytes(orders, separator))
            .Put(edge).Put(PassWire.Code(orders.Ending)).Put(PassWire.Code(orders.Next)).Put(orders.Numbers);
        send(PassWire.HasValues(orders) ? letter.Raw<double>(down.Values) : letter);
    }

    /// <summary>The child's report, from a letter that has been read as far as the edge.</summary>
    public Up Read(LetterReader letter)
    {
        Orders? orders = Interlocked.Exchange(ref awaited, null);
        if (orders is null || letter.Get<byte>() != PassWire.Code(orders.Next)) throw new InvalidDataException("A report is not of the pass that is under way.");
        Halt = letter.Get<byte>() is > 0 and byte halt ? (SolveStatus)(halt - 1) : null;
        report.Tally = letter.Get<Tally>();
        if (PassWire.HasVector(orders)) letter.Raw<double>(separator).CopyTo(report.Vector.Column(0));
        if (PassWire.HasMatrix(orders))
        {
            letter.Raw<double>(separator).CopyTo(report.Gross.Column(0));
            for (int j = 0; j < separator; j++) letter.Raw<double>(separator - j).CopyTo(report.Matrix.Column(j, j));
        }

        return letter.AtEnd ? report : throw new InvalidDataException("A report is longer than its separator.");
    }
}
