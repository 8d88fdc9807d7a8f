using TreeIpm.Runtime;
using TreeIpm.Symbolic;

namespace TreeIpm.Methods;

/// <summary>
/// The figures of all parties that scaling, the start and the termination test need. They are reduced up the parties'
/// tree and broadcast down. Sizes of data are rounded down to powers of two, so that none is a coefficient and no error
/// is understated.
/// </summary>
/// <param name="PrimalScale">The largest right side of a row of unit norm.</param>
/// <param name="DualScale">The largest scaled cost.</param>
/// <param name="RightSide">The largest right side, in the user's units.</param>
/// <param name="Cost">The largest cost, in the user's units.</param>
/// <param name="Order">The largest cone's order.</param>
/// <param name="Offset">The sum of the objectives' constants, as minimised.</param>
/// <param name="Tolerance">The least tolerance.</param>
internal readonly record struct JointScales(
    double PrimalScale,
    double DualScale,
    double RightSide,
    double Cost,
    double Order,
    double Offset,
    double Tolerance
)
{
    public static double Rounded(double size) => size > 0 ? Math.ScaleB(1, Math.ILogB(size)) : 0;

    /// <summary>The figures of one party.</summary>
    public static JointScales Of(Problem problem, SymbolicFactorization symbolic, double tolerance) =>
        new(
            Rounded(symbolic.Data.PrimalScale * Norms.Largest(symbolic.Data.RightSides)),
            Rounded(symbolic.Data.DualScale * Norms.Largest(symbolic.Data.Cost)),
            Rounded(Norms.Largest(problem.RightSides)),
            Rounded(problem.LargestCost()),
            Rounded(symbolic.Coupling.Decomposition.LargestOrder),
            problem.Sense * problem.Offset,
            tolerance
        );

    public JointScales AgreedWithAll(PartyMail mail, int parent, int[] children)
    {
        JointScales scales = this;
        foreach (int child in children) scales = scales.With(Take(child));
        if (parent >= 0)
        {
            mail.Send(parent, new EnvelopeWriter(EnvelopeKind.Scales).Put(scales));
            scales = Take(parent);
        }

        foreach (int child in children)
        {
            mail.Send(child, new EnvelopeWriter(EnvelopeKind.Scales).Put(scales));
        }

        return scales.WithPositiveScales();

        JointScales Take(int party) => mail.Take(party).Expect(EnvelopeKind.Scales).Get<JointScales>();
    }

    /// <summary>As <see cref="AgreedWithAll"/>, under masks. Only the tolerance goes up as it is.</summary>
    public JointScales AgreedWith(OwnerGroup group)
    {
        double[] sizes = [PrimalScale, DualScale, RightSide, Cost, Order];
        double[] offset = [Offset];
        double[] negatedTolerance = [-Tolerance];
        group.Combine(offset, sizes, negatedTolerance);
        var agreed = new JointScales(sizes[0], sizes[1], sizes[2], sizes[3], sizes[4], offset[0], -negatedTolerance[0]);
        return agreed.WithPositiveScales();
    }

    /// <summary>A party's own plan, in these units.</summary>
    public SymbolicFactorization Rescale(SymbolicFactorization own) =>
        new(own.Coupling, own.Data.With(PrimalScale, DualScale), own.Tree);

    private JointScales WithPositiveScales() =>
        this with
        {
            PrimalScale = PrimalScale > 0 ? PrimalScale : 1,
            DualScale = DualScale > 0 ? DualScale : 1,
        };

    private JointScales With(JointScales other) =>
        new(
            Math.Max(PrimalScale, other.PrimalScale),
            Math.Max(DualScale, other.DualScale),
            Math.Max(RightSide, other.RightSide),
            Math.Max(Cost, other.Cost),
            Math.Max(Order, other.Order),
            Offset + other.Offset,
            Math.Min(Tolerance, other.Tolerance)
        );
}
