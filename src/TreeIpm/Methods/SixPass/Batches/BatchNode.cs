using TreeIpm.Kkt;
using TreeIpm.Runtime;

namespace TreeIpm.Methods.SixPass.Batches;

/// <summary>
/// Runs the passes of a connected subtree, as one node. Each member does the same operations in the same order as it
/// would alone, so the bits are the same.
/// </summary>
internal sealed class BatchNode : ITreeNode
{
    private const Parts Saved = Parts.Point | Parts.Best;

    private readonly ShapeTable table;
    private readonly Member[] members;

    /// <summary>The members' children, one member after another: a member's number, or a port's complement.</summary>
    private readonly int[] children;
    private readonly Down[] toChildren;
    private readonly Up report;
    private Down? fromParent;
    private byte[]? savedState;
    private bool isSettled;
    private bool hasYielded;

    /// <param name="table">The shapes.</param>
    /// <param name="layouts">The members, in postorder.</param>
    /// <param name="children">For each child of each in turn, its number here, or the complement of its port.</param>
    public BatchNode(ShapeTable table, AgentLayout[] layouts, int[] children)
    {
        this.table = table;
        this.children = children;
        members = Array.ConvertAll(layouts, layout => new Member(layout, table));
        report = Up.Allocate(members[^1].Separator);
        toChildren = new Down[children.Count(child => child < 0)];
        int at = 0;
        foreach (int[] places in layouts.SelectMany(layout => layout.ChildPlaces))
        {
            if (children[at++] is < 0 and int port) toChildren[~port] = new Down(places.Length);
        }
    }

    public Wait FirstWait => Wait.For(ParentPort);

    private int ParentPort => toChildren.Length;

    public Agent Visit(int member, Parts parts) => members[member].Take(table.ReadingWorkspace, parts);

    public ReadOnlySpan<double> ValuesOf(int member) => members[member].Values;

    public bool IsPacked(int member) => members[member].IsPacked;

    /// <inheritdoc cref="Member.ReleaseWorkingState"/>
    public void ReleaseWorkingState(bool keepsBest)
    {
        Workspace workspace = table.ReadingWorkspace;
        foreach (ref Member member in members.AsSpan()) member.ReleaseWorkingState(workspace, keepsBest);
    }

    public Wait Step(Actor<Message> actor, Storage storage)
    {
        if (fromParent is null)
        {
            fromParent = (Down)actor.Take(ParentPort);
            if (fromParent.Broadcast.Ending is { Solves: true }) Substitute(table.WorkspaceOf(storage));
            for (int port = toChildren.Length - 1; port >= 0; port--)
            {
                toChildren[port].Broadcast = fromParent.Broadcast;
                actor.Send(port, toChildren[port]);
            }

            hasYielded = actor.IsUrgent;
            return hasYielded ? Wait.Yield : new Wait(FirstPort: 0, toChildren.Length);
        }

        if (hasYielded)
        {
            hasYielded = false;
            return new Wait(FirstPort: 0, toChildren.Length);
        }

        Workspace workspace = table.WorkspaceOf(storage);
        if (!isSettled) PackIfShared(workspace);
        PassUp(actor, workspace);
        fromParent = null;
        actor.Send(ParentPort, report);
        return Wait.For(ParentPort);
    }

    public IEdgeWire<Message> CreateWire(int port) =>
        port == ParentPort ? new WireToParent(members[^1].Separator) : new WireToChild(toChildren[port].Values.Length);

    public void Answer(byte query, EnvelopeWriter envelope)
    {
        for (int k = 0; k < members.Length; k++) AgentWire.WriteAnswer(Visit(k, Saved), (AgentQuery)query, envelope);
    }

    public byte[] Save()
    {
        var states = new EnvelopeWriter(EnvelopeKind.Answers);
        for (int k = 0; k < members.Length; k++) states.List<byte>(AgentWire.Save(Visit(k, Saved)));
        return states.Content.ToArray();
    }

    public void Restore(byte[] state) => savedState = state;

