namespace TreeIpm.Tool;

/// <summary>Seeded families of sparse SDPs, of any size.</summary>
internal static class Families
{
    /// <summary>Random numbers have four decimals, so that they are written exactly.</summary>
    public const int Decimals = 4;

    private const int Resolution = 10_000;

    public const int TorusWidth = 8;
    private const int HalfBandwidth = 5;
    private const int BandedRows = 100;

    /// <summary>
    /// Random rows that each fill the band. X = I is feasible, and so is a random y with a diagonally dominant slack.
    /// </summary>
    public static Problem Banded(int order, int seed)
    {
        var random = new Random(seed);
        var builder = new ProblemBuilder();
        SymmetricVariable x = builder.AddSymmetric(order);
        (int Row, int Column)[] band =
        [
            .. Enumerable
                .Range(0, order)
                .SelectMany(j => Enumerable.Range(j, Math.Min(HalfBandwidth + 1, order - j)).Select(i => (i, j))),
        ];
        double[] cost = Array.ConvertAll(band, entry =>
            entry.Row == entry.Column ? -2.0 * HalfBandwidth - 1 : Draw(random)
        );
        for (int row = 0; row < BandedRows; row++)
        {
            double multiplier = Draw(random);
            (int Row, int Column, double Value)[] entries = Array.ConvertAll(band, entry =>
                (entry.Row, entry.Column, Draw(random))
            );
            for (int k = 0; k < cost.Length; k++) cost[k] += multiplier * entries[k].Value;
            builder.AddEquality(x.Dot(entries), entries.Sum(entry => entry.Row == entry.Column ? entry.Value : 0));
        }

        builder.Maximize(x.Dot(band.Select((entry, k) => (entry.Row, entry.Column, cost[k]))));
        return builder.Build();
    }

    /// <summary>The max-cut relaxation of a toroidal grid with weights of ±1.</summary>
    public static Problem Torus(int nodes, int seed, int width = TorusWidth)
    {
        var random = new Random(seed);
        IEnumerable<(int, int, double)> edges =
            from i in Enumerable.Range(0, nodes)
            from j in (int[])[i - i % width + (i + 1) % width, (i + width) % nodes]
            select (i, j, 2.0 * random.Next(2) - 1);
        return LowRankFamilies.MaxCut(nodes, edges);
    }

    /// <summary>
    /// The smallest problem that uses most of the solver: a dense part that is condensed, and a path of explicit cones.
    /// </summary>
    public static Problem WarmUpProblem()
    {
        const int dense = 20;
        const int order = 60;
        var builder = new ProblemBuilder();
        SymmetricVariable x = builder.AddSymmetric(order);
        LinearExpression cost = 0;
        for (int i = 0; i < order; i++)
        {
            builder.AddEquality(x[i, i], 1);
            for (int j = i < dense ? 0 : i - 2; j < i; j++) cost += x[i, j];
        }

        builder.Minimize(cost);
        return builder.Build();
    }

    // Four decimals keep the files short.
    public static double Draw(Random random) => random.Next(-Resolution, Resolution + 1) / (double)Resolution;
}
