using System.Text;
using TreeIpm.Power;
using TreeIpm.Power.Matpower;
using static TreeIpm.Tests.Power.PowerTests;

namespace TreeIpm.Tests.Power;

public class EquipmentTests
{
    /// <summary>
    /// The valley with a DC line, a capability curve, a quartic and a piecewise cost, and a phase shifter.
    /// </summary>
    internal static readonly string Everything =
        Valley.Replace("0.98    0  1", "0.98 3 1").Replace("0  8   1", "2  8   1")
        + """
            mpc.gen = [1 0 0 Inf -Inf 1 100 1 220 20 0 0 0 0 0 0 0 0 0 0 0
                4 0 0 60 -40 1 100 1 120 0 0 120 -40 20 -10 5 0 0 0 0 0
                2 0 0 0 -5 1 100 1 0 -15 0 0 0 0 0 0 0 0 0 0 0];
            mpc.gencost = [2 0 0 5 1e-7 0 0.012 18 120 0; 1 0 0 3 0 80 30 1100 120 4500; 2 0 0 2 28 0 0 0 0 0];
            mpc.dcline = [1 5 1 0 0 0 0 1 1 -10 12 -3 3 -4 4 0.2 0.02];
            mpc.dclinecost = [2 0 0 3 0.01 1 0];
            """;

    private const string Apart = "1 3 0 0 0 0 1 1 0 1 1 1.1 0.9; 2 3 80 0 0 0 1 1 0 1 1 1.1 0.9";

    [Theory]
    [InlineData("1 2", "0 50", 50, 46)]
    [InlineData("1 2", "0 Inf", 81 / 0.94, 80)]
    [InlineData("2 1", "-50 0", 50, 49 / 0.94)]
    public void ADcLineJoinsIslandsAndLosesWhatItsRowSays(string ends, string limits, double sent, double received)
    {
        PowerFlowResult result = Solve(
            Case(Apart, "1 0 0 9 -9 1 1 1 200 0; 2 0 0 9 -9 1 1 1 200 0", "", "2 0 0 2 10 0; 2 0 0 2 50 0")
                + $"mpc.dcline = [{ends} 1 0 0 0 0 1 1 {limits} -Inf Inf -Inf Inf 1 0.06];"
        );
        Help.Near(10 * sent + 50 * (80 - received), result.LowerBound);
        Help.Near(10 * sent + 50 * (80 - received), result.Point.Cost);
        Help.Near(sent - received, (result.Point.DcLines[0].AtFrom + result.Point.DcLines[0].AtTo).Real);
    }

    [Fact]
    public void ACapabilityCurveTradesActiveForReactivePower()
    {
        // The cheap plant must give all 30 MVAr, and its curve Q ≤ 60 - P / 2 then allows 60 MW.
        PowerFlowResult result = Solve(
            Case(
                "1 3 100 30 0 0 1 1 0 1 1 1.1 0.9",
                "1 0 0 60 -60 1 1 1 100 0 0 100 -60 60 -10 10 0 0 0 0 0; 1 0 0 0 0 1 1 1 100 0 0 0 0 0 0 0 0 0 0 0 0",
                "",
                "2 0 0 2 10 0; 2 0 0 2 50 0"
            )
        );
        Help.Near(600 + 2000, result.LowerBound);
        Help.Near(60, result.Point.Generators[0].Power.Real);
        Assert.Contains(result.Point.BindingLimits, limit => limit.Name.Contains("capability curve"));
    }

    [Theory]
    [InlineData("4 0.001 0 5 7 0", "200 0", 512 + 400 + 7, 512 + 400 + 7)]
    [InlineData("5 1e-5 0 0 0 1", "Inf -Inf", 409.6 + 1, 409.6 + 1)]
    [InlineData("5 1e-5 0 0 0 1", "9999 0", 409.6 + 1, 409.6 + 1)]
    [InlineData("4 -0.001 0 30 0 0", "100 0", 0.8 * 2000, 2400 - 512)]
    [InlineData("3 -0.1 30 0 0 0", "100 0", 0.8 * 2000, 2400 - 640)]
    public void APolynomialIsBoundedByItsConvexEnvelope(string cost, string limits, double bound, double atLoad)
    {
        PowerFlowResult result = Solve(
            Case("1 3 80 0 0 0 1 1 0 1 1 1.1 0.9", $"1 0 0 9 -9 1 1 1 {limits}", "", $"2 0 0 {cost}")
        );
        Help.Near(bound, result.LowerBound);
        Help.Near(atLoad, result.Point.Cost);
    }

    [Theory]
    [InlineData("bus", 2, BusColumn.Pd, 70, BusColumn.LamP, 1)]
    [InlineData("bus", 2, BusColumn.Qd, 22, BusColumn.LamP + 1, 1)]
    [InlineData("bus", 0, BusColumn.Vmax, 1.04, BusColumn.MuVmax, -1)]
    [InlineData("gen", 0, GenColumn.Pmax, 100, GenColumn.MuPmax, -1)]
    [InlineData("gen", 1, GenColumn.Pmin, 80, GenColumn.MuPmax + 1, 1)]
    [InlineData("gen", 0, GenColumn.Qmin, 25, GenColumn.MuQmin, 1)]
    [InlineData("branch", 1, BranchColumn.RateA, 55, BranchColumn.MuSf, -1)]
    [InlineData("branch", 1, BranchColumn.AngMax, 2.5, BranchColumn.MuAngMax, -1)]
    [InlineData("dcline", 0, DcLineColumn.Pmax, 12, DcLineColumn.MuPmin + 1, -1)]
    public void TheSolvedCasesMultipliersAreTheRatesOfItsCost(
        string table,
        int row,
        int limit,
        double value,
        int column,
        int sign
    )
    {
        const double Step = 1e-3;
        string With(double change) => $"{Everything}\nmpc.{table}({row + 1}, {limit + 1}) = {value + change};";
        double Cost(double change) => OptimalPowerFlow.FindPoint(Read(With(change))).Cost;
        double multiplier = Solved(With(0)).File[table].Rows[row][column];
        Assert.True(multiplier > 1e-2);
        Help.Near(sign * (Cost(Step) - Cost(-Step)) / (2 * Step), multiplier, 2e-3);
    }

    [Fact]
    public void TheSolvedCaseHasEveryResultColumnAndItsDcCosts()
    {
        PowerCase solved = Solved(Everything);
        string[] tables = ["bus", "gen", "branch", "dcline", "dclinecost"];
        Assert.Equal([17, 25, 21, 23, 7], tables.Select(table => solved.File[table].Columns));
        PowerFlowResult result = OptimalPowerFlow.Solve(solved);
        Assert.InRange(result.Gap.Value, -1e-8, 1e-6);
        Help.Near(Solve(Everything).Point.Cost, result.Point.Cost);
    }

    private static PowerCase Solved(string text) =>
        Read(Encoding.UTF8.GetString(Help.Written(stream => Solve(text).WriteCase(stream, "solved"))));
}
