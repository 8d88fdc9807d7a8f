using System.Numerics;
using System.Text;
using System.Text.RegularExpressions;
using TreeIpm.Power;
using TreeIpm.Power.Point;

namespace TreeIpm.Tests.Power;

public class PowerTests
{
    internal static readonly string Valley = Help.Sample("valley.m");

    [Fact]
    public void TwoBusesMatchTheClosedForm()
    {
        // A resistive line from 1.1 per unit: V(1.1 - V)/r = P at the load, and the plant sends 1.1 (1.1 - V)/r.
        PowerFlowResult result = Solve(TwoBuses("2 0 0 2 20 0"));
        double voltage = (1.1 + Math.Sqrt(1.21 - 4 * 0.05 * 0.8)) / 2;
        Help.Near(2000 * 1.1 * (1.1 - voltage) / 0.05, result.LowerBound);
        Help.Near(voltage, result.Point.Buses[1].Voltage.Magnitude);
        Assert.InRange(result.Gap.Value, -1e-7, 1e-6);
    }

    [Theory]
    [InlineData("1 0 0 3 0 0 50 500 150 3500", 30, -1000, 0)]
    [InlineData("1 0 0 3 0 0 50 1500 200 3000", 15, 0, 1)]
    public void APiecewiseLinearCostIsBoundedByItsConvexEnvelope(
        string cost,
        double slope,
        double constant,
        int warnings
    )
    {
        Help.Near(slope * Solve(TwoBuses("2 0 0 2 1 0")).LowerBound.Value + constant, Solve(TwoBuses(cost)).LowerBound);
        Assert.Equal(warnings, Read(TwoBuses(cost)).Warnings.Count);
    }

    [Seeded(10)]
    public void TheBoundIsNotAboveAKnownPointAndTheAdmittanceMatrixAgreesWithTheFlows(int seed)
    {
        var random = new Random(seed);
        int n = random.Next(3, 9);
        var v = MathNet.Numerics.LinearAlgebra.Vector<Complex>.Build.Dense(n, _ =>
            Complex.FromPolarCoordinates(1 + 0.03 * random.Signed(), 0.05 * random.Signed())
        );
        Matrix<Complex> y = Matrix<Complex>.Build.DenseDiagonal(n, new Complex(0.01, 0.03));
        var branches = new StringBuilder();
        for (int k = 1; k < n + 2; k++)
        {
            int f = Math.Min(k, n - 1),
                t = random.Next(f);
            (double r, double x, double b, double ratio, double shift) = (
                0.03 + 0.02 * random.Signed(),
                0.1 + 0.05 * random.Signed(),
                0.04,
                1 + 0.03 * random.Signed(),
                2 * random.Signed()
            );
            (Complex series, Complex tap) = (
                1 / new Complex(r, x),
                Complex.FromPolarCoordinates(ratio, shift * Math.PI / 180)
            );
            y[f, f] += (series + new Complex(0, b / 2)) / (ratio * ratio);
            (y[t, t], y[f, t], y[t, f]) = (
                y[t, t] + series + new Complex(0, b / 2),
                y[f, t] - series / Complex.Conjugate(tap),
                y[t, f] - series / tap
            );
            branches.Append($"{f + 1} {t + 1} {r} {x} {b} 500 0 0 {ratio} {shift} 1 -20 20\n");
        }

        // Every other bus generates 50 MW at the known point, and the loads are what is left.
        var injected = 100 * v.PointwiseMultiply((y * v).Conjugate());
        int[] plants = [.. Enumerable.Range(0, n).Where(k => k % 2 == 0)];
        PowerCase grid = Read(
            Case(
                string.Concat(
                    injected.Select(
                        (s, k) =>
                            $"{k + 1} 1 {(k % 2 == 0 ? 50 : 0) - s.Real} {-s.Imaginary} 1 3 1 1 0 100 1 1.05 0.95\n"
                    )
                ),
                string.Concat(plants.Select(k => $"{k + 1} 0 0 40 -40 1 100 1 120 0\n")),
                branches.ToString(),
                string.Concat(plants.Select(k => $"2 0 0 3 0.01 {10 + 5 * k} 7\n"))
            )
        );
        double[] outputs = [.. plants.SelectMany(_ => new[] { 0.5, 0 })];
        var known = new AcState([.. v.Select(x => x.Magnitude)], [.. v.Select(x => x.Phase)], outputs);
        Assert.True(AcEquations.Violation(grid, known) < 1e-12);
        PowerFlowResult result = OptimalPowerFlow.Solve(seed % 2 == 0 ? grid : grid.Tighten());
        Assert.True(result.Point.IsFeasible);
        Assert.True(result.Point.Cost <= plants.Sum(k => 25 + 50 * (10 + 5 * k) + 7));
        Assert.True(result.Gap > -1e-8);
    }

    [Fact]
    public void PricesAgreeWithFiniteDifferencesOfTheBound()
    {
        double Bound(string load) => Solve(Valley.Replace("70  22", load)).LowerBound.Value;
        (_, double active, double reactive) = Solve(Valley).Prices[2];
        Help.Near((Bound("70.1 22") - Bound("69.9 22")) / 0.2, active, 1e-4);
        Help.Near((Bound("70 22.1") - Bound("70 21.9")) / 0.2, reactive, 1e-3);
    }

