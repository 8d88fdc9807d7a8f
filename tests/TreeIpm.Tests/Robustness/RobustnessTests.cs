using System.Numerics;
using System.Text.Json;
using System.Text.RegularExpressions;
using Json.Schema;
using TreeIpm.Robustness;

namespace TreeIpm.Tests.Robustness;

public class RobustnessTests
{
    [Theory]
    [InlineData(UncertaintyKind.Complex, new[] { 2.0 }, new[] { 1.0, 1 }, 0.5, 0)]
    [InlineData(UncertaintyKind.Real, new[] { 4.0, 0 }, new[] { 1.0, 1 }, 0.25, double.PositiveInfinity)]
    [InlineData(UncertaintyKind.Full, new[] { 49.0 }, new[] { 1, 0.0014, 49 }, 2e-4, 7)]
    [InlineData(UncertaintyKind.Real, new[] { 3.0, 0 }, new[] { 1.0, 1, 2 }, 1 / 3.0, 1.41421356)]
    [InlineData(UncertaintyKind.Real, new[] { 8.0, 0 }, new[] { 1.0, 3, 3, 1 }, 1 / 3.0, 0.57735027)]
    public void SingleLoopsMatchTheirClosedForms(
        UncertaintyKind kind,
        double[] numerator,
        double[] denominator,
        double margin,
        double omega
    )
    {
        var network = new Network(
            [
                Subsystem.FromTransferFunctions(
                    "g",
                    new[,]
                    {
                        { (numerator, denominator) },
                    },
                    [new Uncertainty(kind)]
                ),
            ],
            []
        );
        RobustnessResult result = RobustStability.Analyze(network, new RobustnessOptions { Margin = true });
        Assert.InRange(result.Margin.Value, 0.999 * margin, margin);
        Assert.Equal(Math.Atan(omega), Math.Atan(result.WorstOmega.Value), 0.02);
        Assert.Equal(RobustnessStatus.NotProven, RobustStability.Analyze(network).Status);
    }

    [Seeded(10)]
    public void TheSparseMarginAgreesWithTheLumpedOneAndIsNotTheLarger(int seed)
    {
        var options = new RobustnessOptions { Margin = true, Frequencies = [0.3 * (seed % 5)] };
        Network network = RandomNetwork(seed);
        Assert.InRange(
            RobustStability.Analyze(network, options).Margin.Value
                / RobustStability.Analyze(network, options with { Lumped = true }).Margin.Value,
            0.998,
            1 + 2e-4
        );
    }

    [Fact]
    public void ALongChainPassesTheSameCheckWhenThreadsShareIt()
    {
        Network network = Network.Chain(6000);
        RobustnessResult[] results =
        [
            .. new[] { 1, 2 }.Select(threads =>
                RobustStability.Analyze(
                    network,
                    new RobustnessOptions
                    {
                        Frequencies = [1],
                        Solver = new SolverOptions { Threads = threads },
                    }
                )
            ),
        ];
        Assert.All(results, result => Assert.Equal(RobustnessStatus.Robust, result.Status));
        Assert.Equal(results[0].Solution.Errors, results[1].Solution.Errors);
        Assert.Equal(results[0].Frequencies[0].LinkMultipliers, results[1].Frequencies[0].LinkMultipliers);
    }

    [Seeded(4)]
    public void SampledUncertaintiesWithinTheMarginLeaveTheLoopStable(int seed)
    {
        (Network network, Random random) = (RandomNetwork(seed), new Random(seed));
        double margin = RobustStability.Analyze(network, new RobustnessOptions { Margin = true }).Margin.Value;
        Assert.InRange(margin, 0.01, 100);
        for (int sample = 0; sample < 100; sample++)
        {
            Assert.True(
                Abscissa(network, block =>
                    margin * block.Bound * (sample % 2 == 0 ? random.Signed() : 2 * random.Next(2) - 1)
                ) < 0
            );
        }
    }

    [Seeded(8)]
    public void ANetworkWithADestabilisingUncertaintyIsNeverCalledRobust(int seed)
    {
        Network network = RandomNetwork(seed);
        double bound = 0.1;
        while (Abscissa(network, _ => bound) < 0 && Abscissa(network, _ => -bound) < 0)
        {
            bound *= 1.02;
        }

        var planted = new Network(
            network.Subsystems.Select(s => new Subsystem(
                s.Name,
                s.A,
                s.B,
                s.C,
                s.D,
                s.Uncertainty.Select(block => new Uncertainty(block.Kind, block.Size, bound))
            )),
            network.Links
        );
        RobustnessResult result = RobustStability.Analyze(planted);
        Assert.Equal(RobustnessStatus.NotProven, result.Status);
        Assert.NotEmpty(result.Suspects);
    }

