namespace TreeIpm.Tests.Support;

/// <summary>
/// A random coupled SDP with several owners, as each one's part and as one whole. X = I is strictly feasible.
/// </summary>
internal sealed class OwnedSdp
{
    private const int Order = 12;
    private readonly int seed;
    private readonly bool complex;
    private readonly int[][][] sets;

    public OwnedSdp(int seed, int owners)
    {
        var random = new Random(seed);
        (this.seed, complex) = (seed, seed % 3 == 0);
        sets =
        [
            .. Enumerable
                .Range(0, owners)
                .Select(_ =>
                    Enumerable
                        .Range(0, random.Next(1, 4))
                        .Select(_ =>
                            random.GetItems([.. Enumerable.Range(0, Order)], random.Next(1, 7)).Distinct().ToArray()
                        )
                        .ToArray()
                ),
        ];
        Parts = [.. Enumerable.Range(0, owners).Select(owner => Build([owner]))];
        Whole = Build([.. Enumerable.Range(0, owners)]).Problem;
    }

    public (Problem Problem, Variable Shared, LinearExpression Cost)[] Parts { get; }

    public Problem Whole { get; }

    private (Problem Problem, Variable Shared, LinearExpression Cost) Build(int[] owners)
    {
        var builder = new ProblemBuilder();

        // A variable before the shared one gives it another start in each part.
        builder.AddNonnegative(1 + owners[0]);
        int[][] own = [.. owners.SelectMany(owner => sets[owner])];
        Variable x = complex ? builder.AddHermitian(Order, own) : builder.AddSymmetric(Order, own);
        LinearExpression cost = LinearExpression.Sum([.. owners.Select(owner => AddPart(builder, x, owner))]);
        builder.Minimize(cost);
        return (builder.Build(), x, cost);
    }

    private LinearExpression AddPart(ProblemBuilder builder, Variable x, int owner)
    {
        var random = new Random(1000 * seed + owner);
        (double scale, VectorVariable cone) = (Math.Pow(10, random.Next(-1, 2)), builder.AddSecondOrderCone(2));
        LinearExpression cost = cone[0] + random.Signed();
        foreach (int[] set in sets[owner])
        {
            // Rows on shared entries alone, some of which other owners have too; a row on a whole set; and an
            // inequality.
            builder.AddEquality(scale * Entry(set[0], set[0]), scale);
            builder.AddEquality(LinearExpression.Sum(set.Select(i => Entry(i, i))), set.Length);
            if (set.Length > 3) builder.AddEquality(OffDiagonal(set), 0);
            builder.AddAtMost(OffDiagonal(set), 0.3);
            cost += scale * (OffDiagonal(set) + random.Signed() * Entry(set[^1], set[^1]));
        }

        builder.AddEquality(cone[1], OffDiagonal(sets[owner][0]) + 1);
        return cost;

        LinearExpression OffDiagonal(int[] set) =>
            LinearExpression.Sum([.. from i in set from j in set where i != j select random.Signed() * Entry(i, j)]);

        LinearExpression Entry(int i, int j) =>
            x is not HermitianVariable hermitian ? ((SymmetricVariable)x)[i, j]
            : i >= j ? hermitian.Real(i, j)
            : hermitian.Imaginary(i, j);
    }
}
