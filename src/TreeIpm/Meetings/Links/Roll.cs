using TreeIpm.Runtime;

namespace TreeIpm.Meetings;

/// <summary>Who has come, and what is known of the others. An owner tells each neighbour its own side of their edge.</summary>
internal sealed class Roll(Agreement agreement, Seat own)
{
    private readonly Dictionary<int, (Seat[] Seats, Dictionary<int, string> Remarks)> ofNeighbours = [];
    private readonly Dictionary<int, string> ownRemarks = [];

    public Seat[] Seats => SeatsWithout(neighbour: -1);

    public bool IsComplete => Seats.Select(seat => seat.Owner).SequenceEqual(Enumerable.Range(0, Tree.Count));

    /// <summary>The absent owners next to those who have come. Of owners beyond them nothing is known.</summary>
    public string Missing
    {
        get
        {
            int[] present = [.. Seats.Select(seat => seat.Owner)];
            Dictionary<int, string> remarks = RemarksWithout(neighbour: -1);
            IEnumerable<string> absent =
                from owner in present.SelectMany(Tree.NeighboursOf).Except(present).Order()
                select $"'{Tree.Names[owner]}' ({remarks.GetValueOrDefault(owner) ?? UsualRemark(owner, present)})";
            return absent.Any() ? string.Join(" and ", absent) : "the word to begin";
        }
    }

    private OwnerTree Tree => agreement.Tree;

    public void Remark(int owner, string remark) => ownRemarks[owner] = remark;

    public void Forget(int neighbour)
    {
        ofNeighbours.Remove(neighbour);
        ownRemarks.Remove(neighbour);
    }

    public void Read(int neighbour, EnvelopeReader envelope)
    {
        Seat[] seats = Seat.ReadAll(envelope);
        Dictionary<int, string> remarks = [];
        while (!envelope.AtEnd) remarks[envelope.Get<int>()] = envelope.Text();
        ofNeighbours[neighbour] = (seats, remarks);
    }

    public EnvelopeWriter WriteFor(int neighbour)
    {
        EnvelopeWriter envelope = Seat.WriteAll(EnvelopeKind.Roll, SeatsWithout(neighbour));
        foreach ((int owner, string remark) in RemarksWithout(neighbour)) envelope.Put(owner).List<char>(remark);
        return envelope;
    }

    private string UsualRemark(int owner, int[] present) =>
        present.Contains(Tree.Parents[owner])
            ? $"it has not called '{Tree.Names[Tree.Parents[owner]]}'"
            : $"it does not answer at {agreement.Owners[owner].Address}";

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
            .Concat(ownRemarks)
            .DistinctBy(remark => remark.Key)
            .ToDictionary();
}