    [Theory]
    [InlineData(@"(?m)^(    |    4  )5 ", "${1}907 ")]
    [InlineData(
        @"1  3  0.030 0.120 0.040    60.*",
        "1 3 0.06 0.24 0.02 30 0 0 0 0 1 -30 30; 3 1 0.06 0.24 0.02 30 0 0 0 0 1 -30 30; 1 5 0.01 0.01 0 0 0 0 0 0 0 0 "
            + "0"
    )]
    [InlineData(@"mpc.bus = \[", "mpc.bus = [ 77 4 99 9 0 0 1 1 0 1 1 1.1 0.9")]
    [InlineData(@"(?<=\d) +(?=[-\d])", ", ...  a note\r\n")]
    [InlineData(
        @"(?s)mpc.bus = (.*)",
        "MPC.Bus = $1\n%{\nmpc.bus = 1;\n%}\ndefine_constants;\nk = 2^2 / sqrt(4);\nmpc.bus(:, [PD, QD]) = mpc.bus(:, "
            + "3:4) * k;\nmpc.bus(1:end, [3 4]) = mpc.bus(:, [PD QD]) ./ 2;\nmpc.bus_name = {'a%]'; 'b'};"
    )]
    public void RenumberingSplittingAndRespellingChangeNothing(string pattern, string replacement)
    {
        string changed = Regex.Replace(Valley, pattern, replacement);
        Assert.NotEqual(Valley, changed);
        Help.Near(Solve(Valley).LowerBound.Value, Solve(changed).LowerBound);
    }

    [Fact]
    public void IslandsAddUp()
    {
        string both = Valley
            .Replace("mpc.bus = [", "mpc.bus = [ 9 3 10 0 0 0 1 1 0 1 1 1.1 0.9")
            .Replace("mpc.gen = [", "mpc.gen = [ 9 0 0 Inf -Inf 1 1 1 Inf 0")
            .Replace("mpc.gencost = [", "mpc.gencost = [ 2 0 0 3 0 50 0");
        PowerFlowResult result = Solve(both);
        Help.Near(Solve(Valley).LowerBound.Value + 500, result.LowerBound);
        Assert.True(result.Point.IsFeasible);
    }

    [Fact]
    public void AnOverloadedGridIsProvedInfeasible()
    {
        PowerFlowResult result = Solve(Valley.Replace("20   6", "60   6"));
        Assert.Equal(
            (SolveStatus.PrimalInfeasible, null, null),
            (result.Relaxation.Status, result.LowerBound, result.Gap)
        );
    }

    [Fact]
    public void TheSolvedCaseHoldsThePointAndSolvesAlike()
    {
        PowerFlowResult result = Solve(Valley + "mpc.bus_name = {'a'; 'b'};");
        string written = Encoding.UTF8.GetString(Help.Written(stream => result.WriteCase(stream, "solved")));
        Assert.Equal(result.LowerBound, Solve(written).LowerBound);
        Assert.Equal(result.Point.Generators[1].Power.Real, Read(written).File["gen"].Rows[1][1]);
        Assert.Contains("mpc.bus_name = {'a'; 'b'}", written);
        Assert.Contains(result.Point.BindingLimits, limit => limit.Name.StartsWith("branch 2 "));
    }

    [Theory]
    [InlineData("mpc.gencost", "mpc.costs", "no mpc.gencost")]
    [InlineData("% model", "mpc = scale_load(2, mpc);\n%", "line 30: the statement")]
    [InlineData("% model", "mpc.bus(:, 3) = rand(5, 1);\n%", "line 30: 'rand' is not defined")]
    [InlineData("% model", "mpc.dcline = [1 2 1];\n%", "mpc.dcline has 3 columns")]
    [InlineData("% model", "mpc.dcline = [1 9 1 0 0 0 0 1 1 0 9 0 0 0 0 0 0];\n%", "bus 9 is not in mpc.bus")]
    [InlineData("% model", "mpc.dcline = [1 2 1 0 0 0 0 1 1 9 0 0 0 0 0 0 0];\n%", "a DC line's flow")]
    [InlineData("% model", "mpc.dcline = [1 2 1 0 0 0 0 1 1 0 9 0 0 0 0 0 1];\n%", "LOSS1")]
    [InlineData("0.018", "0,018", "decimal comma")]
    [InlineData("45  12", "NaN 12", "line 9")]
    [InlineData("4  5  0.006", "4  6  0.006", "bus 6 is not in mpc.bus")]
    [InlineData("80;\n];", "80;", "cut short")]
    [InlineData("'2'", "'3'", "version")]
    public void WhatCannotBeModelledIsRefusedByName(string from, string to, string message) =>
        Assert.Contains(message, Assert.Throws<InputException>(() => Read(Valley.Replace(from, to))).Message);

    internal static string Case(string buses, string generators, string branches, string costs) =>
        $"mpc.version = '2';\nmpc.baseMVA = 100;\nmpc.bus = [{buses}];\nmpc.gen = [{generators}];\n"
        + $"mpc.branch = [{branches}];\nmpc.gencost = [{costs}];";

    private static string TwoBuses(string cost) =>
        Case(
            "1 3 0 0 0 0 1 1 0 1 1 1.1 0.9; 2 1 80 0 0 0 1 1 0 1 1 1.1 0.9",
            "1 0 0 50 -50 1 1 1 200 0",
            "1 2 0.05 0 0 0 0 0 0 0 1",
            cost
        );

    internal static PowerCase Read(string text) => PowerCase.Read(text.AsStream(), "f");

    internal static PowerFlowResult Solve(string text) => OptimalPowerFlow.Solve(Read(text));
}
