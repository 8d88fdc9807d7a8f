using TreeIpm.Cluster.Mail;
using TreeIpm.Planning;

namespace TreeIpm.Cluster.Parties;

/// <summary>
/// What scaling, the start and the stopping test need to know of all the parties. It goes up the tree and down again, like the
/// sixth pass. Sizes of data are rounded down to powers of two, so that none is a coefficient and no error is understated.
/// </summary>
/// <param name="PrimalScale">The largest right side of a row of unit norm.</param>
/// <param name="DualScale">The largest scaled cost.</param>
/// <param name="RightSide">The largest right side, in the user's units.</param>
/// <param name="Cost">The largest cost, in the user's units.</param>
/// <param name="Order">The largest cone's order.</param>
/// <param name="Offset">The sum of the objectives' constants, as minimised.</param>
/// <param name="Tolerance">The least tolerance.</param>
internal readonly record struct JointScales(double PrimalScale, double DualScale, double RightSide, double Cost, double Order, double Offset, double Tolerance)
{
    public static double Rounded(double size) => size > 0 ? Math.ScaleB(1, Math.ILogB(size)) : 0;

    public static JointScales Agree(PartyMail mail, PartyFront front, Problem problem, Plan plan, double tolerance, CancellationToken cancellationToken)
    {
        ScaledData data = plan.Symbolic.Data;
        var sizes = new JointScales(
            Rounded(data.PrimalScale * ScaledData.Largest(data.RightSides)), Rounded(data.DualScale * ScaledData.Largest(data.Cost)),
            Rounded(ScaledData.Largest(problem.RightSides)), Rounded(problem.LargestCost()), Rounded(plan.LargestClique), problem.Sense * problem.Offset, tolerance);
        foreach (int child in front.Children) sizes = sizes.With(Take(child));
        if (front.Parent >= 0)
        {
            mail.Send(front.Parent, new EnvelopeWriter(EnvelopeKind.Scales).Put(sizes));
            sizes = Take(front.Parent);
        }

        foreach (int child in front.Children) mail.Send(child, new EnvelopeWriter(EnvelopeKind.Scales).Put(sizes));
        return sizes with { PrimalScale = sizes.PrimalScale > 0 ? sizes.PrimalScale : 1, DualScale = sizes.DualScale > 0 ? sizes.DualScale : 1 };

        JointScales Take(int party) => mail.Take(party, cancellationToken).Expect(EnvelopeKind.Scales).Get<JointScales>();
    }

    private JointScales With(JointScales other) => new(
        Math.Max(PrimalScale, other.PrimalScale), Math.Max(DualScale, other.DualScale), Math.Max(RightSide, other.RightSide), Math.Max(Cost, other.Cost),
        Math.Max(Order, other.Order), Offset + other.Offset, Math.Min(Tolerance, other.Tolerance));
}
