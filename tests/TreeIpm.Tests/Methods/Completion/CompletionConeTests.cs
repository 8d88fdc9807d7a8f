using TreeIpm.Cones;
using TreeIpm.Kkt;
using TreeIpm.Methods.Completion;
using TreeIpm.Model;
using TreeIpm.Numerics;
using TreeIpm.Symbolic;
using Complex = System.Numerics.Complex;

namespace TreeIpm.Tests.Methods.Completion;

/// <summary>The cone against the dense HKM formulas, at a random point whose completion is known.</summary>
public class CompletionConeTests
{
    private static readonly MatrixBuilder<Complex> Make = Matrix<Complex>.Build;

    [Seeded(40)]
    public void TheComplementBothDirectionsAndTheirStepsAgreeWithTheDenseFormulas(int seed) =>
        Compare(seed, solvesFirst: false);

    [Seeded(20)]
    public void TheyAgreeInTheOtherOrderOfProducts(int seed) => Compare(seed, solvesFirst: true);

    private static void Compare(int seed, bool solvesFirst)
    {
        var random = new Random(seed);
        ConeLayout layout = RandomLayout(random);
        int rowCount = layout.Places.Length;
        Matrix<Complex>[] rows = [.. Enumerable.Range(0, rowCount).Select(r => Unpack(layout, Row(layout, r)))];
        Matrix<Complex> OnData() =>
            rows.Aggregate(random.Next(2) * Unpack(layout, layout.Cost), (sum, row) => sum + random.Signed() * row);

        // The completion of greatest determinant is the one whose inverse is zero off the pattern.
        Matrix<Complex> x = Definite(Unpack(layout, [.. layout.Cost.Select(_ => random.Signed())])).Inverse();
        Matrix<Complex> s = Definite(OnData());
        Matrix<Complex> z = s.Inverse();
        var cone = new CompletionCone(layout, new Storage()) { SolvesFirst = solvesFirst };
        Pack(layout, s).CopyTo(cone.U);
        Pack(layout, x).CopyTo(cone.V);
        Assert.True(cone.TryFactor() && cone.TryScale(1));

        var front = new Dense(rowCount, rowCount);
        cone.AddHessian(front);
        for (int r = 0; r < rowCount; r++)
        {
            double[] product = Pack(layout, Symmetric(x * rows[r] * z));
            for (int t = r; t < rowCount; t++) Help.Near(Dot(Row(layout, t), product), front[t, r], 1e-11);
        }

        Matrix<Complex> predictorS = OnData();
        Matrix<Complex> predictorX = -x - Symmetric(x * predictorS * z);
        double[] slots = new double[cone.Size];
        Check(predictorS, predictorX, leastShare: 0.8);
        double gap = Dot(Pack(layout, s + 0.3 * predictorS), Pack(layout, x + 0.7 * predictorX));
        Help.Near(gap, cone.GapAfter(0.3, 0.7), 1e-11);

        const double SigmaMu = 0.2;
        Matrix<Complex> rightSide = SigmaMu * z - x - Symmetric(predictorX * predictorS * z);
        cone.SetCorrectorRightSide(SigmaMu);
        cone.RecoverDirection(withDeltaU: false, slots);
        AssertAgree(rightSide, layout.Slots);

        Matrix<Complex> correctorS = OnData();
        Check(correctorS, rightSide - Symmetric(x * correctorS * z), leastShare: 0.97);
        cone.ApplyHessianForRows(Pack(layout, predictorS), slots);
        AssertAgree(Symmetric(x * predictorS * z), layout.Slots);
        cone.ApplyHessian(Pack(layout, correctorS), slots);
        AssertAgree(Symmetric(x * correctorS * z), Enumerable.Range(0, cone.Size));

        // Lanczos estimates an eigenvalue from inside, and only roughly for a predictor.
        void Check(Matrix<Complex> deltaS, Matrix<Complex> deltaX, double leastShare)
        {
            cone.ScaleDirection(Pack(layout, deltaS));
            cone.RecoverDirection(withDeltaU: true, slots);
            AssertAgree(deltaX, Enumerable.Range(0, cone.Size));
            ChordalPattern pattern = layout.Sparsity;
            double primal = Enumerable
                .Range(0, pattern.CliqueCount)
                .Min(clique => Least(x, deltaX, pattern.Members[clique].ToArray()));
            double dual = Least(s, deltaS, [.. Enumerable.Range(0, layout.Order)]);
            (double u, double v) = cone.LeastEigenvalues(-1e-3);
            Assert.InRange(u / Math.Min(dual, -1e-3), leastShare, 1.001);
            Assert.InRange(v / Math.Min(primal, -1e-3), leastShare, 1.001);
        }

        void AssertAgree(Matrix<Complex> expected, IEnumerable<int> at)
        {
            double[] packed = Pack(layout, expected);
            Assert.All(at, slot => Help.Near(packed[slot], slots[slot], 1e-11));
        }
    }

