using TreeIpm.Agents;
using TreeIpm.Cluster.Mail;
using TreeIpm.Runtime;

namespace TreeIpm.Cluster.Edges;

/// <summary>The lower end of a cut edge: to a child, a parent that is in another process. The subtree below reads its copy of the orders.</summary>
internal sealed class RemoteParent(int edge, int separator, Action<LetterWriter> send) : ILink
{
    private readonly Down answer = new(separator) { Orders = new Orders() };

    /// <summary>Why this process wishes to stop, if it does.</summary>
    public SolveStatus? Halt { get; set; }

    /// <summary>The parent's answer, from a letter that has been read as far as the edge.</summary>
    public Down Read(LetterReader letter)
    {
        Orders orders = answer.Orders;
        (orders.Ending, orders.Next, orders.Numbers) = (PassWire.Of(letter.Get<byte>()), PassWire.Of(letter.Get<byte>()), letter.Get<Numbers>());
        if (PassWire.HasValues(orders)) letter.Raw<double>(separator).CopyTo(answer.Values);
        return letter.AtEnd ? answer : throw new InvalidDataException("An answer is longer than its separator.");
    }

    public void Post(Message message)
    {
        (Up report, Orders orders) = ((Up)message, answer.Orders);
        LetterWriter letter = new LetterWriter(LetterKind.Up, checked((int)PassWire.UpBytes(orders, separator)))
            .Put(edge).Put(PassWire.Code(orders.Next)).Put((byte)((int?)Halt + 1 ?? 0)).Put(report.Tally);
        if (PassWire.HasVector(orders)) letter.Raw<double>(report.Vector.Column(0));
        if (PassWire.HasMatrix(orders))
        {
            letter.Raw<double>(report.Gross.Column(0));
            for (int j = 0; j < separator; j++) letter.Raw<double>(report.Matrix.Column(j, j));
        }

        send(letter);
    }
}
