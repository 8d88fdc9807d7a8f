using TreeIpm.Runtime;

namespace TreeIpm.Methods.SixPass;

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
