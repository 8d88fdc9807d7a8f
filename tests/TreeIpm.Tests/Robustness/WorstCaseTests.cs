using System.Numerics;
using TreeIpm.Robustness;
using static TreeIpm.Robustness.UncertaintyKind;

namespace TreeIpm.Tests.Robustness;

/// <summary>Margins and gains from both sides, against dense eigenvalues and a brute-force search.</summary>
public class WorstCaseTests
{
    private static readonly UncertaintyKind[][] Mixes =
        [[Real], [Delay], [Real, Real], [Real, Delay], [UncertaintyKind.Complex, Real], [Full, Delay], [Full]];

    private static readonly SolverOptions OneThread = new() { Threads = 1 };

    [Seeded(21)]
    public void TheMarginIsEnclosed(int seed)
    {
        Network network = Draw(seed);
        RobustnessResult result = RobustStability.Analyze(network, new() { Margin = true, Solver = OneThread });

        // Long delays need more states than the dense loop has.
        double reach = network.HasDelays ? 3 : 100;
        foreach (double[] shares in Box(network))
        {
            double proved = Math.Min(reach, result.Margin.Value);
            Assert.True(IsStable(network, shares, proved), $"unstable within the margin {proved}");
            double upper = Math.Min(reach, result.MarginUpper ?? reach);
            Assert.True(IsStable(network, shares, 0.995 * upper), $"the search missed a point below {upper}");
        }

        if (result.Counterexample is not { } found || result.MarginUpper > reach) return;
        Assert.InRange(result.MarginUpper.Value, result.Margin.Value, double.MaxValue);
        AssertWithin(network, found, result.MarginUpper.Value);
        if (found.Pole is null) return;
        double pade = network.HasDelays && network.SampleTime is null ? 2e-3 : 0;
        Assert.InRange(
            DenseNetwork.Abscissa(network, [.. found.Values.Select(at => at.Value)]),
            -pade,
            double.MaxValue
        );
    }

    [Seeded(21)]
    public void TheGainIsEnclosed(int seed)
    {
        Network network = Draw(seed);
        RobustnessResult result = RobustStability.Analyze(network, new() { Gain = true, Solver = OneThread });
        Assert.Equal(result.Status == RobustnessStatus.Robust, result.WorstGain is not null);
        if (result.WorstGain is not { } upper) return;
        (WorstCase found, double lower) = (result.WorstGainCase, result.WorstGainLower.Value);
        double highest = network.SampleTime is { } period ? Math.PI / period : 6;
        double sampled = Box(network).Max(shares =>
        {
            Func<double, double> gain = DenseNetwork.Gain(network, DenseNetwork.Scalars(network, shares));
            return Enumerable.Range(0, 25).Max(k => gain(highest * k / 24));
        });

        Assert.InRange(lower, 0.995 * sampled, upper);
        AssertWithin(network, found, 1);
        if (network.HasDelays && found.Omega > highest) return;
        double attained = DenseNetwork.Gain(network, [.. found.Values.Select(at => at.Value)])(found.Omega);
        Assert.InRange(attained / lower, 1 - 1e-3, 1 + 1e-3);

        // With one full block beside the gain's own, the multipliers are exact.
        if (DenseNetwork.Blocks(network) is [{ Kind: Full }]) Assert.InRange(upper / lower, 1, 1.005);
    }

    private static Network Draw(int seed) =>
        DenseNetwork.Draw(new Random(seed), seed % 2 == 0 ? null : 0.25, Mixes[seed % Mixes.Length]);

    private static bool IsStable(Network network, double[] shares, double factor) =>
        DenseNetwork.Abscissa(network, DenseNetwork.Scalars(network, shares.Select(share => share * factor))) < 0;

    private static IEnumerable<double[]> Box(Network network) =>
        DenseNetwork.Blocks(network).Aggregate(
            (IEnumerable<double[]>)[[]],
            (points, block) =>
                from point in points
                from share in block.Kind == Delay ? [0, 0.34, 0.67, 1] : new[] { -1, -0.5, 0, 0.5, 1 }
                select (double[])[.. point, share]
        );

    private static void AssertWithin(Network network, WorstCase found, double factor)
    {
        foreach (
            (Uncertainty block, Matrix<Complex> value) in DenseNetwork.Blocks(network)
                .Zip(found.Values.Select(at => at.Value))
        )
        {
            Assert.InRange(value.L2Norm(), 0, factor * block.Bound * (1 + 1e-12));
            if (block.IsParametric) Assert.Equal(0, value[0, 0].Imaginary);
            if (block.Kind != Delay) continue;
            Assert.InRange(value[0, 0].Real, 0, double.MaxValue);
            if (network.SampleTime is { } period) Assert.Equal(0, Math.IEEERemainder(value[0, 0].Real, period), 1e-12);
        }
    }
}