    /// <summary>
    /// Packs the members of shared shapes. It runs in the first pass, on the scheduler's threads, so batches are set up
    /// in parallel.
    /// </summary>
    private void PackIfShared(Workspace workspace)
    {
        EnvelopeReader? states = savedState is null ? null : new EnvelopeReader(savedState);
        foreach (ref Member member in members.AsSpan())
        {
            member.PackIfShared(workspace);
            if (states is null) continue;
            Agent agent = member.Take(workspace, Parts.None);
            AgentWire.Restore(agent, states.List<byte>());
            member.Put(agent, Saved);
        }

        savedState = null;
        isSettled = true;
    }

    /// <summary>Back substitution, from the top member down.</summary>
    private void Substitute(Workspace workspace)
    {
        using var scratch = new Scratch();
        Broadcast broadcast = fromParent!.Broadcast;
        int at = children.Length;
        for (int k = members.Length - 1; k >= 0; k--)
        {
            ref Member member = ref members[k];
            Down answer = fromParent;
            if (k < members.Length - 1)
            {
                answer = workspace.Answer(member.Separator);
                workspace.Report(k).Vector.Column(0).CopyTo(answer.Values);
            }

            Agent agent = member.Take(workspace, Parts.Factor);
            agent.Broadcast = broadcast;
            ReadOnlySpan<double> solution = broadcast.Ending!.Finish(agent, answer);
            for (int c = member.Layout.ChildPlaces.Length - 1; c >= 0; c--)
            {
                int[] places = member.Layout.ChildPlaces[c];
                int child = children[--at];
                Span<double> values =
                    child < 0
                        ? toChildren[~child].Values
                        : (workspace.Report(child).Vector = scratch.Matrix(places.Length, 1)).Column(0);
                for (int i = 0; i < places.Length; i++) values[i] = solution[places[i]];
            }

            member.Put(agent, Parts.None);
        }
    }

    /// <summary>
    /// Does a whole pass on each member in turn, after finishing the last pass unless that was a solve.
    /// </summary>
    private void PassUp(Actor<Message> actor, Workspace workspace)
    {
        using var scratch = new Scratch();
        Broadcast broadcast = fromParent!.Broadcast;
        Pass pass = broadcast.Next!;
        bool keepsBest = broadcast.Ending is { MeasuresProgress: true } && broadcast.Parameters.KeepAsBest;
        bool hasMatrix = PassWire.HasMatrix(broadcast);
        Budget.Poll();
        for (int k = 0, at = 0; k < members.Length; k++)
        {
            ref Member member = ref members[k];
            Parts best = member.ProtectBest(workspace, pass.Writes, keepsBest);
            Agent agent = member.Take(workspace, pass.Reads | best);
            agent.Broadcast = broadcast;
            if (broadcast.Ending is { Solves: false } ending) ending.Finish(agent, fromParent);
            foreach (ConeBlock block in member.IsPacked ? agent.Blocks : []) pass.Recompute(agent, block);
            agent.Reduction = default;
            agent.WorkOnCones();
            pass.Begin(agent);
            foreach (int[] places in member.Layout.ChildPlaces)
            {
                int child = children[at++];
                pass.Add(agent, child < 0 ? (Up)actor.Take(~child) : workspace.Report(child), places);
            }

            pass.Conclude(agent);
            Up copy =
                k < members.Length - 1 ? Allocate(workspace.Report(k), member.Separator, hasMatrix, scratch) : report;
            copy.CopyFrom(agent.Report, hasMatrix, PassWire.HasEmbedding(broadcast));
            member.Put(agent, pass.Writes | best);
        }
    }

    private static Up Allocate(Up report, int separator, bool withMatrix, in Scratch scratch)
    {
        report.Vector = scratch.Matrix(separator, 1);
        if (!withMatrix) return report;
        report.Matrix = scratch.Matrix(separator, separator);
        report.DiagonalMagnitude = scratch.Matrix(separator, 1);
        report.EmbeddingVectors = scratch.Matrix(separator, TauVectors.Count);
        return report;
    }
}
