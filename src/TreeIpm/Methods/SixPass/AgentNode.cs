using TreeIpm.Cones;
using TreeIpm.Kkt;
using TreeIpm.Runtime;

namespace TreeIpm.Methods.SixPass;

/// <summary>Runs an agent's passes, as a node of the runtime. Its ports are its children, then its parent.</summary>
internal sealed class AgentNode(AgentLayout layout, ConeFactory? createCone = null) : ITreeNode
{
    /// <summary>A front of lower order stays in the cache while its children work.</summary>
    private const int CachedFrontOrder = 64;

    private readonly Down[] toChildren = new Down[layout.ChildPlaces.Length];
    private Agent? agent;
    private byte[]? savedState;
    private Stage stage;
    private bool hasBegun;

    private enum Stage : byte
    {
        AwaitingParent,
        Working,
        AwaitingChildren,
    }

    /// <summary>
    /// It is made by the first message, on the scheduler's threads, so that agents are set up side by side.
    /// </summary>
    public Agent Agent => agent!;

    public int ParentPort => toChildren.Length;

    public Wait FirstWait => Wait.For(ParentPort);

    public Agent Visit(int member, Parts parts) => Agent;

    public ReadOnlySpan<double> ValuesOf(int member) => Agent.EliminatedValues;

    public Wait Step(Actor<Message> actor, Storage storage)
    {
        if (stage == Stage.AwaitingParent)
        {
            agent ??= CreateAgent(storage);
            PassDown(actor);
            stage = Stage.Working;

            // Other processes wait for the broadcast, so it is forwarded before any work is done here.
            if (actor.IsUrgent) return Wait.Yield;
        }

        if (stage == Stage.Working)
        {
            WorkAlone(actor.IsUrgent);
            stage = Stage.AwaitingChildren;
            return new Wait(FirstPort: 0, toChildren.Length);
        }

        stage = Stage.AwaitingParent;
        PassUp(actor);
        return Wait.For(ParentPort);
    }

    public IEdgeWire<Message> CreateWire(int port) =>
        port == ParentPort
            ? new WireToParent(layout.Size - layout.Eliminated)
            : new WireToChild(layout.ChildPlaces[port].Length);

    public void Answer(byte query, EnvelopeWriter envelope) =>
        AgentWire.WriteAnswer(Agent, (AgentQuery)query, envelope);

    public byte[] Save() => AgentWire.Save(Agent);

    public void Restore(byte[] state) => savedState = state;

    private Agent CreateAgent(Storage storage)
    {
        var created = new Agent(layout, createCone ?? Cone.Create, storage);
        if (savedState is not null) AgentWire.Restore(created, savedState);
        savedState = null;
        return created;
    }

    /// <summary>Finishes one pass, and sends the broadcast for the next on to the children.</summary>
    private void PassDown(Actor<Message> actor)
    {
        var fromParent = (Down)actor.Take(ParentPort);
        Broadcast broadcast = fromParent.Broadcast;
        Agent.Broadcast = broadcast;
        ReadOnlySpan<double> solution = broadcast.Ending is { } ending ? ending.Finish(Agent, fromParent) : default;
        for (int child = toChildren.Length - 1; child >= 0; child--)
        {
            int[] places = layout.ChildPlaces[child];
            Down down = toChildren[child] ??= new Down(places.Length);
            for (int k = 0; k < places.Length && !solution.IsEmpty; k++)
            {
                down.Values[k] = solution[places[k]];
            }

            down.Broadcast = broadcast;
            actor.Send(child, down);
        }
    }

    /// <summary>Does the work that needs no child's report.</summary>
    private void WorkAlone(bool waitsLong)
    {
        Pass pass = Agent.Broadcast.Next!;
        Agent.Reduction = default;
        Agent.WorkOnCones();

        // A large front filled now would leave the cache before the children report. So it waits, unless the thread
        // would idle.
        hasBegun = pass != Pass.Predictor || layout.Size < CachedFrontOrder || waitsLong || Scheduler.HasNothingQueued;
        if (hasBegun) pass.Begin(Agent);
    }

    private void PassUp(Actor<Message> actor)
    {
        Pass pass = Agent.Broadcast.Next!;
        if (!hasBegun) pass.Begin(Agent);
        for (int child = 0; child < toChildren.Length; child++)
        {
            pass.Add(Agent, (Up)actor.Take(child), layout.ChildPlaces[child]);
        }

        pass.Conclude(Agent);
        actor.Send(ParentPort, Agent.Report);
    }
}