    [Fact]
    public void TheWeakSubsystemIsNamedFirst()
    {
        Network chain = Network.Chain(30);
        var weak = new Network(
            chain.Subsystems.Select(s =>
                s.Name != "s17"
                    ? s
                    : new Subsystem(s.Name, s.A, s.B, s.C, s.D, [new Uncertainty(UncertaintyKind.Real, 1, 10)])
            ),
            chain.Links
        );
        Assert.Equal("s17", RobustStability.Analyze(weak).Suspects[0].Name);
    }

    [Fact]
    public void TheMultipliersMakeTheLumpedFormNegative()
    {
        Network network = RandomNetwork(3);
        FrequencyResult point = RobustStability
            .Analyze(network, new RobustnessOptions { Frequencies = [1], Margin = true })
            .Frequencies.Single();
        (Matrix<double> a, Matrix<double> b, Matrix<double> c) = Closed(network);
        Matrix<Complex> p =
            c.ToComplex()
            * (Complex.ImaginaryOne * Matrix<Complex>.Build.DenseIdentity(a.RowCount) - a.ToComplex()).Solve(
                b.ToComplex()
            );
        Matrix<Complex> d = point.BlockMultipliers.Select(block => block.D).Aggregate((x, y) => x.DiagonalStack(y));
        Matrix<Complex> g = point
            .BlockMultipliers.Select(block => block.G ?? 0 * block.D)
            .Aggregate((x, y) => x.DiagonalStack(y));
        Matrix<Complex> form =
            point.Factor * point.Factor * p.ConjugateTranspose() * d * p
            - d
            + Complex.ImaginaryOne * (p.ConjugateTranspose() * g - g * p);
        Assert.True(form.Evd(Symmetricity.Asymmetric).EigenValues.Max(value => value.Real) < 0);
    }

    [Theory]
    [InlineData("[[-2]]", "[[2]]", RobustnessStatus.NominallyUnstable)]
    [InlineData("\"A\": [[-1]]", "\"A\": [[0.5]]", RobustnessStatus.Robust)]
    [InlineData("\"A\": [[-1]]", "\"A\": [[0]]", RobustnessStatus.Robust)]
    [InlineData("\"C\"", "\"D\": [[0, 0], [0, -0.5]], \"C\"", RobustnessStatus.NominallyUnstable)]
    public void NominalStabilityAndWellPosednessAreThoseOfTheClosedLoop(
        string from,
        string to,
        RobustnessStatus status
    ) =>
        Assert.Equal(
            status,
            RobustStability.Analyze(Network.Read(Help.Sample("loop.json").Replace(from, to).AsStream(), "")).Status
        );

    [Fact]
    public void TheTextbookMethodTakesAChainsLmiToItsOptimum()
    {
        // An analysis stops at the first multipliers that pass, which says nothing of convergence.
        Problem lmi = RobustStability.ToProblem(Network.Chain(100), 1);
        Solution whole = Help.Optimal(lmi, new SolverOptions { Textbook = true });
        Help.Near(Help.Optimal(lmi).Objective.Value, whole.Objective);
        Assert.Equal(6 * whole.Statistics.Iterations, whole.Statistics.Passes);
    }

    [Fact]
    public void TheGeneratedNetworksHaveThePapersShapeAndAModestMargin()
    {
        Solution chain = RobustStability
            .Analyze(
                Network.Chain(100),
                new RobustnessOptions
                {
                    Frequencies = [1],
                    Solver = new SolverOptions { Textbook = true },
                }
            )
            .Solution;
        Assert.Equal((SolveStatus.Stopped, 198, 99), (chain.Status, chain.Plan.Agents, chain.Plan.Height));
        Assert.InRange(Plan.Create(RobustStability.ToProblem(Network.ScaleFree(500), 1)).FactorizationFlops, 1, 2e8);
        Assert.Equal(1498, RobustStability.ToProblem(Network.ScaleFree(500), 1).Variables[0].Size);
        Assert.All([Network.Chain(8, 2), Network.ScaleFree(8, 2)], network =>
            Assert.InRange(
                RobustStability.Analyze(network, new RobustnessOptions { Margin = true }).Margin.Value,
                1.24,
                2.25
            )
        );
    }

