using System.Text;
using TreeIpm.Robustness;

namespace TreeIpm.Tests.Robustness;

/// <summary>Discrete time, delays and gains, on loops whose answers are known.</summary>
public class ClosedFormTests
{
    private const string Ports = """, "inputs": [{"to": "g", "input": 0}], "outputs": [{"from": "g", "output": 0}]""";

    private static readonly RobustnessOptions WithMargin = new() { Margin = true };

    [Theory]
    [InlineData(null, "[[0]]", "[[-2]]", "delay", 0.5, Math.PI / 2)] // x' = -2x(t - θ) is stable below θ = π/4.
    [InlineData(null, "[[-1]]", "[[-2]]", "delay", 1, 1.2091996)] // θ = arccos(-1/2) / √3
    [InlineData(0.1, "[[-0.6]]", "[[1]]", "real", 0.1, 4)] // The pole leaves at -1.
    [InlineData(0.1, "[[0.6]]", "[[1]]", "complex", 0.1, 4)]
    [InlineData(0.1, "[[1]]", "[[-0.5]]", "delay", 0.3, 1)] // x⁺ = x - 0.5x(t - k) is stable up to k = 2.
    [InlineData(0.1, "[[-1]]", "[[0.5]]", "delay", 0.05, 2)] // A pole at -1 without the loop, and unstable at k = 1.
    public void TheMarginIsEnclosed(double? period, string a, string b, string kind, double bound, double margin)
    {
        RobustnessResult result =
            RobustStability.Analyze(Loop(period, $"\"A\": {a}, \"B\": {b}, \"C\": [[1]]", kind, bound), WithMargin);
        Assert.InRange(result.Margin.Value, 0.998 * margin, margin);
        Assert.InRange(result.MarginUpper.Value, (1 - 1e-7) * margin, 1.001 * margin);
        Assert.Equal(margin > 1, result.Status == RobustnessStatus.Robust);
    }

    [Fact]
    public void ADelayAroundAFeedthroughIsHarmlessBelowOneAndFatalAboveIt()
    {
        Assert.Equal(
            1e6,
            RobustStability.Analyze(Loop(null, "\"D\": [[-0.9]]", "delay", 1), WithMargin).Margin.Value,
            1e3
        );

        // q(t) = -2q(t - θ) has no pole on the axis for any θ, and poles at Re s = ln 2 / θ.
        RobustnessResult result = RobustStability.Analyze(Loop(null, "\"D\": [[-2]]", "delay", 1));
        Assert.Equal(RobustnessStatus.NotProven, result.Status);
        double delay = result.Counterexample.Values.Single().Value[0, 0].Real;
        Help.Near(Math.Log(2), result.Counterexample.Pole.Value.Real * delay);
        Assert.InRange(result.MarginUpper.Value, delay, 1e-3);
    }

    [Theory]
    [InlineData("[[1.5]]", "has a pole at 1.5.")]
    [InlineData("[[-1]]", "at -1")]
    [InlineData("[[0, 1], [-1, 0]]", "± 1j")]
    public void APoleThatIsNotInsideTheUnitCircleIsNamedAsItIs(string a, string note)
    {
        string rest = a.Contains("], [") ? "\"B\": [[1], [0]], \"C\": [[1, 0]]" : "\"B\": [[1]], \"C\": [[1]]";
        RobustnessResult result = RobustStability.Analyze(Loop(2, $"\"A\": {a}, {rest}", "real", 0.1));
        Assert.Equal(RobustnessStatus.NominallyUnstable, result.Status);
        Assert.Contains(note, result.Notes[0]);
    }

    [Fact]
    public void FrequenciesInDiscreteTimeAreTheUsersOwn()
    {
        Network lag = Loop(0.1, "\"A\": [[0.5]], \"B\": [[1]], \"C\": [[1]]", "complex", 1);
        RobustnessResult result =
            RobustStability.Analyze(lag, WithMargin with { Frequencies = [7, double.PositiveInfinity] });
        Assert.Equal([7, Math.PI / 0.1], result.Frequencies.Select(at => at.Omega));
        double margin = Math.Sqrt(1.25 - Math.Cos(0.7));
        Assert.InRange(margin, result.Margin.Value, 1.001 * result.Margin.Value);
        Assert.InRange(result.MarginUpper.Value, margin, 1.001 * margin);
    }

