using System.Text.Json;
using Json.Schema;
using TreeIpm.Control;
using TreeIpm.Robustness;
using TreeIpm.Tool;
using Complex = System.Numerics.Complex;

namespace TreeIpm.Tests.Control;

public class PlatoonTests
{
    [Theory, InlineData(0, 1.83207e-4), InlineData(0.2, 3.07425e-2)]
    public void AHundredBidirectionalVehiclesHaveTheirMargin(double asymmetry, double margin) =>
        Help.Near(1, (Of(PlatoonTopology.BD, 100) with { Asymmetry = asymmetry }).Analyze().StabilityMargin / margin);

    [Fact]
    public void LongPlatoonsMeetTheirClosedForms()
    {
        const int Count = 2000;
        double least = 4 * Math.Pow(Math.Sin(Math.PI / (4 * Count + 2)), 2);
        Help.Near(1, Of(PlatoonTopology.BD, Count).Analyze().StabilityMargin / (least * (2 - 0.5) / 2), 1e-5);

        // Under PF the gain is S Tⁿ⁻¹, which is far past what a dense inverse could show.
        static double Log10Gain(double omega)
        {
            var s = new Complex(0, omega);
            Complex control = s * s + 2 * s + 1;
            Complex loop = control + s * s * (s / 2 + 1);
            return (Count - 1) * Math.Log10(control.Magnitude) - Count * Math.Log10(loop.Magnitude);
        }

        double peak = Enumerable.Range(0, 200_000).Max(k => Log10Gain(k * 1e-5));
        Help.Near(peak, Of(PlatoonTopology.PF, Count).Analyze().Log10FirstToLast, 1e-8);
    }

    [Seeded(14)]
    public void AShortPlatoonAgreesWithItsDenseMatrices(int seed)
    {
        const int Count = 7;
        var random = new Random(seed);
        Platoon platoon = Of((PlatoonTopology)(seed % 6), Count) with { Asymmetry = seed % 4 == 0 ? 0 : 0.3 };
        (int, int)[] more = seed % 3 == 0 ? [(2, 5), (5, 2), (1, 3), (3, 1)] : [(random.Next(5, 8), random.Next(1, 4))];
        platoon = platoon with { Links = [.. platoon.Links.Union(more)] };
        Matrix<double> m = CreateMatrix.Dense<double>(Count, Count);
        foreach ((int from, int to) in platoon.Links)
        {
            double weight = 1 + Math.Sign(to - from) * platoon.Asymmetry;
            m[to - 1, to - 1] += weight;
            if (from > 0) m[to - 1, from - 1] -= weight;
        }

        Matrix<double> one = CreateMatrix.DenseIdentity<double>(Count);
        Matrix<double> top = CreateMatrix.Dense<double>(2 * Count, Count).Append(one.DiagonalStack(one));
        Matrix<double> closed = top.Stack(-m.Append(2 * m).Append(m + one) / 0.5);
        PlatoonAnalysis analysis = platoon.Analyze();

        // Repeated poles cost the dense method most of its digits.
        Help.Near(-closed.Evd().EigenValues.Max(pole => pole.Real), analysis.StabilityMargin, 2e-2);
        Help.Near(LogPeak(gain => gain[Count - 1, 0].Magnitude), analysis.Log10FirstToLast, 1e-3);
        Help.Near(LogPeak(gain => gain.L2Norm()), analysis.Log10AllToAll, 1e-3);

        // A peak can be sharper than the first grid.
        double LogPeak(Func<Matrix<Complex>, double> size)
        {
            double At(double frequency) =>
                new Complex(0, frequency) is var s
                    ? size((s * s * (s / 2 + 1) * one.ToComplex() + (s * s + 2 * s + 1) * m.ToComplex()).Inverse())
                    : 0;
            double near = Enumerable.Range(0, 600).Select(k => k / 200.0).MaxBy(At);
            return Math.Log10(Enumerable.Range(-50, 101).Max(k => At(near + k / 1e4)));
        }
    }