    [Theory]
    [InlineData(
        "\"uncertainty\": []",
        "\"uncertainity\": []",
        "line 4: subsystem 'controller': the key 'uncertainity'"
    )]
    [InlineData("[[1, 1]]", "[[1, 1], [2, 2]]", "line 2: subsystem 'plant': B has 2 rows")]
    [InlineData("\"size\": 1", "\"size\": 3", "subsystem 'plant': uncertainty")]
    [InlineData("\"to\": \"plant\"", "\"to\": \"plan\"", "line 7: link 1: 'to' names 'plan'")]
    [InlineData("\"plant\", \"input\": 0", "\"plant\", \"input\": 1", "subsystem 'plant' has no input 1")]
    [InlineData("[[-2]]", "[[-2]", "line 4: this is not valid JSON")]
    public void ABadModelNamesTheSubsystemAndTheField(string from, string to, string message) =>
        Assert.Contains(
            message,
            Assert
                .Throws<InputException>(() => Network.Read(Help.Sample("loop.json").Replace(from, to).AsStream(), "f"))
                .Message
        );

    [Fact]
    public void AModelReadsTheSameInAnySpellingAndFitsTheSchema()
    {
        string clean = Help.Sample("loop.json"),
            loose =
                "// a note\r\n"
                + clean
                    .Replace("\"name\"", "\"Name\"")
                    .Replace("real", "REAL")
                    .Replace("[[-1]]", "-1")
                    .Replace("[[1], [1]]", "[1, 1,]");
        byte[] written = Help.Written(Network.Read(clean.AsStream(), "").Write);
        Assert.Equal(written, Help.Written(Network.Read(loose.AsStream(), "").Write));
        JsonSchema schema = JsonSchema.FromFile(Path.Combine(Help.Repository, "docs", "model.schema.json"));
        Assert.True(schema.Evaluate(JsonDocument.Parse(written).RootElement).IsValid);
        Assert.False(schema.Evaluate(JsonDocument.Parse(clean.Replace("bound", "limit")).RootElement).IsValid);
    }

    [Needs("csdp")]
    public void CsdpAgreesOnAnExportedProblem()
    {
        using var folder = new Folder();
        Problem problem = RobustStability.ToProblem(Network.Chain(6), 1);
        File.WriteAllBytes(
            folder["lmi.dat-s"],
            Help.Written(stream => ProblemFile.Write(problem, ProblemFormat.Sdpa, stream))
        );
        Help.Near(
            Help.Optimal(problem).Objective.Value,
            double.Parse(
                Regex.Match(Help.Run("csdp", folder["lmi.dat-s"]), @"Dual objective value: (\S+)").Groups[1].Value
            ),
            1e-5
        );
    }

    /// <summary>Three strictly proper subsystems on a ring, with one more link, and blocks of every kind.</summary>
    private static Network RandomNetwork(int seed)
    {
        var random = new Random(seed);
        return new Network(
            Enumerable
                .Range(0, 3)
                .Select(k =>
                    random.Next(1, 3) is var size && random.Dense(2, 2) is var turn
                        ? new Subsystem(
                            $"{k}",
                            turn - turn.Transpose() - Matrix<double>.Build.DenseIdentity(2),
                            0.6 * random.Dense(2, size + 1),
                            0.6 * random.Dense(size + 1, 2),
                            null,
                            [new Uncertainty((UncertaintyKind)((k + seed) % 3), size)]
                        )
                        : null
                )
                .ToList(),
            [new Link("0", 0, "1", 0), new Link("1", 0, "2", 0), new Link("2", 0, "0", 0), new Link("1", 0, "0", 0)]
        );
    }

    private static (Matrix<double> A, Matrix<double> B, Matrix<double> C) Closed(Network network)
    {
        Matrix<double> Stack(Func<Subsystem, Matrix<double>> part) =>
            network.Subsystems.Select(part).Aggregate((x, y) => x.DiagonalStack(y));
        Matrix<double> links = Matrix<double>.Build.Dense(3, 3, (i, j) =>
            network.Links.Count(link => link.To == $"{i}" && link.From == $"{j}")
        );
        return (
            Stack(s => s.A)
                + Stack(s => s.B.Column(s.B.ColumnCount - 1).ToColumnMatrix())
                    * links
                    * Stack(s => s.C.Row(s.C.RowCount - 1).ToRowMatrix()),
            Stack(s => s.B.RemoveColumn(s.B.ColumnCount - 1)),
            Stack(s => s.C.RemoveRow(s.C.RowCount - 1))
        );
    }

    /// <summary>The greatest real part of the closed loop's poles, with a real scalar in each block.</summary>
    private static double Abscissa(Network network, Func<Uncertainty, double> delta)
    {
        (Matrix<double> a, Matrix<double> b, Matrix<double> c) = Closed(network);
        double[] diagonal =
        [
            .. network
                .Subsystems.SelectMany(s => s.Uncertainty)
                .SelectMany(block => Enumerable.Repeat(delta(block), block.Size)),
        ];
        return (a + b * Matrix<double>.Build.DiagonalOfDiagonalArray(diagonal) * c)
            .Evd()
            .EigenValues.Max(pole => pole.Real);
    }
}
