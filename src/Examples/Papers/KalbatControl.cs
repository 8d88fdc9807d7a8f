using MathNet.Numerics.LinearAlgebra;
using TreeIpm.Control;
using TreeIpm.Power;

namespace Examples.Papers;

/// <summary>The experiments of chapters 4 and 5 of Kalbat's thesis (2016).</summary>
internal static class KalbatControl
{
    private const int Trials = 100;

    // Table 5.1, for the generators on buses 30 to 39.
    private static readonly double[] Inertia = [4, 3, 2.5, 4, 2, 3.5, 3, 2.5, 2, 6];
    private static readonly double[] Damping = [5, 4, 4, 6, 3.5, 3, 7.5, 4, 6.5, 5];
    private static readonly double[] Angles =
        [-0.0839, 0, 0.0325, 0.0451, 0.0194, -0.0073, 0.1304, 0.0211, 0.127, -0.2074];

    /// <summary>Section 4.6.1: ten masses, a decentralized gain, and random initial states.</summary>
    public static void Masses(string[] arguments)
    {
        const int Count = 10;
        const double Good = 0.95;
        Matrix<double> one = CreateMatrix.DenseIdentity<double>(Count);
        Matrix<double> springs =
            CreateMatrix.Dense(Count, Count, (i, j) => i == j ? -2.0 : Math.Abs(i - j) == 1 ? 1 : 0);
        DesignResult[] results = Run(arguments, seed => new Plant
        {
            A = (0 * one).Append(one).Stack(springs.Append(0 * one)),
            B = (0 * one).Stack(one),
            SampleTime = 0.1,
            Q = one.DiagonalStack(one),
            R = one,
            Structure = one.Append(one),
            InitialState = CreateVector.Random<double>(2 * Count, seed),
        });
        Console.WriteLine(
            $"Over {Good:P0} optimality, of {results.Length} trials. The thesis has 98 of 100 by direct recovery."
        );
        Show("direct recovery", result => result.LowerBound / result.DirectCost);
        Show("indirect recovery", result => result.LowerBound / result.IndirectCost);
        Show("polished", result => result.Optimality);

        void Show(string name, Func<DesignResult, double?> share) =>
            Console.WriteLine($"{name,-19}{results.Count(result => share(result) > Good)}");
    }

    /// <summary>Section 4.6.2: very unstable systems of order 25, with 70% of the gain zero and tr KK' ≤ 2.</summary>
    public static void Unstable(string[] arguments)
    {
        const int Order = 25;
        Matrix<double> one = CreateMatrix.DenseIdentity<double>(Order);
        DesignResult[] results = Run(arguments, seed =>
        {
            var random = new Random(seed);
            Matrix<double> Draw() => CreateMatrix.Dense(Order, Order, (_, _) => random.NextDouble());
            return new Plant
            {
                A = 0.5 * Draw(),
                B = Draw(),
                Q = one,
                R = one,
                Structure = Draw().Map(draw => draw < 0.7 ? 0.0 : 1),
                Disturbance = one,
                GainLimit = 2,
            };
        });
        Console.WriteLine(
            $"Of {results.Length} trials. The thesis stabilizes all by indirect recovery, at 50% to 75% optimality."
        );
        Show("indirect recovery", results.Select(result => result.LowerBound / result.IndirectCost));
        Show("polished", results.Select(result => result.Optimality));

        static void Show(string name, IEnumerable<double?> shares) =>
            Console.WriteLine(
                $"{name,-19}{shares.Count(share => share is not null)} stable, at {shares.Min():P0} to {shares.Max():P0}"
            );
    }

    /// <summary>Section 5.3, on MATPOWER's case39 in a file that is given.</summary>
    public static void NewEngland(string[] arguments)
    {
        if (arguments is not [string path]) throw new ArgumentException("Give the file of MATPOWER's case39.");
        using FileStream stream = File.OpenRead(path);
        GeneratorGrid grid = GeneratorGrid.Read(stream, path);
        Matrix<double> one = CreateMatrix.DenseIdentity<double>(2 * Inertia.Length);
        Console.WriteLine("The least optimality over α = 0, 5 and 15, and under noise over those and σ = 5 and 15.");
        Console.WriteLine($"{"",-15}{"cost at α = 5",14}{"from x0",10}{"thesis",12}{"noisy",10}{"thesis",12}");
        foreach (Communication pattern in Enum.GetValues<Communication>())
        {
            Plant plant = FrequencyControl.ToPlant(grid, Inertia, Damping, pattern) with
            {
                InitialState = CreateVector.Dense([.. Angles, .. Angles.Select(_ => 1.0)]),
            };
            Plant noisy = plant with { InitialState = null, Disturbance = one };
            double[] levels = [0, 5, 15];
            DesignResult[] plain = [.. levels.Select(alpha => (plant with { Alpha = alpha }).Design())];
            IEnumerable<Plant> noises = levels.Select(alpha => noisy with { Alpha = alpha })
                .Concat(levels[1..].Select(sigma => noisy with { Noise = sigma * one }));
            (string thesis, string thesisNoisy) =
                pattern == Communication.Star ? ("over 77%", "near 94%") : ("near 100%", "near 99%");
            Console.WriteLine(
                $"{pattern,-15}{plain[1].Objective,14:F2}"
                + $"{plain.Min(result => result.Optimality),10:P1}{thesis,12}"
                + $"{noises.Min(each => each.Design().Optimality),10:P1}{thesisNoisy,12}");
        }

        Console.WriteLine("The thesis draws its links on a map. Ours come from the strengths of the couplings.");
    }

    private static DesignResult[] Run(string[] arguments, Func<int, Plant> draw)
    {
        int trials = arguments is [string count] ? int.Parse(count, provider: null) : Trials;
        return [.. Enumerable.Range(1, trials).Select(seed => draw(seed).Design())];
    }
}
