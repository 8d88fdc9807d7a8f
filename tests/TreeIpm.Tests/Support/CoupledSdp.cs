namespace TreeIpm.Tests.Support;

/// <summary>
/// A random coupled SDP that is strictly feasible on both sides, with rows inside sets, across sets, and a trace.
/// </summary>
public sealed class CoupledSdp
{
    public CoupledSdp(int seed)
    {
        var random = new Random(seed);
        int shape = seed % 3,
            count = random.Next(3, 8);
        (Sets, Order) = (
            [
                [0, 1, 2],
            ],
            3
        );
        for (int k = 1; k < count; k++)
        {
            // A chain, a star, or a random tree.
            int[] parent =
            [
                .. Sets[
                    shape == 0 ? k - 1
                    : shape == 1 ? 0
                    : random.Next(k)
                ],
            ];
            random.Shuffle(parent);
            int added = random.Next(1, 3);
            Sets.Add([
                .. parent.Take(Math.Min(parent.Length - 1, random.Next(1, 3))),
                .. Enumerable.Range(Order, added),
            ]);
            Order += added;
        }

        Matrix<double> On(int[] set)
        {
            Matrix<double> small = random.Symmetric(set.Length),
                large = Matrix<double>.Build.Dense(Order, Order);
            foreach ((int i, int j, double value) in small.EnumerateIndexed())
            {
                large[set[i], set[j]] = value;
            }

            return large;
        }

        Rows = [.. Sets.Select(On), On(Sets[0]) + On(Sets[^1]), Matrix<double>.Build.DenseIdentity(Order)];
        RightSides = [.. Rows.Select(row => row.Trace())];
        Cost = Sets.Select(On).Aggregate((a, b) => a + b);
    }

    public int Order { get; }

    public List<int[]> Sets { get; }

    public List<Matrix<double>> Rows { get; }

    public double[] RightSides { get; }

    public Matrix<double> Cost { get; }

    public (Problem Problem, SymmetricVariable X) Build()
    {
        var builder = new ProblemBuilder();
        SymmetricVariable x = builder.AddSymmetric(Order, Sets);
        foreach ((Matrix<double> row, double side) in Rows.Zip(RightSides))
        {
            builder.AddEquality(x.Dot(row), side);
        }

        builder.Minimize(x.Dot(Cost));
        return (builder.Build(), x);
    }
}
