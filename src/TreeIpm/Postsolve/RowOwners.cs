using TreeIpm.Methods;
using TreeIpm.Methods.SixPass;
using TreeIpm.Runtime;

namespace TreeIpm.Postsolve;

/// <summary>The owners of an agreement. They share rows and no entries, and their sums go up masked.</summary>
internal sealed class RowOwners(
    PartyMail mail,
    OwnerGroup group,
    PartyFront front,
    (int Row, int Place, double Sign)[] places,
    JointScales scales
) : SixPassOwners(mail, front, places, scales)
{
    public override int[] Shared => [];

    public override int[] SharedRows => base.Shared;

    public override bool SharesRows => true;

    public override void Combine(Span<double> sums, Span<double> sizes = default, Span<double> maxima = default) =>
        group.Combine(sums, sizes, maxima);
}
