using System.Numerics;
using TreeIpm.Formats;
using TreeIpm.Tests.Methods.LowRank;

namespace TreeIpm.Tests.Api;

public class FactorTests
{
    [Theory, InlineData(SolverMethod.LowRank), InlineData(SolverMethod.Completion), InlineData(SolverMethod.Admm)]
    public void AFactorHasOrthogonalColumnsThatFall(SolverMethod method)
    {
        var sdp = new LowRankSdp(seed: 1, LowRankKind.Phases);
        Solution solution = Help.Optimal(sdp.Problem, new SolverOptions { Method = method });
        Matrix<Complex> factor = sdp.Factor(solution);
        Matrix<Complex> gram = factor.ConjugateTransposeThisAndMultiply(factor);
        Assert.InRange(gram.StrictlyLowerTriangle().FrobeniusNorm(), 0, 1e-5);
        Assert.Equal(gram.Diagonal().Real().OrderDescending(), gram.Diagonal().Real());
        Assert.InRange(sdp.Error(solution), 0, 1e-7);
        Assert.InRange(factor.ColumnCount, 1, 4);
    }

    [Theory, InlineData(150, 0), InlineData(5, 1e-10), InlineData(70, 1e-10), InlineData(5, -1e-5)]
    public void ADenseMatrixKeepsItsRankBesideSmallEigenvaluesOfEitherSign(int rank, double shift)
    {
        const int Order = 150;
        const double Share = 1e-7;
        var random = new Random(rank);
        Matrix<double> hidden = random.Dense(Order, rank).NormalizeRows(2);
        Matrix<double> noise = random.Dense(Order, Order).NormalizeRows(2);
        Matrix<double> x = hidden.TransposeAndMultiply(hidden) + shift * noise.TransposeAndMultiply(noise);
        var entries = x.EnumerateIndexed().Where(entry => entry.Item1 >= entry.Item2);
        var partial = new PartialMatrix<double>(Order, entries) { KnownViolation = Math.Max(0, -10 * shift) };
        Matrix<double> factor = partial.Factor(Share);
        Assert.InRange(factor.ColumnCount, rank - 1, rank);
        double error = (factor.TransposeAndMultiply(factor) - x).Enumerate().Max(Math.Abs);
        Assert.InRange(error, 0, Math.Max(2 * Share, -30 * shift));
    }

    [Fact]
    public void BesideAProofOfInfeasibilityTheFactorIsZero()
    {
        var builder = new ProblemBuilder();
        SymmetricVariable x = builder.AddSymmetric(2);
        builder.AddEquality(x[0, 0] + x[0, 1] + x[1, 1], -1);
        Assert.Equal([0, 0], Solver.Solve(builder.Build()).Factor(x).Enumerate());
    }

    [Fact]
    public void ALowRankSolutionIsReadLikeAnyOther()
    {
        var sdp = new LowRankSdp(seed: 2, LowRankKind.ComplexProducts);
        var x = (HermitianVariable)sdp.X;
        Solution solution = Help.Optimal(sdp.Problem, LowRankMethodTests.Alone);
        Matrix<Complex> factor = solution.Factor(x);
        Matrix<Complex> whole = factor.ConjugateTransposeAndMultiply(factor);
        Assert.InRange((solution.Dual(x) - sdp.Slack(solution)).FrobeniusNorm(), 0, 1e-6);
        Matrix<Complex> read = solution.Primal(x).Submatrix([.. Enumerable.Range(0, x.Size)]);
        Assert.InRange((read - whole).FrobeniusNorm(), 0, 1e-6);
        Help.Near(whole[3, 17].Imaginary, solution.Value(x.Imaginary(3, 17)));

        var listed = new PartialMatrix<Complex>(x.Size, solution.Primal(x).Entries);
        Assert.Equal(listed.Cliques.Count, solution.Primal(x).Cliques.Count);
        Assert.All(listed.Entries, entry => Help.Near(0, (whole[entry.Row, entry.Column] - entry.Value).Magnitude));
        Assert.Equal(1, solution.Primal(x).CompleteMinimumRank(maxRank: 1).ColumnCount);
    }

    [Theory, InlineData(SolverMethod.LowRank), InlineData(SolverMethod.SixPass)]
    public void AQuadraticFormHasItsValueUnderEveryMethodAndInAFile(SolverMethod method)
    {
        var builder = new ProblemBuilder();
        SymmetricVariable x = builder.AddSymmetric(3);
        LinearExpression form = builder.AddQuadraticForm(x, [3, 0, -4]);
        builder.AddEquality(x[0, 0] + x[1, 1] + x[2, 2], 2);
        builder.Maximize(form + builder.AddQuadraticForm(x, [0, 0, 0]));
        Solution solution = Help.Optimal(builder.Build(), new SolverOptions { Method = method });
        Assert.Equal(method, solution.Plan.Method);
        Help.Near(50, solution.Value(form));

        byte[] file = Help.Written(stream => ProblemFile.Write(builder.Build(), ProblemFormat.Sdpa, stream));
        Help.Near(50, Help.Optimal(ProblemFile.Read(new MemoryStream(file), "a.dat-s").Problem).Objective);
        builder.Minimize((form - 7) * (form - 7));
        Help.Near(7, Help.Optimal(builder.Build()).Value(form), 1e-3);
        Assert.Throws<ArgumentException>(() => builder.AddQuadraticForm(x, [1, 2]));
        Assert.Throws<ArgumentException>(() => builder.AddQuadraticForm(x, [1, 2, double.NaN]));
    }

    [Theory, InlineData(ProblemFormat.Sdpa), InlineData(ProblemFormat.Cbf)]
    public void AFileOfFactorsHasYAndEachMatrix(ProblemFormat format)
    {
        var builder = new ProblemBuilder();
        (SymmetricVariable first, SymmetricVariable second) = (builder.AddSymmetric(2), builder.AddSymmetric(3));
        builder.AddEquality(first[0, 0] + first[1, 1], 8);
        builder.AddAtMost(second[0, 0] + second[1, 1] + second[2, 2], 9);
        builder.Maximize(first[0, 1] + 2 * second[2, 2]);
        byte[] bytes = Help.Written(stream => ProblemFile.Write(builder.Build(), format, stream));
        ProblemFile file = ProblemFile.Read(new MemoryStream(bytes), "problem");
        Solution solution = Help.Optimal(file.Problem);
        byte[] written = Help.Written(stream => file.WriteFactors(solution, stream));
        Dictionary<string, MatValue> saved = MatFile.Read(written, "f.mat");
        Assert.Equal(["y", "R1", "R2"], saved.Keys);
        Assert.Equal([0.5, 2], FirstColumn("y"));
        Assert.Equal([2, 2], FirstColumn("R1"));
        Assert.Equal([0, 0, 3], FirstColumn("R2"));

        double[] FirstColumn(string name)
        {
            double[] column = new double[saved[name].Rows];
            foreach (var entry in saved[name].Entries.Where(entry => entry.Column == 0))
            {
                column[entry.Row] = Math.Round(Math.Abs(entry.Real), 4);
            }

            return column;
        }
    }
}
