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
    public static void Put(LetterWriter letter, AgentLayout layout)
    {
        letter.Put(layout.Links).Put(layout.Entries).List<double>(layout.Signs).List<double>(layout.Identity).List<double>(layout.Constants).List<double>(layout.Weights)
            .List<int>(layout.Rows).List<int>(layout.Columns).List<double>(layout.Values).Lists(layout.ChildPlaces).Put(layout.Cones.Length);
        foreach (ConeLayout cone in layout.Cones)
        {
            letter.Put(cone.Kind).Put(cone.Order).List<int>(cone.Places).List<int>(cone.Slots).List<int>(cone.Start).List<double>(cone.Values).List<double>(cone.Cost).List<double>(cone.Weights);
        }
    }

    public static AgentLayout GetLayout(LetterReader letter) => new()
    {
        Links = letter.Get<int>(),
        Entries = letter.Get<int>(),
        Signs = letter.List<double>(),
        Identity = letter.List<double>(),
        Constants = letter.List<double>(),
        Weights = letter.List<double>(),
        Rows = letter.List<int>(),
        Columns = letter.List<int>(),
        Values = letter.List<double>(),
        ChildPlaces = letter.Lists<int>(),
        Cones = [.. Enumerable.Range(0, letter.Get<int>()).Select(_ => GetCone(letter))],
    };

    public static void Put(LetterWriter letter, Agent agent, Reading reading)
    {
        if (reading == Reading.Values)
        {
            letter.List<double>(agent.Values[..agent.Layout.Eliminated]);
        }
        else if (reading == Reading.State)
        {
            byte[]? history = agent.Front.History;
            LetterWriter state = new LetterWriter(LetterKind.Reading).Put(history is not null).List<byte>(history).Raw<double>(agent.Values).Raw<double>(agent.BestValues);
            foreach (Member member in agent.Members) state.Raw<double>(member.Cone.Point).Raw<double>(member.Best);
            letter.List(state.Content.Span);
        }
        else
        {
            var point = AgentPoint.Of(agent, reading == Reading.BestPoint);
            letter.List<double>(point.Values).Lists(point.Primal).Lists(point.Dual);
        }
    }

    public static AgentPoint GetPoint(LetterReader letter) => new(letter.List<double>(), letter.Lists<double>(), letter.Lists<double>());

    /// <summary>Puts a new agent in a saved state. A progress pass with no step then gives it back all the rest.</summary>
    public static void Restore(Agent agent, byte[] saved)
    {
        var state = new LetterReader(saved);
        (bool factored, byte[] history) = (state.Get<bool>(), state.List<byte>());
        agent.Front.History = factored ? history : null;
        Fill(agent.Values);
        Fill(agent.BestValues);
        foreach (Member member in agent.Members)
        {
            Fill(member.Cone.Point);
            Fill(member.Best);
        }

        void Fill(Span<double> values) => state.Raw<double>(values.Length).CopyTo(values);
    }

    private static ConeLayout GetCone(LetterReader letter) => new()
    {
        Kind = letter.Get<ConeKind>(),
        Order = letter.Get<int>(),
        Places = letter.List<int>(),
        Slots = letter.List<int>(),
        Start = letter.List<int>(),
        Values = letter.List<double>(),
        Cost = letter.List<double>(),
        Weights = letter.List<double>(),
    };
}
