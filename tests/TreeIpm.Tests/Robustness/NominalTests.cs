using TreeIpm.Robustness;

namespace TreeIpm.Tests.Robustness;

public class NominalTests
{
    private static readonly MatrixBuilder<double> Make = Matrix<double>.Build;
    private static readonly Nominal SparseOnly = new() { UsesEigenvalues = false };

    [Seeded(60)]
    public void TheSparseTestsAgreeWithDenseEigenvalues(int seed)
    {
        var random = new Random(seed);
        Network network = RandomLoop(random, shift: 0);

        // Shifting every A shifts the closed loop's poles alike, here to just left or right of the axis.
        double abscissa = ClosedPoles(network).Max();
        double target = Math.Pow(10, -3 * random.NextDouble()) * (seed % 2 == 0 ? -1 : 1);
        Network shifted = RandomLoop(new Random(seed), target - abscissa);
        NominalStability expected = target < 0 ? NominalStability.Proved : NominalStability.Unstable;
        Assert.Equal(expected, SparseOnly.Examine(shifted).Stability);
    }

    [Seeded(30)]
    public void ThePhaseCountsEveryUnstablePole(int seed)
    {
        // Without a shift, integrators that no input reaches would lie on the axis.
        Network network = RandomLoop(new Random(seed), shift: seed % 2 == 0 ? 0.1 : -0.1);
        var principle = new ArgumentPrinciple(Loops.Of(network).Single(), double.PositiveInfinity)
        {
            StopsAtFirst = false,
        };
        Assert.Equal(ClosedPoles(network).Count(real => real > 0), principle.CountUnstablePoles().Unstable);
    }

    // The poles are own + forward · z + backward / z, over the 600th roots of unity z.
    [Theory]
    [InlineData(-1, 0.3, 0.3, NominalStability.Proved)]
    [InlineData(-1, 0.6, -0.6, NominalStability.Proved)]
    [InlineData(-1, 0.6, 0.6, NominalStability.Unstable)]
    [InlineData(-1, 0.5, 0.5, NominalStability.NotProven)]
    [InlineData(0, 0.5, 0.3, NominalStability.Unstable)]
    public void ALargeRingIsDecidedUnlessAPoleLiesOnTheAxis(
        double own,
        double forward,
        double backward,
        NominalStability expected
    ) => Assert.Equal(expected, SparseOnly.Examine(Ring(600, own, forward, backward)).Stability);

    [Theory]
    [InlineData(0.99, RobustnessStatus.Robust)]
    [InlineData(1.01, RobustnessStatus.NominallyUnstable)]
    public void ARingOfResonatorsIsUnstableOnceTheirPeakPassesOne(double peak, RobustnessStatus expected)
    {
        const int Count = 300;
        (double[], double[]) bandPass = ([1.4 * peak, 0], [1, 1.4, 49]);
        var ring = new Network(
            Enumerable
                .Range(0, Count)
                .Select(k =>
                    Subsystem.FromTransferFunctions(
                        $"{k}",
                        new[,]
                        {
                            { bandPass },
                        },
                        []
                    )
                ),
            Enumerable.Range(0, Count).Select(k => new Link($"{k}", 0, $"{(k + 1) % Count}", 0))
        );
        Assert.Equal(expected, RobustStability.Analyze(ring, new RobustnessOptions { Frequencies = [1] }).Status);
    }