    [Fact]
    public void TheRegionsEdgeIsWhereStabilityEndsAndALostVehicleEndsItToo()
    {
        Platoon platoon = Of(PlatoonTopology.BD, 10);
        double edge = platoon.Analyze().LeastSpeedGain.Value;
        bool IsStable(double speed) => (platoon with { Gains = (1, speed, 1) }).Analyze().IsStable;
        Assert.Equal((false, false, true), (IsStable(0.999 * edge), IsStable(edge), IsStable(1.001 * edge)));
        PlatoonAnalysis lost = (platoon with { Links = [.. platoon.Links.Skip(1)] }).Analyze();
        Assert.Equal((0, null), (lost.StabilityMargin, lost.Log10AllToAll));
    }

    [Fact]
    public void ItsNetworksMarginIsWhereALongerLagLosesStability()
    {
        // One vehicle is stable while τ < kᵥ(1 + kₐ)/kₚ = 0.6, and two under PF no longer.
        Platoon platoon = Of(PlatoonTopology.PF, 2) with { Gains = (1, 0.3, 1), LagUncertainty = 0.1 };
        Help.Near(2, RobustStability.Analyze(platoon.ToNetwork(), new() { Margin = true }).Margin, 2e-3);
    }

    [Theory, InlineData(PlatoonTopology.PF), InlineData(PlatoonTopology.TPLF)]
    public void PredictiveControlFollowsTheStepWithinItsLimits(PlatoonTopology topology)
    {
        Platoon platoon = Of(topology, 3) with { Mpc = new(), Manoeuvre = new() { Duration = 6 } };
        PlatoonRun run = platoon.Simulate();
        Assert.Equal((0, 0), (run.Failures.Count, run.Warnings.Count));
        Assert.All(run.Speeds, speeds => Help.Near(22, speeds[^1], 1e-4));
        Assert.All(run.SpacingErrors, errors => Help.Near(0, errors[^1], 1e-3));
        Assert.InRange(run.Torques[0].Max(), 1000, Vehicle.Typical(1).TorqueLimit * (1 + 1e-12));
    }

    [Fact]
    public void TheToolReportsAnInfeasibleProblemAndWeightsThatProveNothing()
    {
        using var folder = new Folder();
        string text =
            Help.Sample("platoon.json").Replace("\"F\": 10", "\"F\": 1, \"torque_limit\": 300").Replace("10,", "2,");
        (StringWriter output, StringWriter error) = (new(), new());
        string[] arguments = ["platoon", "-", "--json", "--report", folder["r.html"]];
        Assert.Equal(2, Dispatcher.Run(arguments, new Terminal(text.AsStream, output, error, false, default)));
        JsonElement failure =
            JsonDocument.Parse(output.ToString()).RootElement.GetProperty("mpc").GetProperty("failures")[0];
        Assert.Equal("primal_infeasible", failure.GetProperty("status").GetString());
        Assert.Contains("vehicle 1 has F = 1, below the 5", error.ToString());
        Assert.Contains("Spacing errors", File.ReadAllText(folder["r.html"]));
    }

    [Theory, InlineData("plant", "masses.json", "\"R\""), InlineData("platoon", "platoon.json", "\"lag\"")]
    public void TheSamplesFitTheirSchemas(string kind, string sample, string key)
    {
        JsonSchema schema = JsonSchema.FromFile(Path.Combine(Help.Repository, "docs", kind + ".schema.json"));
        bool Fits(string text) => schema.Evaluate(JsonDocument.Parse(text).RootElement).IsValid;
        Assert.Equal((true, false), (Fits(Help.Sample(sample)), Fits(Help.Sample(sample).Replace(key, "\"other\""))));
    }

    private static Platoon Of(PlatoonTopology topology, int count) =>
        new() { Vehicles = count, Links = Platoon.LinksOf(topology, count), Lag = 0.5, Gains = (1, 2, 1) };
}
