using TreeIpm.Methods.Admm.Neighbours;
using TreeIpm.Runtime;
using TreeIpm.Symbolic;

namespace TreeIpm.Postsolve;

/// <summary>
/// A party's part in measuring the neighbours' point on each party's own data. Their copies of an entry differ a
/// little, so all take its owner's value, and the owner finishes its dual equation.
/// </summary>
internal sealed class NeighbourCheck(
    PartyMail mail,
    Problem problem,
    SymbolicFactorization symbolic,
    PartyLink[] links,
    PartyAgent agent
)
{
    /// <summary>The party's own part of the point that was last measured.</summary>
    public UserPoint? Point { get; private set; }

    private IEnumerable<PartyLink> ToOwners => links.Where(link => link.Party < mail.Self);

    private IEnumerable<PartyLink> Owned => links.Where(link => link.Party > mail.Self);

    /// <summary>The leader's part: the sums of all.</summary>
    public PointMeasures Measure(bool best)
    {
        EnvelopeWriter request = new EnvelopeWriter(EnvelopeKind.Check).Put(best);
        for (int party = 1; party < mail.Count; party++) mail.Send(party, request);
        PointMeasures sums = MeasureOwnPart(best);
        for (int party = 1; party < mail.Count; party++)
        {
            sums.Add(mail.Take(party).Expect(EnvelopeKind.Checked).Get<PointMeasures>());
        }

        return sums;
    }

    /// <summary>Measures as the leader asks, and replies.</summary>
    public void Answer(EnvelopeReader request) =>
        mail.Send(PartyMail.Leader, new EnvelopeWriter(EnvelopeKind.Checked).Put(MeasureOwnPart(request.Get<bool>())));

    private PointMeasures MeasureOwnPart(bool best)
    {
        Point = new UserPoint(problem, symbolic);
        agent.Point(best).WriteTo(symbolic, new Unscaling(symbolic.Data, Point));
        foreach (PartyLink link in Owned) Send(link, Point.X);
        foreach (PartyLink link in ToOwners)
        {
            foreach ((int entry, double value) in Take(link)) Point.X[entry] = value;
        }

        // This method claims no ray, so only the second vector, the dual residual, is finished.
        int calls = 0;
        PointMeasures sums = PointMeasures.Of(problem, Point, threads: 1, byEntry =>
        {
            if (++calls == 2) FinishDualResidual(byEntry);
        });
        return sums.Concealed() with { DualSums = double.NaN };
    }

    private void FinishDualResidual(double[] byEntry)
    {
        foreach (PartyLink link in ToOwners)
        {
            Send(link, byEntry);
            foreach (int entry in link.Entries) byEntry[entry] = 0;
        }

        foreach (PartyLink link in Owned)
        {
            foreach ((int entry, double value) in Take(link)) byEntry[entry] += value;
        }
    }

    private void Send(PartyLink link, double[] byEntry)
    {
        double[] values = link.Signed(Array.ConvertAll(link.Entries, entry => byEntry[entry]));
        mail.Send(link.Party, new EnvelopeWriter(EnvelopeKind.Checked).List<double>(values));
    }

    private IEnumerable<(int Entry, double Value)> Take(PartyLink link) =>
        link.Entries.Zip(link.Signed(mail.Take(link.Party).Expect(EnvelopeKind.Checked).Span<double>()));
}