    /// <summary>A ring with chords, with rows of every sort that the complement tells apart.</summary>
    private static ConeLayout RandomLayout(Random random)
    {
        int n = random.Next(3, 45);
        bool complex = random.Next(3) == 0;
        var builder = new ProblemBuilder();
        HermitianVariable hermitian = complex ? builder.AddHermitian(n) : null;
        SymmetricVariable real = complex ? null : builder.AddSymmetric(n);
        LinearExpression Entry(int i, int j) =>
            !complex ? random.Signed() * real[i, j]
            : random.Signed() * hermitian.Real(i, j) + (i == j ? 0 : random.Signed() * hermitian.Imaginary(i, j));
        LinearExpression Some(int count, int within) =>
            LinearExpression.Sum(
                Enumerable.Range(0, count).Select(_ => Entry(random.Next(within), random.Next(within)))
            );
        LinearExpression ring = LinearExpression.Sum(Enumerable.Range(0, n).Select(i => Entry(i, (i + 1) % n)));
        builder.Minimize(ring + Some(random.Next(4) == 0 ? n * n : n / 2, n));
        for (int i = 0; i < n; i++) builder.AddEquality(Entry(i, i), 1);
        int sort = random.Next(4);
        for (int k = 0; k < 20 && sort == 1; k++) builder.AddEquality(Some(3, n), 1);
        for (int k = 0; k < 30 && sort == 2; k++) builder.AddEquality(Some(30, Math.Min(n, 6)), 1);
        if (sort == 3)
        {
            Matrix<double> thin = random.Dense(n, 2);
            Matrix<double> lowRank = thin * thin.Transpose();
            builder.AddEquality(complex ? hermitian.Dot(lowRank.ToComplex()) : real.Dot(lowRank), 1);
            builder.AddEquality(Some(4 * n, n), 1);
        }

        Problem problem = builder.Build();
        var choices = new PlanChoices { Merge = random.Next(2) == 0, Reformulate = false };
        Plan plan = Plan.Create(problem, new SolverOptions { Method = SolverMethod.Completion, Choices = choices });
        return new AgentLayouts(plan.Symbolic, problem).All(1).Single().Cones.Single();
    }

    private static double[] Row(ConeLayout layout, int row)
    {
        double[] slots = new double[layout.Cost.Length];
        for (int k = layout.Start[row]; k < layout.Start[row + 1]; k++) slots[layout.Slots[k]] = layout.Values[k];
        return slots;
    }

    /// <summary>Each slot's entry, and what the slot is multiplied by there.</summary>
    private static IEnumerable<(int I, int J, Complex Unit)> Slots(ConeLayout layout) =>
        from j in Enumerable.Range(0, layout.Order)
        from i in layout.Sparsity.RowsOf(j).ToArray()
        from part in i != j && layout.Kind == ConeKind.Hermitian ? new[] { Complex.One, Complex.ImaginaryOne } : [1]
        select (i, j, i == j ? part : part / Math.Sqrt(2));

    private static double[] Pack(ConeLayout layout, Matrix<Complex> matrix) =>
        [.. Slots(layout).Select(slot => (matrix[slot.I, slot.J] / slot.Unit).Real)];

    private static Matrix<Complex> Unpack(ConeLayout layout, double[] slots)
    {
        Matrix<Complex> lower = Make.Dense(layout.Order, layout.Order);
        foreach (((int i, int j, Complex unit), double value) in Slots(layout).Zip(slots)) lower[i, j] += unit * value;
        return lower + lower.StrictlyLowerTriangle().ConjugateTranspose();
    }

    private static double Dot(double[] a, double[] b) => a.Zip(b, (x, y) => x * y).Sum();

    private static Matrix<Complex> Symmetric(Matrix<Complex> a) => (a + a.ConjugateTranspose()) / 2;

    private static Matrix<Complex> Definite(Matrix<Complex> a) =>
        a + (a.InfinityNorm() + 0.1) * Make.DenseIdentity(a.RowCount);

    private static double Least(Matrix<Complex> point, Matrix<Complex> direction, int[] indices)
    {
        Matrix<Complex> Part(Matrix<Complex> a) =>
            Make.Dense(indices.Length, indices.Length, (i, j) => a[indices[i], indices[j]]);
        Matrix<Complex> inverse = Symmetric(Part(point)).Cholesky().Factor.Inverse();
        Matrix<Complex> relative = Symmetric(inverse * Part(direction) * inverse.ConjugateTranspose());
        (Matrix<double> a, Matrix<double> b) = (relative.Real(), relative.Imaginary());
        return a.Append(-b).Stack(b.Append(a)).Least();
    }
}
