using TreeIpm.Methods.SixPass;
using TreeIpm.Numerics;
using TreeIpm.Runtime;

namespace TreeIpm.Postsolve;

/// <summary>
/// A party's part in measuring a point on each party's own data, as the sixth pass does on the scaled data.
/// </summary>
internal sealed class JointCheck(PartyMail mail, Problem problem, PartyFront front, PartyAgents agents)
{
    /// <summary>The party's own part of the point that was last measured.</summary>
    public UserPoint? Point { get; private set; }

    /// <summary>Measures as the parent asks, and replies.</summary>
    public void Answer(EnvelopeReader request)
    {
        (PointMeasures sums, double[] onSeparator) = Measure(best: request.Get<bool>(), ray: request.Get<bool>());
        mail.Send(front.Parent, new EnvelopeWriter(EnvelopeKind.Checked).Put(sums).Raw<double>(onSeparator));
    }

    /// <summary>
    /// The subtree's sums, and its share on the separator of the dual residual, or for a ray, of A'y + s.
    /// </summary>
    public (PointMeasures Sums, double[] OnSeparator) Measure(bool best, bool ray)
    {
        foreach (int child in front.Children)
        {
            mail.Send(child, new EnvelopeWriter(EnvelopeKind.Check).Put(best).Put(ray));
        }

        (PointMeasures sums, double[] shared) = MeasureOwnPart(best, ray);
        foreach ((int child, int[] places) in front.Children.Zip(front.ChildPlaces))
        {
            EnvelopeReader envelope = mail.Take(child).Expect(EnvelopeKind.Checked);
            sums.Add(envelope.Get<PointMeasures>());
            foreach (int place in places) shared[place] += envelope.Get<double>();
        }

        double finishedHere = Norms.Euclidean(shared.AsSpan(0, front.Eliminated));
        sums.DualSums = ray ? double.Hypot(sums.DualSums, finishedHere) : double.NaN;
        sums.DualResidual = ray ? double.NaN : double.Hypot(sums.DualResidual, finishedHere);
        return (sums, shared[front.Eliminated..]);
    }

    private (PointMeasures Sums, double[] Shared) MeasureOwnPart(bool best, bool ray)
    {
        Point = new UserPoint(problem, agents.Symbolic);
        agents.ReadIterate(best, new Unscaling(agents.Symbolic.Data, Point));
        List<double[]> handedOver = [];
        PointMeasures sums = PointMeasures.Of(problem, Point, threads: 1, byEntry =>
            handedOver.Add(agents.HandOver(byEntry))
        );
        return (sums.Concealed(), handedOver[ray ? 0 : 1]);
    }
}
