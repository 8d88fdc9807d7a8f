namespace TreeIpm.Tests.Support;

/// <summary>
/// A random problem with every cone, in the form of an LMI: each unknown of a cone is an affine function of some free
/// variables. Both sides have an interior, unless one is made infeasible.
/// </summary>
public sealed class MixedProblem
{
    public MixedProblem(int seed, int freedom, Planted planted = Planted.Optimum)
    {
        var random = new Random(seed);
        var builder = new ProblemBuilder();
        SymmetricVariable real = builder.AddSymmetric(7);
        VectorVariable y = builder.AddFree(freedom);
        HermitianVariable complex = builder.AddHermitian(4);
        VectorVariable scalars = builder.AddNonnegative(3);
        VectorVariable cone = builder.AddSecondOrderCone(4);
        VectorVariable rotated = builder.AddRotatedCone(3);

        // Each unknown, with its value at the cones' identity.
        List<(LinearExpression Unknown, double Identity)> unknowns = [];
        foreach ((int i, int j) in Triangle(7)) unknowns.Add((real[i, j], i == j ? 1 : 0));
        foreach ((int i, int j) in Triangle(4))
        {
            unknowns.Add((complex.Real(i, j), i == j ? 1 : 0));
            if (i != j) unknowns.Add((complex.Imaginary(i, j), 0));
        }

        for (int i = 0; i < 3; i++) unknowns.AddRange((scalars[i], 1), (rotated[i], i < 2 ? 1 : 0));
        for (int i = 0; i < 4; i++) unknowns.Add((cone[i], i == 0 ? 1 : 0));
        foreach ((int k, (LinearExpression unknown, double identity)) in unknowns.Index())
        {
            bool onRay = planted == Planted.DualInfeasible;
            LinearExpression moved = LinearExpression.Sum(
                Enumerable.Range(0, freedom).Select(v => (onRay && v == 0 ? identity : random.Signed()) * y[v])
            );
            builder.AddEquality(unknown, planted == Planted.PrimalInfeasible && k == 0 ? -1 : identity + moved);
        }

        builder.AddEquality(y[1] + y[2] - y[3], 0);
        LinearExpression cost = LinearExpression.Sum(
            unknowns.Select(pair => (pair.Identity + 0.05 * random.Signed()) * pair.Unknown)
        );
        if (planted == Planted.DualInfeasible) cost = -cost;
        if (seed % 2 == 0) builder.Minimize(cost + 3);
        else builder.Maximize(5 - cost);
        Problem = builder.Build();
    }

    public Problem Problem { get; }

    private static IEnumerable<(int, int)> Triangle(int order) =>
        from i in Enumerable.Range(0, order) from j in Enumerable.Range(0, i + 1) select (i, j);
}
