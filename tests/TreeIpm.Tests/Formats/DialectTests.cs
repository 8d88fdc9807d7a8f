using System.Text;

namespace TreeIpm.Tests.Formats;

/// <summary>Files as other tools write them.</summary>
public class DialectTests
{
    // The greatest eigenvalue of [2 1; 1 2] is 3.
    private const string Trace = "CON\n1 1\nL= 1\nACOORD\n2\n0 0 1\n0 2 1\nBCOORD\n1\n0 -1\n";
    private const string PackedVariable =
        "VER\n4\nPOWCONES\n0 0\nOBJSENSE\nMAX\nVAR\n3 1\nSVECPSD 3\n"
        + Trace
        + "OBJACOORD\n3\n0 2\n1 1.4142135623730951\n2 2\n";

    private const string PackedConstraint =
        "VER\n4\nOBJSENSE\nMIN\nVAR\n1 1\nF 1\nCON\n3 1\nSVECPSD 3\nOBJACOORD\n1\n0 1\n"
        + "ACOORD\n2\n0 0 1\n2 0 1\nBCOORD\n3\n0 -2\n1 -1.4142135623730951\n2 -2\n";

    [Theory]
    [InlineData(PackedVariable, "VAR\n3\n0 0.5\n1 0.7071\n2 0.5\n")]
    [InlineData(PackedConstraint, "CON\n3\n0 0.5\n1 0.7071\n2 0.5\n")]
    public void APackedSemidefiniteConeIsReadAndAnsweredPacked(string text, string section)
    {
        ProblemFile file = ProblemFile.Read(text.AsStream(), "");
        Solution solution = Help.Optimal(file.Problem);
        Help.Near(3, solution.Objective);
        string written = Encoding.UTF8.GetString(Help.Written(stream => file.WriteSolution(solution, stream)));
        string rounded = System.Text.RegularExpressions.Regex.Replace(written, @"\d+\.\d+", number =>
            $"{Math.Round(double.Parse(number.Value), 4)}"
        );
        Assert.Contains(section, rounded);
    }

    [Theory]
    [InlineData("2\n1\n-10\n1 1\n0 1 1 1 3\n0 1 2 2 2\n1 1 1 1 1\n1 1 3 3 1\n2 1 2 2 1\n2 1 4 4 1\n", "p.dat", 5)]
    [InlineData("1\n2\n2 1\n1\n0 2 1 1 2\n1 2 1 1 1\n", "p.dat", 2)]
    [InlineData("1\n1\n-5\n1\n0 1 1 1 3\n1 1 1 1 2\n", "p.dat-s", 1.5)]
    [InlineData("1\n1\n-5\n1\n{0, 1, 2, 2, 3}\n{1, 1, 2, 2, 1}\n", "p.dat", 3)]
    [InlineData("1\n1\n-5\n1\n7 1 1 1 3\n1 1 1 1 2\n", "standard input", 7)]
    public void TheShapeOfTheLinesTellsSparseFromDenseWhereTheCountFitsBoth(string text, string name, double optimum) =>
        Help.Near(optimum, Help.Optimal(ProblemFile.Read(text.AsStream(), name).Problem).Objective);

    [Theory]
    [InlineData("1\n1\n-5\n1\n0 1 1 1 3\n1 1 1 1 2\n", 5, "ambiguous")]
    [InlineData("1\n1\n-10\n1\n0 1 1 1 3\n0 1 2 2 2\n1 1 1 1 1\n1 1 11 11 1\n", 8, "outside the range")]
    [InlineData("1\n1\n1\n0x\n", 4, "must be a number")]
    [InlineData("1\n1\n1\n0x1p999\n", 4, "finite")]
    public void WhatFitsBothOrNeitherIsRefused(string text, int line, string cause)
    {
        var refusal = Assert.Throws<InputException>(() => ProblemFile.Read(text.AsStream(), "p.dat"));
        Assert.Equal(line, refusal.Line);
        Assert.Contains(cause, refusal.Cause);
    }

    [Theory]
    [InlineData("0x1.8p+1", 3)]
    [InlineData("-0X.dP-2", -13.0 / 64)]
    [InlineData("0x1E", 30)]
    [InlineData("0x1.921fb54442d18p1", Math.PI)]
    [InlineData("0x1.000000000000080000001p0", 1.0000000000000002)]
    public void HexadecimalNumbersAreReadToTheBit(string word, double value) =>
        Assert.Equal([value], ProblemFile.Read($"1\n1\n1\n{word}\n1 1 1 1 1\n".AsStream(), "").Problem.RightSides);

    [Fact]
    public void ACoordinateThatCbfGivesTwiceCountsOnceWithAWarning()
    {
        ProblemFile file = ProblemFile.Read((PackedVariable.Replace("3\n0 2\n", "4\n0 2\n") + "2 2\n").AsStream(), "");
        Help.Near(3, Help.Optimal(file.Problem).Objective);
        Assert.Contains("twice", file.Warnings.Single());
    }

