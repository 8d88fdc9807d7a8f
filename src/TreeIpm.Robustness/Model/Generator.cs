namespace TreeIpm.Robustness;

/// <summary>
/// Random networks with a known margin. Each subsystem is a positive system with two states, so the worst frequency is
/// 0. There each z has gains that add up to 1, so q = 1 gives w = 1, and each p has gains that add up to between 0.45
/// and 0.8. The loop's spectral radius lies between the same two numbers (Perron and Frobenius).
/// </summary>
internal static class Generator
{
    private const int Decimals = 6;

    // The ranges of a subsystem's random numbers. Its gains at zero frequency stay at most 1.
    private static readonly (double, double) SlowPole = (0.5, 2);
    private static readonly (double, double) FastPole = (3, 10);
    private static readonly (double, double) UncertainInput = (0.6, 1.2);
    private static readonly (double, double) LinkInputs = (0.3, 1.3);
    private static readonly (double, double) UncertainOutputGain = (0.45, 0.8);
    private static readonly (double, double) SlowShare = (0.2, 0.8);

    public static Network Tree(int size, int seed, bool preferential)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(size, 2);
        var random = new Random(seed);
        int[] ports = new int[size];
        List<int> ends = [];
        List<Link> links = [];
        for (int node = 1; node < size; node++)
        {
            int other = preferential && node > 1 ? ends[random.Next(ends.Count)] : node - 1;
            ends.AddRange(node, other);
            links.AddRange(
                new Link(Name(node), ports[node], Name(other), ports[other]),
                new Link(Name(other), ports[other]++, Name(node), ports[node]++)
            );
        }

        return new Network([.. ports.Select((count, node) => Draw(Name(node), count, random))], links);
    }

    private static string Name(int node) => FormattableString.Invariant($"s{node}");

    private static Subsystem Draw(string name, int ports, Random random)
    {
        double[,] a = new double[2, 2];
        double[,] b = new double[2, ports + 1];
        double[,] c = new double[ports + 1, 2];
        double[] gains = new double[2];
        for (int state = 0; state < 2; state++)
        {
            a[state, state] = -Round(Within(state == 0 ? SlowPole : FastPole));
            for (int j = 0; j <= ports; j++)
            {
                b[state, j] = Round(j == 0 ? Within(UncertainInput) : Within(LinkInputs) / ports);
                gains[state] += b[state, j] / -a[state, state];
            }
        }

        for (int i = 0; i <= ports; i++)
        {
            double total = i == 0 ? Within(UncertainOutputGain) : 1;
            double share = Within(SlowShare);
            c[i, 0] = Round(total * share / gains[0]);
            c[i, 1] = Round(total * (1 - share) / gains[1]);
        }

        return new Subsystem(name, a, b, c, null, [new Uncertainty(UncertaintyKind.Real)]);

        double Within((double Low, double High) range) => range.Low + (range.High - range.Low) * random.NextDouble();

        static double Round(double value) => Math.Round(value, Decimals);
    }
}