    [Theory]
    [InlineData(0.5, 2.0)] // 1 / (s + 1 - δ)
    [InlineData(0.0, 1.0)]
    [InlineData(1.5, null)]
    public void TheWorstGainOfALagIsAtItsSlowestPole(double bound, double? gain)
    {
        Network lag = Loop(null, "\"A\": [[-1]], \"B\": [[1, 1]], \"C\": [[1], [1]]", "real", bound, Ports);
        RobustnessResult result = RobustStability.Analyze(lag, new() { Gain = true });
        if (gain is null)
        {
            Assert.Equal((null, null), (result.WorstGain, result.WorstGainLower));
            Help.Near(1 / bound, result.MarginUpper, 1e-4);
            return;
        }

        Assert.InRange(result.WorstGain.Value, gain.Value, 1.002 * gain.Value);
        Help.Near(gain.Value, result.WorstGainLower, 1e-9);
    }

    [Fact]
    public void TheGainFromAllInputsToAllOutputsOfAChainKeepsItsCliquesSmall()
    {
        Network chain = Network.Chain(30);
        var network = new Network(chain.Subsystems, chain.Links)
        {
            Inputs = [.. chain.Subsystems.Select(own => (own.Name, 0))],
            Outputs = [.. chain.Subsystems.Select(own => (own.Name, 0))],
        };
        Network closed = StandardForm.WithPerformance(network, unit: 1);
        Assert.InRange(Plan.Create(RobustStability.ToProblem(closed, 1)).LargestClique, 1, 20);

        // The subsystems are positive, so all is worst at ω = 0 and δ = 1.
        RobustnessResult result = RobustStability.Analyze(network, new() { Gain = true, Frequencies = [0] });
        double gain = DenseNetwork.Gain(network, DenseNetwork.Scalars(network, Enumerable.Repeat(1.0, 30)))(0);
        Assert.InRange(result.WorstGain.Value, gain, 1.005 * gain);
        Assert.InRange(result.WorstGainLower.Value, 0.995 * gain, gain * (1 + 1e-9));
    }

    [Fact]
    public void AnAnalysisThatIsCutShortKeepsBothBounds()
    {
        Network loop = Loop(null, "\"A\": [[0]], \"B\": [[-1]], \"C\": [[1]]", "delay", 0.1);
        RobustnessOptions limited =
            WithMargin with { Solver = new() { TimeLimit = TimeSpan.FromHours(1), Threads = 1 } };
        int visits = 0;
        RobustStability.Analyze(loop, limited with { Progress = new Immediate(count => visits = count) });
        using var source = new CancellationTokenSource();
        var cancel = new Immediate(count =>
        {
            if (count == visits - 5) source.Cancel();
        });
        RobustnessResult result = RobustStability.Analyze(loop, limited with { Progress = cancel }, source.Token);
        Assert.Equal(RobustnessStatus.Cancelled, result.Status);
        Assert.InRange(5 * Math.PI, result.Margin.Value, result.MarginUpper.Value);
        Assert.InRange(result.MarginUpper.Value / result.Margin.Value, 1, 2.001);
    }

    [Fact]
    public void TheNewKeysAreWrittenAndReadBack()
    {
        Network network = Loop(0.25, "\"A\": [[0.5]], \"B\": [[1, 1]], \"C\": [[1], [1]]", "delay", 1, Ports);
        Network again = Network.Read(new MemoryStream(Help.Written(network.Write)), "m.json");
        Assert.Equal((0.25, UncertaintyKind.Delay), (again.SampleTime, again.Subsystems[0].Uncertainty[0].Kind));
        Assert.Equal((("g", 0), ("g", 0)), (again.Inputs.Single(), again.Outputs.Single()));
    }

    [Theory]
    [InlineData(", \"sample_time\": 0", "'sample_time' must be from")]
    [InlineData(", \"sample_time\": [1, 2]", "sample_time")]
    [InlineData(", \"inputs\": [{\"to\": \"g\", \"input\": 0}]", "the model's input 0: subsystem 'g' has no input 0")]
    [InlineData(", \"outputs\": {\"from\": \"h\", \"output\": 0}", "names 'h', which is no subsystem")]
    [InlineData(", \"outputs\": [{\"to\": \"g\", \"output\": 0}]", "'to'")]
    public void ABadKeyIsRefusedByName(string rest, string cause) =>
        Assert.Contains(
            cause,
            Assert.Throws<InputException>(() => Loop(null, "\"D\": [[1]]", "real", 1, rest)).Message
        );

    private static Network Loop(double? period, string matrices, string kind, double bound, string rest = "")
    {
        var text = new StringBuilder($"{{\"sample_time\": {period}, ".Replace("\"sample_time\": , ", ""));
        text.Append($"\"subsystems\": [{{\"name\": \"g\", {matrices}, ");
        text.Append($"\"uncertainty\": [{{\"kind\": \"{kind}\", \"size\": 1, \"bound\": {bound}}}]}}]{rest}}}");
        return Network.Read(text.ToString().AsStream(), "m.json");
    }

    private sealed class Immediate(Action<int> report) : IProgress<int>
    {
        public void Report(int value) => report(value);
    }
}
