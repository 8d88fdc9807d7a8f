using TreeIpm.Methods;
using TreeIpm.Methods.SixPass;
using TreeIpm.Runtime;

namespace TreeIpm.Postsolve;

/// <summary>The parties of the six-pass method. A shared entry's sum ends at the party that eliminates it.</summary>
internal class SixPassOwners(
    PartyMail mail,
    PartyFront front,
    (int Entry, int Place, double Sign)[] places,
    JointScales scales
) : PartyOwners(mail, front.Parent, front.Children, scales)
{
    public override int[] Shared => field ??= Array.ConvertAll(places, shared => shared.Entry);

    protected override double SumShared(double[] values, bool isSigned)
    {
        double[] sums = new double[front.Unknowns.Length];
        for (int k = 0; k < places.Length; k++) sums[places[k].Place] = (isSigned ? places[k].Sign : 1) * values[k];
        foreach ((int child, int[] ofChild) in front.Children.Zip(front.ChildPlaces))
        {
            foreach ((int place, double share) in ofChild.Zip(TakeValues(child, ofChild.Length))) sums[place] += share;
        }

        double norm = Norms.Euclidean(sums.AsSpan(..front.Eliminated));
        foreach (ref double sum in sums.AsSpan(..front.Eliminated)) sum = Coarsen(Math.Abs(sum));
        if (front.Parent >= 0)
        {
            SendValues(front.Parent, sums.AsSpan(front.Eliminated));
            TakeValues(front.Parent, front.Separator).CopyTo(sums, front.Eliminated);
        }

        foreach ((int child, int[] ofChild) in front.Children.Zip(front.ChildPlaces))
        {
            SendValues(child, Array.ConvertAll(ofChild, place => sums[place]));
        }

        for (int k = 0; k < places.Length; k++) values[k] = sums[places[k].Place];
        return norm;
    }
}
