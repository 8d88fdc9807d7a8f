using TreeIpm.Robustness;

namespace TreeIpm.Tests.Robustness;

/// <summary>Robust stability across owners, beside that of one process.</summary>
public class OwnersTests
{
    private static readonly RobustnessOptions WithMargin = new() { Margin = true };

    [Fact]
    public void OwnersGetTheMarginOfOneProcessAndOnlyTheirOwnMultipliers()
    {
        Network network = Network.ScaleFree(9, seed: 4);
        RobustnessResult whole = RobustStability.Analyze(network, WithMargin);
        RobustnessResult[] parts = Together(network, 3, WithMargin);
        Assert.All(parts, part =>
        {
            Assert.Equal((RobustnessStatus.Robust, NominalStability.Proved), (part.Status, part.Nominal));
            Help.Near(1, part.Margin / whole.Margin, 1e-3);
        });
        FrequencyResult[] first = [.. parts.Select(part => part.Frequencies[0])];
        Assert.Equal(
            whole.Frequencies[0].LinkMultipliers.Select(link => (link.Subsystem, link.Input)).Order(),
            first.SelectMany(at => at.LinkMultipliers).Select(link => (link.Subsystem, link.Input)).Order()
        );
        Assert.Equal(9, first.Sum(at => at.BlockMultipliers.Count()));
    }

    [Fact]
    public void ALoopThroughAllHasItsClosedFormMarginThoughOnlyOneOwnerIsUncertain()
    {
        // x' = -x + q + w and p = z = x, closed by gains of -2 and 1. The pole is at δ - 3.
        Network loop = Network.Read(Help.Sample("loop.json").AsStream(), "loop.json");
        Subsystem wire = Subsystem.Static("wire", Matrix<double>.Build.Dense(1, 1, 1), []);
        Subsystem display = Subsystem.Static("display", Matrix<double>.Build.Dense(1, 1, 50), []);
        Link[] links =
            [loop.Links[0], new("controller", 0, "wire", 0), new("wire", 0, "plant", 0), new("wire", 0, "display", 0)];
        RobustnessResult[] parts = Together(new Network([.. loop.Subsystems, wire, display], links), 4, WithMargin);
        Assert.All(parts, part => Assert.InRange(part.Margin.Value, 2.994, 3));
    }

    [Seeded(16)]
    public void NominalStabilityAgreesWithDenseEigenvalues(int seed)
    {
        double abscissa = NominalTests.ClosedPoles(NominalTests.RandomLoop(new Random(seed), shift: 0)).Max();
        double target = Math.Pow(10, -1 - seed % 5 / 2.0) * (seed % 2 == 0 ? -1 : 1);
        Network network = NominalTests.RandomLoop(new Random(seed), target - abscissa);
        RobustnessResult[] parts = Together(network, Math.Min(network.Subsystems.Count, 2 + seed % 3), new());
        NominalStability expected = target < 0 ? NominalStability.Proved : NominalStability.Unstable;
        Assert.All(parts, part => Assert.Equal(expected, part.Nominal));
    }

    [Fact]
    public void AnOwnerThatIsUnstableAloneIsNamedAndItsPoleIsNot()
    {
        Subsystem Lag(string name, double pole) =>
            Subsystem.FromTransferFunctions(name, new (double[], double[])[,] { { ([1], [1, -pole]) } }, []);
        RobustnessResult[] parts =
            Together(new Network([Lag("a", -1), Lag("b", 0.25)], [new Link("a", 0, "b", 0)]), 2, new());
        Assert.All(parts, part => Assert.Equal(RobustnessStatus.NominallyUnstable, part.Status));
        string[] notes = [.. parts.Select(part => Assert.Single(part.Notes)).Order()];
        Assert.Equal("Subsystem 'b' has a pole at 0.25.", notes[0]);
        Assert.Matches("^The part of 'o.' is not stable by itself.$", notes[1]);
    }

    [Fact]
    public async Task OwnersThatAskDifferentQuestionsAreToldSo()
    {
        var trial = new Trial(2);
        (IReadOnlyList<Network> parts, IReadOnlyList<BorderLink> links) = Network.Chain(4).Split(trial.Names);
        Task<RobustnessResult>[] owners = trial.BeginAll(new Agreement(trial.Owners, links), (meeting, k) =>
            RobustStability.AnalyzeTogether(parts[k], meeting, new() { Margin = k == 0 })
        );
        foreach (Task<RobustnessResult> owner in owners)
        {
            ClusterException fault = await Assert.ThrowsAsync<ClusterException>(() => owner);
            Assert.StartsWith("'o0' asks for the margin", fault.Message);
        }
    }

    [Theory, InlineData(0.2, RobustnessStatus.Robust), InlineData(0.3, RobustnessStatus.NotProven)]
    public void OwnersInDiscreteTimeFindTheLongestDelay(double bound, RobustnessStatus expected)
    {
        // x⁺ = x - 0.5x(t - k) is stable up to k = 2.
        Matrix<double> one = Matrix<double>.Build.Dense(1, 1, 1);
        Matrix<double> gains = Matrix<double>.Build.DenseOfRowMajor(2, 2, [0, 1, -0.5, 0]);
        Subsystem[] loop =
            [
                new("sum", one, one, one, null, []),
                Subsystem.Static("lag", gains, [new(UncertaintyKind.Delay, 1, bound)]),
            ];
        var network = new Network(loop, [new("sum", 0, "lag", 0), new("lag", 0, "sum", 0)]) { SampleTime = 0.1 };
        Assert.All(Together(network, 2, new()), part => Assert.Equal(expected, part.Status));
    }

    private static RobustnessResult[] Together(Network network, int owners, RobustnessOptions options)
    {
        var trial = new Trial(owners);
        (IReadOnlyList<Network> parts, IReadOnlyList<BorderLink> links) = network.Split(trial.Names);
        return trial.Run(new Agreement(trial.Owners, links), (meeting, k) =>
            RobustStability.AnalyzeTogether(parts[k], meeting, options)
        );
    }
}
