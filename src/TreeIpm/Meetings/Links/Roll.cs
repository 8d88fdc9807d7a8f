using TreeIpm.Runtime;

namespace TreeIpm.Meetings;

/// <summary>
/// Who has come, and what is known of the others. An owner tells each neighbour its own side of their edge.
/// </summary>
internal sealed class Roll(Agreement agreement, Seat own)
{
    private readonly Dictionary<int, (Seat[] Seats, Dictionary<int, string> Remarks)> ofNeighbours = [];
    private readonly Dictionary<int, string> ownRemarks = agreement
        .Tree.NeighboursOf(own.Owner)
        .ToDictionary(
            neighbour => neighbour,
            neighbour =>
                agreement.Tree.Parents[neighbour] == own.Owner
                    ? $"it has not called '{agreement.Tree.Names[own.Owner]}'"
                    : $"it does not answer at {agreement.Owners[neighbour].Address}"
        );

    public Seat[] Seats => SeatsWithout(neighbour: -1);

    public bool IsComplete => Seats.Select(seat => seat.Owner).SequenceEqual(Enumerable.Range(0, Tree.Count));

    /// <summary>The absent owners that anything is known of, each with that.</summary>
    public string Missing
    {
        get
        {
            Dictionary<int, string> remarks = RemarksWithout(neighbour: -1);
            IEnumerable<string> absent =
                from owner in remarks.Keys.Except(Seats.Select(seat => seat.Owner)).Order()
                select $"'{Tree.Names[owner]}' ({remarks[owner]})";
            return absent.Any() ? string.Join(" and ", absent) : "the word to begin";
        }
    }

    private OwnerTree Tree => agreement.Tree;

    public void Remark(int owner, string remark) => ownRemarks[owner] = remark;

    /// <summary>Empties the seats on a neighbour's side. What it said of the absent there is kept.</summary>
    public void Unseat(int neighbour, string remark)
    {
        if (ofNeighbours.TryGetValue(neighbour, out var side)) ofNeighbours[neighbour] = ([], side.Remarks);
        ownRemarks[neighbour] = remark;
    }

    public void Read(int neighbour, EnvelopeReader envelope)
    {
        Seat[] seats = Seat.ReadAll(envelope);
        Dictionary<int, string> remarks = [];
        while (!envelope.AtEnd) remarks[envelope.Get<int>()] = envelope.Text();
        ofNeighbours[neighbour] = (seats, remarks);
        ownRemarks.Remove(neighbour);
    }

    public EnvelopeWriter WriteFor(int neighbour)
    {
        EnvelopeWriter envelope = Seat.WriteAll(EnvelopeKind.Roll, SeatsWithout(neighbour));
        foreach ((int owner, string remark) in RemarksWithout(neighbour)) envelope.Put(owner).List<char>(remark);
        return envelope;
    }

    private Seat[] SeatsWithout(int neighbour) =>
        [
            .. ofNeighbours
                .Where(side => side.Key != neighbour)
                .SelectMany(side => side.Value.Seats)
                .Append(own)
                .OrderBy(seat => seat.Owner),
        ];

    private Dictionary<int, string> RemarksWithout(int neighbour) =>
        ofNeighbours
            .Where(side => side.Key != neighbour)
            .SelectMany(side => side.Value.Remarks)
            .Concat(ownRemarks.Where(remark => remark.Key != neighbour))
            .DistinctBy(remark => remark.Key)
            .ToDictionary();
}
