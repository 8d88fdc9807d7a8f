using TreeIpm.Agents;
using TreeIpm.Cluster.Mail;
using TreeIpm.Cones;

namespace TreeIpm.Cluster.Solving;

/// <summary>What a coordinator may ask to read of every agent.</summary>
internal enum Reading : byte
{
    Values,
    CurrentPoint,
    BestPoint,

    /// <summary>All that an agent carries from one iteration to the next.</summary>
    State,
}

/// <summary>An agent's data and state in letters.</summary>
internal static class AgentWire
{
    public static void Put(EnvelopeWriter envelope, AgentLayout layout)
    {
        envelope.Put(layout.Links).Put(layout.Entries).List<double>(layout.Signs).List<double>(layout.Identity).List<double>(layout.Constants).List<double>(layout.Weights)
            .List<int>(layout.Rows).List<int>(layout.Columns).List<double>(layout.Values).Lists(layout.ChildPlaces).Put(layout.Cones.Length);
        foreach (ConeLayout cone in layout.Cones)
        {
            envelope.Put(cone.Kind).Put(cone.Order).List<int>(cone.Places).List<int>(cone.Slots).List<int>(cone.Start).List<double>(cone.Values).List<double>(cone.Cost).List<double>(cone.Weights);
        }
    }

    public static AgentLayout GetLayout(EnvelopeReader envelope) => new()
    {
        Links = envelope.Get<int>(),
        Entries = envelope.Get<int>(),
        Signs = envelope.List<double>(),
        Identity = envelope.List<double>(),
        Constants = envelope.List<double>(),
        Weights = envelope.List<double>(),
        Rows = envelope.List<int>(),
        Columns = envelope.List<int>(),
        Values = envelope.List<double>(),
        ChildPlaces = envelope.Lists<int>(),
        Cones = [.. Enumerable.Range(0, envelope.Get<int>()).Select(_ => GetCone(envelope))],
    };

    public static void Put(EnvelopeWriter envelope, Agent agent, Reading reading)
    {
        if (reading == Reading.Values)
        {
            envelope.List<double>(agent.Values[..agent.Layout.Eliminated]);
        }
        else if (reading == Reading.State)
        {
            byte[]? history = agent.Front.PivotHistory;
            EnvelopeWriter state = new EnvelopeWriter(EnvelopeKind.Reading).Put(history is not null).List<byte>(history).Raw<double>(agent.Values).Raw<double>(agent.BestValues);
            foreach (ConeBlock block in agent.Blocks) state.Raw<double>(block.Cone.Point).Raw<double>(block.Best);
            envelope.List(state.Content.Span);
        }
        else
        {
            var point = AgentPoint.Of(agent, reading == Reading.BestPoint);
            envelope.List<double>(point.Values).Lists(point.Primal).Lists(point.Dual);
        }
    }

    public static AgentPoint GetPoint(EnvelopeReader envelope) => new(envelope.List<double>(), envelope.Lists<double>(), envelope.Lists<double>());

    /// <summary>Puts a new agent in a saved state. A progress pass with no step then gives it back all the rest.</summary>
    public static void Restore(Agent agent, byte[] saved)
    {
        var state = new EnvelopeReader(saved);
        (bool factored, byte[] history) = (state.Get<bool>(), state.List<byte>());
        agent.Front.PivotHistory = factored ? history : null;
        Fill(agent.Values);
        Fill(agent.BestValues);
        foreach (ConeBlock block in agent.Blocks)
        {
            Fill(block.Cone.Point);
            Fill(block.Best);
        }

        void Fill(Span<double> values) => state.Raw<double>(values.Length).CopyTo(values);
    }

    private static ConeLayout GetCone(EnvelopeReader envelope) => new()
    {
        Kind = envelope.Get<ConeKind>(),
        Order = envelope.Get<int>(),
        Places = envelope.List<int>(),
        Slots = envelope.List<int>(),
        Start = envelope.List<int>(),
        Values = envelope.List<double>(),
        Cost = envelope.List<double>(),
        Weights = envelope.List<double>(),
    };
}
