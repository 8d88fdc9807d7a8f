using System.Numerics;

namespace TreeIpm.Tool;

/// <summary>
/// Seeded families on random graphs, which have no small cliques, and whose solutions are of low rank.
/// </summary>
internal static class LowRankFamilies
{
    private const int EdgesPerNode = 3;
    private const int MeasurementsPerNode = 5;

    /// <summary>A measured rotation is off by up to this angle, in radians.</summary>
    private const double Noise = 0.3;

    private const int Dimensions = 3;
    private const int HiddenRank = 3;
    private const int KnownEntriesPerIndex = 25;

    public static Problem MaxCut(int nodes, int seed) =>
        MaxCut(nodes, Edges(nodes, EdgesPerNode, new Random(seed)).Select(edge => (edge.I, edge.J, 1.0)));

    /// <summary>Maximise L•X/4 with a unit diagonal.</summary>
    public static Problem MaxCut(int nodes, IEnumerable<(int I, int J, double Weight)> edges)
    {
        var builder = new ProblemBuilder();
        builder.Maximize(Cut(WithUnitDiagonal(builder, nodes), edges));
        return builder.Build();
    }

    /// <summary>Maximise -L•X/4 with a unit diagonal and e'Xe = 0.</summary>
    public static Problem Bisection(int nodes, int seed)
    {
        var builder = new ProblemBuilder();
        SymmetricVariable x = WithUnitDiagonal(builder, nodes);
        builder.AddEquality(builder.AddQuadraticForm(x, Ones(nodes)), 0);
        builder.Maximize(-Cut(x, Edges(nodes, EdgesPerNode, new Random(seed)).Select(edge => (edge.I, edge.J, 1.0))));
        return builder.Build();
    }

    /// <summary>Lovász's number: maximise e'Xe with a unit trace, and zeros on the edges.</summary>
    public static Problem Theta(int nodes, int seed)
    {
        var builder = new ProblemBuilder();
        SymmetricVariable x = builder.AddSymmetric(nodes);
        builder.AddEquality(x.Dot(Enumerable.Range(0, nodes).Select(i => (i, i, 1.0))), 1);
        foreach ((int i, int j) in Edges(nodes, EdgesPerNode, new Random(seed))) builder.AddEquality(x[i, j], 0);
        builder.Maximize(builder.AddQuadraticForm(x, Ones(nodes)));
        return builder.Build();
    }

    /// <summary>The least trace, or nuclear norm, that agrees with some entries of a matrix of low rank.</summary>
    public static Problem MatrixCompletion(int order, int seed)
    {
        var random = new Random(seed);
        double[][] hidden = [.. Enumerable.Range(0, order).Select(_ => Draw(random, HiddenRank))];
        var builder = new ProblemBuilder();
        SymmetricVariable x = builder.AddSymmetric(order);
        IEnumerable<(int, int)> known = Enumerable
            .Range(0, KnownEntriesPerIndex * order)
            .Select(_ => (random.Next(order / 2), random.Next(order / 2, order)));
        foreach ((int i, int j) in known.Distinct())
        {
            builder.AddEquality(x[i, j], hidden[i].Zip(hidden[j], (a, b) => a * b).Sum());
        }

        builder.Maximize(x.Dot(Enumerable.Range(0, order).Select(i => (i, i, -1.0))));
        return builder.Build();
    }

    /// <summary>
    /// Phase synchronisation: a Hermitian X with a unit diagonal that agrees best with noisy differences.
    /// </summary>
    public static Problem Phases(int nodes, int seed)
    {
        var random = new Random(seed);
        double[] phases = Array.ConvertAll(Draw(random, nodes), share => Math.PI * share);
        var builder = new ProblemBuilder();
        HermitianVariable x = builder.AddHermitian(nodes);
        for (int i = 0; i < nodes; i++) builder.AddEquality(x.Real(i, i), 1);
        builder.Maximize(x.Dot(
            from edge in Edges(nodes, MeasurementsPerNode, random)
            let angle = phases[edge.I] - phases[edge.J] + Noise * Draw(random, 1)[0]
            select (edge.I, edge.J, Complex.FromPolarCoordinates(1, angle))
        ));
        return builder.Build();
    }

    /// <summary>
    /// Rotation averaging: X's diagonal blocks are the identity, and the others agree best with noisy ones.
    /// </summary>
    public static Problem Rotations(int cameras, int seed)
    {
        var random = new Random(seed);
        Matrix4x4[] truth = [.. Enumerable.Range(0, cameras).Select(_ => Rotation(random, Math.PI))];
        var builder = new ProblemBuilder();
        SymmetricVariable x = builder.AddSymmetric(Dimensions * cameras);
        for (int i = 0; i < x.Size; i++)
        {
            for (int j = i - i % Dimensions; j <= i; j++) builder.AddEquality(x[i, j], i == j ? 1 : 0);
        }

        builder.Maximize(x.Dot(
            from edge in Edges(cameras, MeasurementsPerNode, random)
            let measured = truth[edge.I] * Rotation(random, Noise) * Matrix4x4.Transpose(truth[edge.J])
            from i in Enumerable.Range(0, Dimensions)
            from j in Enumerable.Range(0, Dimensions)
            select (Dimensions * edge.I + i, Dimensions * edge.J + j, Math.Round(measured[i, j], Families.Decimals))
        ));
        return builder.Build();
    }

    private static SymmetricVariable WithUnitDiagonal(ProblemBuilder builder, int nodes)
    {
        SymmetricVariable x = builder.AddSymmetric(nodes);
        for (int i = 0; i < nodes; i++) builder.AddEquality(x[i, i], 1);
        return x;
    }

    private static LinearExpression Cut(SymmetricVariable x, IEnumerable<(int I, int J, double Weight)> edges) =>
        x.Dot(edges.SelectMany(edge => new[]
        {
            (edge.I, edge.I, edge.Weight / 4),
            (edge.J, edge.J, edge.Weight / 4),
            (edge.I, edge.J, -edge.Weight / 4),
        }));

    /// <summary>Distinct pairs, drawn uniformly.</summary>
    private static List<(int I, int J)> Edges(int nodes, int perNode, Random random)
    {
        HashSet<(int, int)> seen = [];
        List<(int, int)> edges = [];
        while (edges.Count < Math.Min((long)perNode * nodes, nodes * (nodes - 1L) / 2))
        {
            (int i, int j) = (random.Next(nodes), random.Next(nodes));
            if (i > j && seen.Add((i, j))) edges.Add((i, j));
        }

        return edges;
    }

    private static Matrix4x4 Rotation(Random random, double mostAngle)
    {
        double[] draws = Draw(random, Dimensions + 1);
        var axis = Vector3.Normalize(new Vector3((float)draws[0], (float)draws[1], (float)draws[2]));
        return Matrix4x4.CreateFromAxisAngle(axis, (float)(mostAngle * draws[Dimensions]));
    }

    private static double[] Ones(int length) => [.. Enumerable.Repeat(1.0, length)];

    private static double[] Draw(Random random, int count) =>
        [.. Enumerable.Range(0, count).Select(_ => Families.Draw(random))];
}
