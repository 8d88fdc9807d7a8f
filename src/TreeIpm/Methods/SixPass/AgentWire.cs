using TreeIpm.Cones;
using TreeIpm.Kkt;
using TreeIpm.Runtime;

namespace TreeIpm.Methods.SixPass;

/// <summary>The wire form of an agent's data and state.</summary>
internal static class AgentWire
{
    public static void WriteLayout(AgentLayout layout, EnvelopeWriter envelope)
    {
        envelope.Put(layout.Links).Put(layout.Entries).Put(layout.IsSparse);
        envelope.List<double>(layout.Signs).List<double>(layout.Identity);
        envelope.List<double>(layout.Constants).List<double>(layout.Weights);
        envelope.List<int>(layout.Rows).List<int>(layout.Columns).List<double>(layout.Values);
        envelope.Lists(layout.ChildPlaces).Put(layout.Cones.Length);
        foreach (ConeLayout cone in layout.Cones)
        {
            envelope.Put(cone.Kind).Put(cone.Order).List<double>(cone.Powers).List<(int, int, double)>(cone.Quadratic);
            envelope.List<int>(cone.Places).List<int>(cone.Slots).List<int>(cone.Start);
            envelope.List<double>(cone.Values).List<double>(cone.Cost).List<double>(cone.Weights);
        }
    }

    public static AgentLayout ReadLayout(EnvelopeReader envelope) =>
        new()
        {
            Links = envelope.Get<int>(),
            Entries = envelope.Get<int>(),
            IsSparse = envelope.Get<bool>(),
            Signs = envelope.List<double>(),
            Identity = envelope.List<double>(),
            Constants = envelope.List<double>(),
            Weights = envelope.List<double>(),
            Rows = envelope.List<int>(),
            Columns = envelope.List<int>(),
            Values = envelope.List<double>(),
            ChildPlaces = envelope.Lists<int>(),
            Cones = [.. Enumerable.Range(0, envelope.Get<int>()).Select(_ => ReadCone(envelope))],
        };

    public static void WriteAnswer(Agent agent, AgentQuery query, EnvelopeWriter envelope)
    {
        if (query == AgentQuery.Values)
        {
            envelope.List<double>(agent.EliminatedValues);
            return;
        }

        var point = AgentPoint.Of(agent, query == AgentQuery.BestPoint);
        envelope.List<double>(point.Values).Lists(point.Primal).Lists(point.Dual);
    }

    public static AgentPoint ReadPoint(EnvelopeReader envelope) =>
        new(envelope.List<double>(), envelope.Lists<double>(), envelope.Lists<double>());

    /// <summary>The current and the best point, and which rows have been found dependent.</summary>
    public static byte[] Save(Agent agent)
    {
        byte[]? history = agent.Front.PivotHistory;
        var state = new EnvelopeWriter(EnvelopeKind.Answers);
        state.Put(history is not null).List<byte>(history);
        state.Raw<double>(agent.Values).Raw<double>(agent.BestValues);
        foreach (ConeBlock block in agent.Blocks)
        {
            state.Raw<double>(block.Cone.Point).Raw<double>(block.Best);
        }

        return state.Content.ToArray();
    }

    /// <summary>The state of an agent that is to begin at a given point.</summary>
    public static byte[] StateAt(GivenPoint point, AgentLayouts layouts, int agent)
    {
        List<double> values = [];
        List<double[]> points = [];
        foreach (AgentCone cone in layouts.ConesOf(agent))
        {
            double[] x = Array.ConvertAll(cone.Entries, entry => point.X[entry]);
            double[] s = cone.Number < 0 ? [.. cone.Entries.Select(e => point.S[e])] : [.. point.ShareOf(cone.Number)];
            points.Add(cone.Condensed ? [.. s, .. x] : [.. x, .. s]);
            if (!cone.Condensed) continue;

            // A link's multiplier meets the dual equation of its cone's copy.
            double[] onCopies = layouts.OnCopies.Products(cone, point.Y);
            for (int slot = 0; slot < s.Length; slot++)
            {
                if (layouts.IsShared(cone.Entries[slot])) values.Add(-s[slot] - onCopies[slot]);
            }
        }

        foreach (int unknown in layouts.Fronts.Eliminated[agent]) values.Add(ValueOf(unknown));
        double[] eliminated = [.. values];
        foreach (int unknown in layouts.Fronts.Separators[agent]) values.Add(ValueOf(unknown));
        var state = new EnvelopeWriter(EnvelopeKind.Answers);
        state.Put(false).List<byte>([]).Raw<double>([.. values]).Raw<double>(eliminated);
        foreach (double[] own in points) state.Raw<double>(own).Raw<double>(own);
        return state.Content.ToArray();

        double ValueOf(int unknown) =>
            unknown < layouts.EntryCount ? point.X[unknown] : point.Y[unknown - layouts.EntryCount];
    }

    public static void Restore(Agent agent, byte[] saved)
    {
        var state = new EnvelopeReader(saved);
        bool factored = state.Get<bool>();
        byte[] history = state.List<byte>();
        agent.Front.PivotHistory = factored ? history : null;
        state.Fill(agent.Values);
        state.Fill(agent.BestValues);
        foreach (ConeBlock block in agent.Blocks)
        {
            state.Fill(block.Cone.Point);
            state.Fill(block.Best);
        }
    }

    private static ConeLayout ReadCone(EnvelopeReader envelope) =>
        new()
        {
            Kind = envelope.Get<ConeKind>(),
            Order = envelope.Get<int>(),
            Powers = envelope.List<double>() is [_, ..] powers ? powers : null,
            Quadratic = envelope.List<(int, int, double)>(),
            Places = envelope.List<int>(),
            Slots = envelope.List<int>(),
            Start = envelope.List<int>(),
            Values = envelope.List<double>(),
            Cost = envelope.List<double>(),
            Weights = envelope.List<double>(),
        };
}
