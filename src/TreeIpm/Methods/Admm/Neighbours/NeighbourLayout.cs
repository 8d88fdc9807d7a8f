using TreeIpm.Runtime;
using TreeIpm.Symbolic;

namespace TreeIpm.Methods.Admm.Neighbours;

/// <summary>
/// One agent's own problem, over its own copies of entries. After its cones comes one free cone for each neighbour,
/// which lists the unknowns that the two must agree on.
/// </summary>
/// <param name="Cones">The type of each.</param>
/// <param name="Slots">The unknowns of each.</param>
/// <param name="Links">The number of neighbours.</param>
/// <param name="Rows">A', so that each of its columns is a row.</param>
/// <param name="RightSides">b.</param>
/// <param name="Cost">c.</param>
/// <param name="FirstCopies">The s to begin from.</param>
/// <param name="FirstDuals">The z to begin from.</param>
internal sealed record NeighbourLayout(
    ConeType[] Cones,
    IndexLists Slots,
    int Links,
    SparseColumns Rows,
    double[] RightSides,
    double[] Cost,
    double[] FirstCopies,
    double[] FirstDuals
)
{
    /// <summary>The analysis of its own AA', which the planner has not seen.</summary>
    public NormalPattern Normal => field ??= new(new IndexLists(Rows.Start, Rows.Rows), Cost.Length);

    public static NeighbourLayout Read(EnvelopeReader envelope) =>
        new(
            [.. Enumerable.Range(0, envelope.Get<int>()).Select(_ => ReadCone(envelope))],
            new IndexLists(envelope.List<int>(), envelope.List<int>()),
            envelope.Get<int>(),
            new SparseColumns(envelope.List<int>(), envelope.List<int>(), envelope.List<double>()),
            envelope.List<double>(),
            envelope.List<double>(),
            envelope.List<double>(),
            envelope.List<double>()
        );

    /// <summary>The slots that are shared through a port.</summary>
    public Range LinkSlots(int port) => Slots.Start[^(Links + 1 - port)]..Slots.Start[^(Links - port)];

    public void Write(EnvelopeWriter envelope)
    {
        envelope.Put(Cones.Length);
        foreach (ConeType cone in Cones) envelope.Put(cone.Kind).Put(cone.Order).List<double>(cone.Powers);
        envelope.List<int>(Slots.Start).List<int>(Slots.Items).Put(Links);
        envelope.List<int>(Rows.Start).List<int>(Rows.Rows).List<double>(Rows.Values);
        envelope.List<double>(RightSides).List<double>(Cost).List<double>(FirstCopies).List<double>(FirstDuals);
    }

    private static ConeType ReadCone(EnvelopeReader envelope) =>
        new(envelope.Get<ConeKind>(), envelope.Get<int>(), envelope.List<double>() is [_, ..] powers ? powers : null);
}
