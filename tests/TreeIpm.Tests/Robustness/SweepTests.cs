using System.Numerics;
using TreeIpm.Robustness;

namespace TreeIpm.Tests.Robustness;

public class SweepTests
{
    [Seeded(40)]
    public void AResponseStaysWithinTheRemainderOfItsQuadratic(int seed)
    {
        var random = new Random(seed);
        int states = random.Next(1, 5);
        var subsystem = new Subsystem(
            "g",
            3 * random.Dense(states, states),
            random.Dense(states, 2),
            random.Dense(2, states),
            null,
            []
        );
        bool unbounded = seed % 4 == 0;
        double low = 5 * random.NextDouble() + 0.1;
        double high = unbounded ? double.PositiveInfinity : low + 4;
        double[,] bound;
        while ((bound = Remainder.Of(subsystem, low, high)) is null)
        {
            if (unbounded) low *= 1.1;
            else high = low + 0.9 * (high - low);
        }

        // The parameter runs evenly in ω, or in 1/ω on the interval that reaches infinity.
        Complex[,] At(double t) =>
            unbounded && t == 1
                ? new Complex[2, 2]
                : subsystem.Response(new Complex(0, unbounded ? 2 * low / (1 - t) : low + (high - low) * (1 + t) / 2));

        for (double t = -0.95; t < 1; t += 0.1)
        {
            foreach ((int i, int j) in new[] { (0, 0), (0, 1), (1, 0), (1, 1) })
            {
                Complex quadratic =
                    At(-1)[i, j] * t * (t - 1) / 2 + At(0)[i, j] * (1 - t * t) + At(1)[i, j] * t * (t + 1) / 2;
                Assert.InRange((At(t)[i, j] - quadratic).Magnitude, 0, bound[i, j] + 1e-14);
            }
        }
    }

    [Fact]
    public void APeakBetweenTheGridsFrequenciesIsFoundByTheBoundAlone()
    {
        // The peak is 2 at 7 rad/s, and a thousandth of that wide. The grid given knows nothing of it.
        (double[], double[]) resonator = ([0.014, 0], [1, 0.007, 49]);
        var peak = Subsystem.FromTransferFunctions(
            "g",
            new[,]
            {
                { resonator },
            },
            [new Uncertainty(UncertaintyKind.Complex)]
        );
        var structure = new Structure(Interconnection.Of(new Network([peak], []), lumped: false));
        var sweep = new Sweep(new Prover(structure, new SolverOptions()), new RobustnessOptions(), fixedFactor: 1);
        Assert.False(sweep.Run([0, 100, double.PositiveInfinity], covering: true));
        Assert.Equal(7, sweep.Worst.Omega, 0.01);
    }

    // Three lags in a ring lose stability at a loop gain of -8. One has an uncertain feedback around it.
    [Theory]
    [InlineData(6)]
    [InlineData(7.9)]
    [InlineData(7.998)]
    public void TheMarginAtASharpResonanceIsTheInverseOfThePeak(double gain)
    {
        (double[], double[]) lag = ([1], [1, 1]);
        var ring = new Network(
            [
                Subsystem.FromTransferFunctions(
                    "a",
                    new[,]
                    {
                        { lag, lag },
                        { lag, lag },
                    },
                    [new(UncertaintyKind.Complex)]
                ),
                Subsystem.FromTransferFunctions(
                    "b",
                    new[,]
                    {
                        { lag },
                    },
                    []
                ),
                Subsystem.FromTransferFunctions(
                    "c",
                    new[,]
                    {
                        { (new[] { -gain }, lag.Item2) },
                    },
                    []
                ),
            ],
            [new Link("a", 0, "b", 0), new Link("b", 0, "c", 0), new Link("c", 0, "a", 0)]
        );
        double exact = Enumerable
            .Range(0, 400_000)
            .Select(k => new Complex(1, 1.4 + k * 1e-6))
            .Min(s => (s + gain / (s * s)).Magnitude);
        double margin = RobustStability.Analyze(ring, new RobustnessOptions { Margin = true }).Margin.Value;
        Assert.InRange(margin, 0.999 * exact, exact);
    }
}
