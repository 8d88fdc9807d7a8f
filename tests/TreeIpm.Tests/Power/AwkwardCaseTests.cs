using System.Numerics;
using System.Text;
using TreeIpm.Power;
using static TreeIpm.Tests.Power.PowerTests;

namespace TreeIpm.Tests.Power;

/// <summary>Two buses with a plant each, at 10 and 50 a MWh, and a load of 100 MW at the dear one.</summary>
public class AwkwardCaseTests
{
    private const string Line = "1 2 0.01 0.1 0 0 0 0";
    private const string Generators = "1 0 0 300 -300 1 100 1 200 0; 2 0 0 300 -300 1 100 1 200 0";
    private const string Costs = "2 0 0 2 10 0; 2 0 0 2 50 0";

    // The cheap plant sends all, and the losses are least at the top voltage.
    private static readonly double Unconstrained = Solve(Grid("0 0 1 -360 360")).LowerBound.Value;

    [Fact]
    public void EveryReferenceBusKeepsItsAngle()
    {
        // With equal angles only the voltages' difference drives power: V₁(V₁ - V₂)g is sent, and V₂(V₁ - V₂)g arrives.
        double g = (1 / new Complex(0.01, 0.1)).Real;
        double cost = 1000 * 1.05 * 0.1 * g + 5000 * (1 - 0.95 * 0.1 * g);
        PowerFlowResult result = Solve(Grid("0 0 1 -360 360", secondType: 3));
        Help.Near(cost, result.LowerBound);
        Help.Near(cost, result.Point.Cost);
        Assert.Equal([0, 0], result.Point.Angles.Select(angle => Math.Round(angle, 6)));
    }

    [Theory]
    [InlineData(120, -80, 170)]
    [InlineData(120, 100, 360)]
    [InlineData(120, -360, 130)]
    [InlineData(178, 170, 190)]
    [InlineData(-150, -170, 100)]
    public void LimitsThatAllowAPhaseShiftersBestFlowChangeNothing(double shift, double least, double most)
    {
        PowerFlowResult result = Solve(Grid($"1 {shift} 1 {least} {most}"));
        Help.Near(Unconstrained, result.LowerBound);
        Assert.True(result.Point.IsFeasible);
        Assert.InRange((result.Point.Angles[0] - result.Point.Angles[1]) * 180 / Math.PI, shift + 5, shift + 6);
    }

    [Fact]
    public void LimitsThatStandForNoneCostNeitherDigitsNorIterations()
    {
        PowerFlowResult usual = Solve(Grid("0 0 1 -360 360"));
        string far = Grid("0 0 1 -360 360").Replace("1 0 0 300 -300 1 100 1 200 0", "1 0 0 1e9 -1e9 1 100 1 1e9 -1e9");
        PowerFlowResult result = Solve(far);
        Help.Near(Unconstrained, result.LowerBound);
        Assert.InRange(result.Relaxation.Statistics.Iterations, 1, usual.Relaxation.Statistics.Iterations + 3);
    }

    [Fact]
    public void ALoneLimitBindsThePoint()
    {
        PowerFlowResult result = Solve(Grid("0 0 1 -360 2"));
        Assert.True(result.Point.IsFeasible);
        Help.Near(Solve(Grid("0 0 1 -2 2")).LowerBound.Value, result.Point.Cost, 1e-5);
    }

    [Fact]
    public void TheFlowsOfAVersionOneCaseAreNoAngleLimits()
    {
        string text = Grid("0 0 1 -3 1 3 -1").Replace("mpc.version = '2';", "");
        Help.Near(Unconstrained, Solve(text).LowerBound);
        Assert.Contains("version 1", Read(text).Warnings.Single());
    }

    [Theory]
    [InlineData("off = 0;\nif off\n  mpc.bus(2, 3) = 0;\nend", 1)]
    [InlineData(
        "k = 2;\nif k == 1\n  mpc.bus(2, 3) = 5;\nelseif k > 1\n  mpc.bus(2, 3) = 0;\nelse\n  x = rand(1);\nend",
        0
    )]
    public void OnlyTheBranchOfAnIfThatHoldsIsEvaluated(string statements, double share) =>
        Help.Near(share * Unconstrained, Solve(Grid("0 0 1 -360 360") + "\n" + statements).LowerBound, 1e-5);

    [Fact]
    public void ACaseIsReadFromAMatFile()
    {
        static byte[] Table(string text)
        {
            double[][] rows = [.. text.Split("; ").Select(row => row.Split(' ').Select(double.Parse).ToArray())];
            return MatBytes.Dense("", rows.Length, Matrix<double>.Build.DenseOfRowArrays(rows).ToColumnMajorArray());
        }

        (string, byte[])[] fields =
        [
            ("version", MatBytes.Text("", "2")),
            ("baseMVA", Table("100")),
            ("bus", Table(Buses(2))),
            ("gen", Table(Generators)),
            ("branch", Table($"{Line} 0 0 1 -2 2")),
            ("gencost", Table(Costs)),
        ];
        var file = new MemoryStream(MatBytes.File(compressed: true, MatBytes.Structure("mpc", fields)));
        Assert.Equal(
            Solve(Grid("0 0 1 -2 2")).LowerBound,
            OptimalPowerFlow.Solve(PowerCase.Read(file, "f")).LowerBound
        );
    }

    [Fact]
    public void ThreePhaseTablesAreNotDroppedInSilence() =>
        Assert.Contains(
            "three-phase",
            Read(Grid("0 0 1 0 0") + "\nmpc.bus3p = [1 3 12.47 1 1 1 0 -120 120];").Warnings.Single()
        );