    [Theory]
    [InlineData(new[] { 2.0 }, new[] { 1.0, 3, 1 }, true, 4)]
    [InlineData(new[] { 0.0 }, new[] { 1.0, 3, 1 }, true, 0)]
    [InlineData(new[] { 2.0, 5 }, new[] { 3.0 }, true, 15)]
    [InlineData(new[] { 2.0, 5 }, new[] { 1.0, 3, 1 }, false, 7)]
    [InlineData(new[] { 2.0 }, new[] { 3.0 }, false, 6)]
    public void SedumiTakesAScalarForAVectorAndNoConesForAnOrthant(double[] b, double[] c, bool hasK, double optimum)
    {
        // x₁ + x₂ = b₁ and x₂ + x₃ = b₂.
        byte[][] data =
            [MatBytes.Dense("A", 2, [1, 0, 1, 1, 0, 1]), MatBytes.Dense("b", 1, b), MatBytes.Dense("c", 1, c)];
        byte[] bytes = MatBytes.File(false, hasK ? [.. data, MatBytes.Structure("K", ("l", [3]))] : data);
        ProblemFile file = ProblemFile.Read(new MemoryStream(bytes), "");
        Help.Near(optimum, Help.Optimal(file.Problem).Objective);
        Assert.Equal(hasK ? 0 : 1, file.Warnings.Count);
    }

    [Fact]
    public void ChangeEndsTheFirstProblem()
    {
        ProblemFile file = ProblemFile.Read((PackedVariable + "CHANGE\nOBJACOORD\n1\n0 9\n").AsStream(), "");
        Help.Near(3, Help.Optimal(file.Problem).Objective);
        Assert.Contains("CHANGE", file.Warnings.Single());
    }

    [Theory]
    [InlineData("L+", 1, true)]
    [InlineData("L+", -1, false)]
    [InlineData("F", 0, true)]
    [InlineData("F", 1, false)]
    public void AProblemWithNoConstraintGetsItsStatus(string cone, double cost, bool bounded)
    {
        ProblemFile cbf = ProblemFile.Read(
            $"VER\n3\nOBJSENSE\nMIN\nVAR\n1 1\n{cone} 1\nOBJACOORD\n1\n0 {cost}\n".AsStream(),
            ""
        );
        ProblemFile sedumi = Sedumi([], [], [cost], (cone == "F" ? "f" : "l", [1]));
        foreach (ProblemFile file in new[] { cbf, sedumi })
        {
            SolveStatus unbounded = file.IsDualized ? SolveStatus.PrimalInfeasible : SolveStatus.DualInfeasible;
            Assert.Equal(bounded ? SolveStatus.Optimal : unbounded, Solver.Solve(file.Problem).Status);
        }
    }

    [Fact]
    public void FieldsThatChangeNothingAreIgnored()
    {
        ProblemFile file = Eigenvalue(("s", [2]), ("rank", [2]), ("dualrank", []), ("e", [0]), ("m", []), ("p", []));
        Help.Near(-3, Help.Optimal(file.Problem).Objective);
    }

    [Fact]
    public void ARealRankConstraintIsRefused() =>
        Assert.Contains(
            "rank constraints",
            Assert.Throws<InputException>(() => Eigenvalue(("s", [2]), ("rank", [1]))).Message
        );

    [Fact]
    public void KzListsHermitianBlocks()
    {
        Problem problem = Eigenvalue(("z", [2])).Problem;
        Assert.IsType<HermitianVariable>(problem.Variables.Single());
        Help.Near(-3, Help.Optimal(problem).Objective);
    }

    [Fact]
    public void AComplexNonnegativeScalarHasAFreeImaginaryPart()
    {
        // The least Re x with Re x + Im x = -2.
        byte[] bytes = MatBytes.File(
            false,
            MatBytes.Dense("At", 1, [1], [1]),
            MatBytes.Dense("b", 1, [-2]),
            MatBytes.Dense("c", 1, [1]),
            MatBytes.Structure("K", ("l", [1]), ("xcomplex", [1]))
        );
        Help.Near(0, Help.Optimal(ProblemFile.Read(new MemoryStream(bytes), "").Problem).Objective);
    }

    [Fact]
    public void ASquareMatrixIsTakenByItsNameWithAWarning()
    {
        // x₁ + 2x₂ = 5 and x₂ = 1.
        ProblemFile file = Sedumi([1, 2, 0, 1], [5, 1], [1, 1], ("l", [2]));
        Help.Near(4, Help.Optimal(file.Problem).Objective);
        Assert.Contains("each of its columns", file.Warnings.Single());
    }

    private static ProblemFile Eigenvalue(params (string, double[])[] cones) =>
        Sedumi([1, 0, 0, 1], [1], [-2, -1, -1, -2], cones);

    private static ProblemFile Sedumi(double[] at, double[] b, double[] c, params (string, double[])[] cones)
    {
        byte[] bytes = MatBytes.File(
            false,
            MatBytes.SparseLogical("unrelated"),
            MatBytes.Dense("At", c.Length, at),
            MatBytes.Dense("b", 1, b),
            MatBytes.Dense("c", 1, c),
            MatBytes.Structure("K", cones)
        );
        return ProblemFile.Read(new MemoryStream(bytes), "");
    }
}
