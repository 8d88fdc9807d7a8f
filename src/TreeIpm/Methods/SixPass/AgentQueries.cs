using TreeIpm.Kkt;
using TreeIpm.Runtime;

namespace TreeIpm.Methods.SixPass;

/// <summary>The queries that every agent answers between passes.</summary>
internal enum AgentQuery : byte
{
    /// <summary>The values of its eliminated unknowns.</summary>
    Values,
    CurrentPoint,
    BestPoint,
}

/// <summary>Gives each row's number and its multiplier.</summary>
internal sealed class MultiplierQuery(AgentLayouts layouts, Action<int, double> take) : IQuery<Message>
{
    public byte Code => (byte)AgentQuery.Values;

    public void Take(int index, INode<Message> node)
    {
        int member = 0;
        foreach (int agent in layouts.Batches.Members[index])
        {
            Take(agent, ((ITreeNode)node).ValuesOf(member++));
        }
    }

    public void Take(int index, EnvelopeReader answer)
    {
        foreach (int agent in layouts.Batches.Members[index]) Take(agent, answer.Span<double>());
    }

    public void Take(int agent, ReadOnlySpan<double> values)
    {
        // Rows come last among an agent's unknowns.
        Span<int> unknowns = layouts.Fronts.Eliminated[agent];
        for (int k = 1; k <= unknowns.Length && unknowns[^k] >= layouts.EntryCount; k++)
        {
            take(unknowns[^k] - layouts.EntryCount, values[^k]);
        }
    }
}

/// <summary>Gives each agent's share of the current or the best iterate to a sink.</summary>
internal sealed class IterateQuery(AgentLayouts layouts, bool best, IIterateSink sink) : IQuery<Message>
{
    public byte Code => (byte)(best ? AgentQuery.BestPoint : AgentQuery.CurrentPoint);

    public void Take(int index, INode<Message> node)
    {
        int member = 0;
        foreach (int agent in layouts.Batches.Members[index])
        {
            Take(agent, AgentPoint.Of(((ITreeNode)node).Visit(member++, best ? Parts.Best : Parts.Point), best));
        }
    }

    public void Take(int index, EnvelopeReader answer)
    {
        foreach (int agent in layouts.Batches.Members[index]) Take(agent, AgentWire.ReadPoint(answer));
    }

    /// <summary>
    /// Agents must come children first, so that no cone's copy of a shared entry replaces the front's value.
    /// </summary>
    public void Take(int agent, AgentPoint point)
    {
        List<AgentCone> cones = layouts.ConesOf(agent);
        for (int c = 0; c < cones.Count; c++)
        {
            sink.AddCone(cones[c], point.Primal[c], point.Dual[c]);
        }

        Span<int> unknowns = layouts.Fronts.Eliminated[agent];
        int links = point.Values.Length - unknowns.Length;
        for (int k = 0; k < unknowns.Length; k++)
        {
            if (unknowns[k] < layouts.EntryCount)
            {
                sink.SetEntry(unknowns[k], point.Values[links + k]);
            }
            else
            {
                sink.SetMultiplier(unknowns[k] - layouts.EntryCount, point.Values[links + k]);
            }
        }
    }
}