    [Fact]
    public void TheSolvedCaseHasNoStaleMultipliersAndReadsBack()
    {
        string text = Grid("0 0 1 -360 360 1 1 1 1 777 777 777 777") + "\nn = 2;\nmpc.A = sparse(1, n, 1);\nmpc.l = 0;";
        string written = SolvedCase(Solve(text));
        Assert.DoesNotContain(777, Read(written).File["branch"].Rows[0]);
        Assert.Matches(@"(?s)\bn = \[?\s*2.*mpc\.A = sparse\(1, n, 1\)", written);
        Help.Near(Unconstrained, Solve(written).LowerBound);
    }

    [Theory]
    [InlineData("mpc.gen(:, [2 3 6 7]) = NaN;")]
    [InlineData("mpc.bus(:, [7 8 10 11]) = NaN; mpc.bus(2, 9) = NaN;")]
    [InlineData("mpc.branch(:, [7 8]) = NaN; mpc.gencost(:, [2 3]) = NaN;")]
    public void AColumnThatTheModelDoesNotUseMayBeNaN(string statements)
    {
        string text = Grid("0 0 1 -360 360") + "\n" + statements;
        PowerFlowResult result = Solve(text);
        Help.Near(Unconstrained, result.Point.Cost);
        Help.Near(Unconstrained, OptimalPowerFlow.FindPoint(Read(text)).Cost);
        Help.Near(Unconstrained, Solve(SolvedCase(result)).LowerBound);
    }

    [Theory, InlineData("bus(2, 3)"), InlineData("bus(1, 9)"), InlineData("gen(1, 9)"), InlineData("branch(1, 6)")]
    public void OneThatItUsesMayNot(string entry) =>
        Assert.Contains(
            "finite number",
            Assert.Throws<InputException>(() => Read($"{Grid("0 0 1 -360 360")}\nmpc.{entry} = NaN;")).Cause
        );

    [Theory]
    [InlineData("mpc = toggle_dcline(mpc, 'on');", true, 0)]
    [InlineData("mpc = toggle_dcline(mpc, 'on');\nmpc = toggle_dcline(mpc, 'OFF');", false, 0)]
    [InlineData("mpc.userfcn.ext2int.fcn = 'userfcn_dcline_ext2int'; mpc.userfcn.status.dcline = 1;", true, 0)]
    [InlineData("mpc.userfcn.ext2int = []; mpc.userfcn.status.dcline = 0;", false, 0)]
    [InlineData("", true, 1)]
    public void ADcLineFollowsItsToggleAndSoDoesTheSolvedCase(string toggle, bool isModelled, int warnings)
    {
        // The line has no losses, so with it the cheap plant sends just the load.
        string text = $"{Grid("0 0 1 -360 360")}\nmpc.dcline = [1 2 1 0 0 0 0 1 1 0 200 0 0 0 0 0 0];\n{toggle}";
        PowerFlowResult result = Solve(text);
        Help.Near(isModelled ? 1000 : Unconstrained, result.LowerBound);
        Assert.Equal(warnings, Read(text).Warnings.Count(warning => warning.Contains("toggle_dcline")));
        Help.Near(result.LowerBound.Value, Solve(SolvedCase(result)).LowerBound);
        Assert.Empty(Read(SolvedCase(result)).Warnings);
    }

    [Theory]
    [InlineData("mpc.version", "mpc.version", "mpc.Gencost = [2 0 0 2 1 0; 2 0 0 2 1 0];", "mpc.Gencost is left out")]
    [InlineData("mpc.version", "mpc.version", "mpc.DCline = [1 2 1 0 0 0 0 1 1 0 200 0 0 0 0 0 0];", "is left out")]
    [InlineData("mpc.version", "mpc.version", "mpc.Bus = {'north'; 'south'};", "mpc.Bus is left out")]
    [InlineData("mpc.baseMVA", "mpc.basemva", "", "is taken for mpc.baseMVA")]
    public void AFieldInAnotherLetterCaseNeverReplacesTheRealOne(string from, string to, string added, string warning)
    {
        string text = $"{Grid("0 0 1 -360 360").Replace(from, to)}\n{added}";
        Help.Near(Unconstrained, Solve(text).LowerBound);
        Assert.Contains(warning, Read(text).Warnings.Single());
    }

    [Theory]
    [InlineData("mpc.branch_g = 0.2;")]
    [InlineData("mpc.branch_g = [7 0.2]; mpc.internal.branch_is = [0; 1];")]
    public void ABranchsConductanceIsHalfAtEachEndAndStaysInTheSolvedCase(string field)
    {
        string grid = Grid("0 0 1 -360 360");
        PowerFlowResult result = Solve($"{grid}\n{field}");
        Help.Near(Solve($"{grid}\nmpc.bus(:, 5) = 10;").LowerBound.Value, result.LowerBound);
        Help.Near(result.LowerBound.Value, Solve(SolvedCase(result)).LowerBound);
        Assert.Throws<NotSupportedException>(() => Read($"{grid}\n{field}").Split(["north", "south"]));
    }

    private static string SolvedCase(PowerFlowResult result) =>
        Encoding.UTF8.GetString(Help.Written(stream => result.WriteCase(stream, "solved")));

    private static string Buses(int secondType) =>
        $"1 3 0 0 0 0 1 1 0 100 1 1.05 0.95; 2 {secondType} 100 0 0 0 1 1 0 100 1 1.05 0.95";

    private static string Grid(string fromRatioOn, int secondType = 2) =>
        Case(Buses(secondType), Generators, $"{Line} {fromRatioOn}", Costs);
}
