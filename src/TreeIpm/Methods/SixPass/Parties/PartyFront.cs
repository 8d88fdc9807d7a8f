using TreeIpm.Model;
using TreeIpm.Runtime;

namespace TreeIpm.Methods.SixPass;

/// <summary>
/// An unknown that passes between parties. An entry has the indices of a <see cref="Term"/>, within the shared matrix.
/// A row has -1 less its owner's number, and its place among the rows that the owner passes on.
/// </summary>
internal readonly record struct SharedUnknown(int I, int J)
{
    public bool IsEntry => I >= 0;

    public static SharedUnknown Row(int party, int row) => new(-1 - party, row);
}

/// <summary>A party's place in the tree of parties, and the front of the agent that joins it to the others.</summary>
/// <param name="Parent">Its parent, or -1.</param>
/// <param name="Children">Its children.</param>
/// <param name="Unknowns">The front: the entries and then the rows that it eliminates, and then its separator.</param>
/// <param name="Eliminated">How many it eliminates.</param>
/// <param name="ChildPlaces">The places of each child's separator.</param>
internal sealed record PartyFront(
    int Parent,
    int[] Children,
    SharedUnknown[] Unknowns,
    int Eliminated,
    int[][] ChildPlaces
)
{
    public int Separator => Unknowns.Length - Eliminated;

    public static PartyFront Read(EnvelopeReader envelope) =>
        new(
            envelope.Expect(EnvelopeKind.PartyFront).Get<int>(),
            envelope.List<int>(),
            envelope.List<SharedUnknown>(),
            envelope.Get<int>(),
            envelope.Lists<int>()
        );

    public EnvelopeWriter Write() =>
        new EnvelopeWriter(EnvelopeKind.PartyFront)
            .Put(Parent)
            .List<int>(Children)
            .List<SharedUnknown>(Unknowns)
            .Put(Eliminated)
            .Lists(ChildPlaces);
}