    // The hub's loop is s + 1 + gain / (s + 2), whatever the number of leaves.
    [Theory]
    [InlineData(5, NominalStability.Proved)]
    [InlineData(-2.1, NominalStability.Unstable)]
    public void AHubTakesNoMoreStepsThanASingleLoop(double gain, NominalStability expected)
    {
        const int Leaves = 1000;
        var star = new Network(
            [Lag("hub", -1, -gain / Leaves), .. Enumerable.Range(0, Leaves).Select(k => Lag($"{k}", -2, 1))],
            Enumerable
                .Range(0, Leaves)
                .SelectMany(k => new Link[] { new("hub", 0, $"{k}", 0), new($"{k}", 0, "hub", 0) })
        );
        Assert.Equal(expected, (SparseOnly with { MostWork = 1e8 }).Examine(star).Stability);

        static Subsystem Lag(string name, double pole, double gain) =>
            new(name, Make.Dense(1, 1, pole), Make.Dense(1, 1, 1), Make.Dense(1, 1, gain), null, []);
    }

    [Fact]
    public void UnprovedStabilityIsNeverRobustUnlessTheUserVouchesForIt()
    {
        Network marginal = Ring(1300, -1, 0.5, 0.5);
        RobustnessResult result = RobustStability.Analyze(marginal);
        Assert.Equal((RobustnessStatus.NotProven, NominalStability.NotProven), (result.Status, result.Nominal));
        Assert.Contains("near the imaginary axis at 0 rad/s", result.Notes.Single());

        var assuming = new RobustnessOptions { AssumeStable = true };
        result = RobustStability.Analyze(marginal, assuming);
        Assert.Equal((RobustnessStatus.Robust, NominalStability.Assumed), (result.Status, result.Nominal));
        Assert.Equal(RobustnessStatus.NominallyUnstable, RobustStability.Analyze(Ring(600, -1, 1, 1), assuming).Status);
    }

    private static Network Ring(int count, double own, double forward, double backward) =>
        new(
            Enumerable
                .Range(0, count)
                .Select(k => new Subsystem(
                    $"{k}",
                    Make.Dense(1, 1, own),
                    Make.Dense(1, 2, [forward, backward]),
                    Make.Dense(1, 1, 1),
                    null,
                    []
                )),
            Enumerable
                .Range(0, count)
                .SelectMany(k =>
                    new Link[] { new($"{k}", 0, $"{(k + 1) % count}", 0), new($"{(k + 1) % count}", 0, $"{k}", 1) }
                )
        );

    /// <summary>A ring with chords, of stable, unstable and integrating subsystems with feedthroughs.</summary>
    internal static Network RandomLoop(Random random, double shift)
    {
        int count = random.Next(2, 12);
        List<Subsystem> subsystems = [];
        List<Link> links = [];
        for (int k = 0; k < count; k++)
        {
            int states = random.Next(1, 4);
            Matrix<double> a = random.Next(4) == 0 ? Make.Dense(states, states) : 2 * random.Dense(states, states);
            a += shift * Make.DenseIdentity(states);
            subsystems.Add(
                new($"{k}", a, random.Dense(states, 2), random.Dense(2, states), 0.3 * random.Dense(2, 2), [])
            );
            links.Add(new Link($"{k}", 0, $"{(k + 1) % count}", 0));
            links.Add(new Link($"{k}", 1, $"{random.Next(count)}", 1));
        }

        return new Network(subsystems, links);
    }

    /// <summary>The real parts of the eigenvalues of A + BΓ(I - DΓ)⁻¹C.</summary>
    internal static double[] ClosedPoles(Network network)
    {
        Matrix<double> Stack(Func<Subsystem, Matrix<double>> part) =>
            network.Subsystems.Select(part).Aggregate((x, y) => x.DiagonalStack(y));

        int ports = 2 * network.Subsystems.Count;
        Matrix<double> wiring = Make.Dense(ports, ports);
        foreach (Link link in network.Links)
        {
            wiring[2 * int.Parse(link.To) + link.Input, 2 * int.Parse(link.From) + link.Output]++;
        }

        Matrix<double> outputs = (Make.DenseIdentity(ports) - Stack(s => s.D) * wiring).Solve(Stack(s => s.C));
        return [.. (Stack(s => s.A) + Stack(s => s.B) * wiring * outputs).Evd().EigenValues.Select(pole => pole.Real)];
    }
}
