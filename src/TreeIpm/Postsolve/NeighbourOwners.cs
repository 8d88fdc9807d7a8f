using TreeIpm.Methods;
using TreeIpm.Methods.Admm.Neighbours;
using TreeIpm.Runtime;

namespace TreeIpm.Postsolve;

/// <summary>
/// The parties of the neighbours' ADMM. Their copies of an entry differ a little, so all take its owner's value. Its
/// sum ends at that owner.
/// </summary>
internal sealed class NeighbourOwners(PartyMail mail, int parent, int[] children, PartyLink[] links, JointScales scales)
    : PartyOwners(mail, parent, children, scales)
{
    /// <summary>The shared entries, ascending.</summary>
    public override int[] Shared { get; } = [.. links.SelectMany(link => link.Entries).Distinct().Order()];

    private IEnumerable<PartyLink> ToOwners => links.Where(link => link.Party < Mail.Self);

    private IEnumerable<PartyLink> Owned => links.Where(link => link.Party > Mail.Self);

    public void TakeOwnersValues(double[] byEntry)
    {
        double[] values = Array.ConvertAll(Shared, entry => byEntry[entry]);
        CopyFromOwners(values, isSigned: true);
        foreach ((int entry, double value) in Shared.Zip(values)) byEntry[entry] = value;
    }

    protected override double SumShared(double[] values, bool isSigned)
    {
        foreach (PartyLink link in ToOwners)
        {
            Send(link, values, isSigned);
            foreach (int place in Places(link)) values[place] = 0;
        }

        foreach (PartyLink link in Owned)
        {
            foreach ((int place, double share) in Take(link, isSigned)) values[place] += share;
        }

        double norm = Norms.Euclidean(values);
        foreach (ref double sum in values.AsSpan()) sum = Coarsen(Math.Abs(sum));
        CopyFromOwners(values, isSigned: false);
        return norm;
    }

    private void CopyFromOwners(double[] values, bool isSigned)
    {
        foreach (PartyLink link in Owned) Send(link, values, isSigned);
        foreach (PartyLink link in ToOwners)
        {
            foreach ((int place, double value) in Take(link, isSigned)) values[place] = value;
        }
    }

    private int[] Places(PartyLink link) => Array.ConvertAll(link.Entries, entry => Array.BinarySearch(Shared, entry));

    private void Send(PartyLink link, double[] values, bool isSigned)
    {
        double[] onLink = Array.ConvertAll(Places(link), place => values[place]);
        SendValues(link.Party, isSigned ? link.Signed(onLink) : onLink);
    }

    private IEnumerable<(int Place, double Value)> Take(PartyLink link, bool isSigned)
    {
        double[] onLink = TakeValues(link.Party, link.Entries.Length);
        return Places(link).Zip(isSigned ? link.Signed(onLink) : onLink);
    }
}
