using TreeIpm.Symbolic;

namespace TreeIpm.Methods.SixPass;

/// <summary>One party's own plan, and how that joins the others'.</summary>
/// <param name="Symbolic">The plan of the party's own problem. Its root stands for all the other parties.</param>
/// <param name="Exports">
/// The unknowns of that root, in its order. The sign is -1 for an imaginary part that the plan holds as its mirror
/// image.
/// </param>
/// <param name="Front">The front that replaces the root.</param>
internal sealed record PartyPlan(
    SymbolicFactorization Symbolic,
    (SharedUnknown Unknown, double Sign)[] Exports,
    PartyFront Front
)
{
    /// <summary>
    /// The plan of an owner that shares rows alone. Each such row is divided by the sum of its parts' norms, which
    /// their holders round to powers of two.
    /// </summary>
    /// <param name="own">The owner's plan.</param>
    /// <param name="border">The shared rows.</param>
    /// <param name="numbers">The border's number for each that the owner has, in its own order.</param>
    public static PartyPlan OnRows(SymbolicFactorization own, BorderFront border, int[] numbers)
    {
        ScaledData data = own.Data;
        double[] norms = new double[border.Count];
        foreach ((int row, int number) in data.SharedRows!.Zip(numbers))
        {
            if (data.Rows.Length(row) > 0) norms[border.PlaceOf(number)] = JointScales.Rounded(1 / data.RowScales[row]);
        }

        border.Sum(norms);
        double[] scales = [.. numbers.Select(number => norms[border.PlaceOf(number)] is > 0 and var sum ? 1 / sum : 1)];
        OwnerGroup group = border.Group;
        SharedUnknown[] unknowns = Array.ConvertAll(border.Unknowns, Unknown);
        return new PartyPlan(
            new SymbolicFactorization(own.Coupling, data.WithSharedScales(scales), own.Tree),
            [.. numbers.Select(number => (Unknown(number), 1.0))],
            new PartyFront(group.Parent, group.Children, unknowns, border.Eliminated, border.ChildPlaces)
        );

        static SharedUnknown Unknown(int number) => SharedUnknown.Row(party: 0, number);
    }
}
