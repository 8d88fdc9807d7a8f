using static TreeIpm.MatrixExpression;
using Complex = System.Numerics.Complex;

namespace TreeIpm.Tests.Model;

public class MatrixExpressionTests
{
    [Seeded(6)]
    public void AnExpressionHasTheValueOfItsFormula(int seed)
    {
        var random = new Random(seed);
        (Matrix<double> a, Matrix<double> x) = (random.Dense(4, 3), random.Dense(3, 4));
        Matrix<double> s = random.Symmetric(4);
        var model = new LmiModel();
        (MatrixExpression general, MatrixExpression symmetric) = (model.AddMatrix(3, 4), model.AddSymmetric(4));
        model.RequireEqual(general, x);
        model.RequireEqual(symmetric, s);
        LmiSolution solution = model.Solve();
        MatrixExpression formula =
            Blocks([[a * general - 2 * symmetric, general.Transpose()], [0, symmetric.Trace() * Identity(3)]]);
        Matrix<double> expected = (a * x - 2 * s).DiagonalStack(s.Trace() * CreateMatrix.DenseIdentity<double>(3));
        expected.SetSubMatrix(0, 4, x.Transpose());
        Assert.InRange((solution.Value(formula) - expected).InfinityNorm(), 0, 1e-7);
        Help.Near(expected[1, 5], solution.Value(formula[1, 5])[0, 0]);
    }

    [Seeded(6)]
    public void TheLeastHermitianMatrixAboveAnotherIsItsPositivePartAndTheDualItsProjector(int seed)
    {
        var random = new Random(seed);
        Matrix<Complex> half = random.Dense(4, 4).ToComplex() + Complex.ImaginaryOne * random.Dense(4, 4).ToComplex();
        Matrix<Complex> h = half + half.ConjugateTranspose();
        var model = new LmiModel();
        MatrixExpression x = model.AddHermitian(4);
        MatrixInequality above = model.Require(x >= h);
        model.Require(x >= 0);
        model.Maximize(1 - x.Trace());
        LmiSolution solution = model.Solve();
        double positive = h.Evd(Symmetricity.Hermitian).EigenValues.Sum(value => Math.Max(0, value.Real));
        Help.Near(1 - positive, solution.Objective);
        Assert.InRange((solution.ComplexDual(above) * h - solution.ComplexValue(x)).InfinityNorm(), 0, 1e-3);
    }

    [Fact]
    public void ASparseInequalityReachesThePlannerSparse()
    {
        const int Order = 3000;
        Matrix<double> a = CreateMatrix.SparseOfIndexed(
            Order,
            Order,
            Enumerable.Range(1, Order - 1).Select(k => (k, k - 1, 1.0))
        );
        var model = new LmiModel();
        MatrixExpression d = model.AddSymmetric(CreateMatrix.SparseIdentity<double>(Order));
        model.Require(d >= a + a.Transpose());
        model.Minimize(d.Trace());
        LmiSolution solution = model.Solve();
        Help.Near(2 * (Order - 1), solution.Objective);
        Assert.InRange(solution.OfDual.Plan.LargestClique, 2, 30);
    }

    [Fact]
    public void AnUnstableSystemHasNoLyapunovMatrix()
    {
        Matrix<double> a = CreateMatrix.DenseOfRowArrays<double>([0, 1], [-1, 0.1]);
        var model = new LmiModel();
        MatrixExpression p = model.AddSymmetric(2);
        model.Require(a.Transpose() * p + p * a <= -1);
        model.Require(p >= 1);
        Assert.Equal(SolveStatus.PrimalInfeasible, model.Solve().Status);
    }

    [Fact]
    public void WhatDoesNotFitIsRefusedWithItsShapes()
    {
        var model = new LmiModel();
        (MatrixExpression p, MatrixExpression k) = (model.AddSymmetric(3), model.AddMatrix(2, 3));
        Matrix<double> a = new Random(1).Dense(3, 3);
        static void Refused(string cause, Func<object> make) =>
            Assert.Contains(cause, Assert.Throws<ArgumentException>(make).Message);
        Refused("3 by 3 matrix and a 2 by 3", () => p + k);
        Refused("3 by 3 matrix can't be multiplied by a 2 by 3", () => a * k);
        Refused("have unknowns", () => k * p);
        Refused("3 by 3 matrix is not symmetric", () => a * p <= 0);
        Refused("2 by 3 matrix is not square", () => k >= 0);
        Refused("3 by 3 block doesn't fit a 2 by 3", () => Blocks([[p, k]]));
        Refused("two models", () => p + new LmiModel().AddSymmetric(3));
        Refused("another model", () => new LmiModel().Require(p >= 0));
        Refused("not finite", () => model.Require(p >= double.NaN));
    }
}
