using TreeIpm.Cones;
using TreeIpm.Cones.Nonsymmetric;
using TreeIpm.Model;
using TreeIpm.Numerics;

namespace TreeIpm.Tests.Cones;

/// <summary>What holds for every cone, whatever its barrier.</summary>
public class IdentityTests
{
    private static readonly ConeType[] Types =
    [
        new(ConeKind.Nonnegative, 1),
        new(ConeKind.SecondOrder, 4),
        new(ConeKind.Rotated, 4),
        new(ConeKind.Symmetric, 3),
        new(ConeKind.Hermitian, 3),
        new(ConeKind.Exponential, 3),
        new(ConeKind.DualExponential, 3),
        new(ConeKind.Power, 3, [0.3, 0.7]),
        new(ConeKind.DualPower, 3, [0.01, 0.99]),
        new(ConeKind.Power, 6, [0.2, 0.5, 0.3]),
        new(ConeKind.DualPower, 5, [0.2, 0.5, 0.3]),
    ];

    public static TheoryData<int> Every => [.. Enumerable.Range(0, Types.Length)];

    [Fact]
    public void EveryKindWithAnInteriorIsTested() =>
        Assert.Equal([ConeKind.Free], Enum.GetValues<ConeKind>().Except(Types.Select(type => type.Kind)));

    [Theory, MemberData(nameof(Every))]
    public void TheIdentityIsOnTheCentralPath(int index)
    {
        Cone cone = Create(Types[index]);
        cone.Start(2, 3);
        Assert.True(cone.TryFactor() && cone.TryScale(6));
        Help.Near(6 * cone.Degree, Vector(cone.U) * Vector(cone.V), 1e-14);

        // Aimed at its own μ, a central pair stays where it is.
        cone.ScaleDirection(new double[cone.Size]);
        cone.SetCorrectorRightSide(6);
        Assert.InRange(DeltaV(cone).L2Norm(), 0, 1e-12);
    }

    [Theory, MemberData(nameof(Every))]
    public void TheScalingMapsUToVAndIsWhatTheFrontGets(int index)
    {
        for (int seed = 0; seed < 20; seed++)
        {
            Cone cone = Scaled(Types[index], new Random(seed));
            var front = new Dense(cone.Size, cone.Size);
            cone.AddHessian(front);
            front.Mirror();
            var hessian = Matrix<double>.Build.Dense(cone.Size, cone.Size, (i, j) => -front[i, j]);
            double[] product = new double[cone.Size];
            cone.ApplyHessian(cone.U, product);
            Assert.True(hessian.Least() > 0);
            Assert.InRange((Vector(product) - Vector(cone.V)).L2Norm(), 0, 1e-9);
            Assert.InRange((hessian * Vector(cone.U) - Vector(cone.V)).L2Norm(), 0, 1e-9);
        }
    }

    [Theory, MemberData(nameof(Every))]
    public void TheStepLengthFindsTheBoundaryAndTheGapFollowsTheStep(int index)
    {
        for (int seed = 0; seed < 20; seed++)
        {
            var random = new Random(seed);
            Cone cone = Scaled(Types[index], random);
            (Vector<double> u, Vector<double> v) = (Vector(cone.U), Vector(cone.V));

            // A full step ends at the negative of an interior point, so the boundary comes first.
            Vector<double> deltaU = -u - Vector(Scaled(Types[index], random).U);
            cone.ScaleDirection(deltaU.ToArray());
            double step = -1 / cone.LeastEigenvalues(-1).U;
            Help.Near((u + 0.1 * deltaU) * (v + 0.2 * DeltaV(cone)), cone.GapAfter(0.1, 0.2), 1e-9);
            Assert.InRange(step, 1e-3, 1 - 1e-3);
            (u + 0.99 * step * deltaU).ToArray().CopyTo(cone.U);
            Assert.True(cone.TryFactor());
            (u + 1.01 * step * deltaU).ToArray().CopyTo(cone.U);
            Assert.False(cone.TryFactor());
        }
    }

    [Theory, MemberData(nameof(Every))]
    public void AProjectionSplitsAPointAsMoreauSays(int index)
    {
        ConeType type = Types[index];
        var random = new Random(index);
        for (int k = 0; k < 400; k++)
        {
            // Entries of very different sizes, and some zeros.
            Vector<double> point = random.Dense(Create(type).Size, 1).Column(0);
            point.MapInplace(value => random.Next(8) == 0 ? 0 : value * Math.Pow(10, k % 4 * random.Signed()));
            Vector<double> near = Project(type, point);
            Vector<double> far = near - point;
            double allowed = 1e-8 * point.L2Norm();
            Assert.InRange(Math.Abs(near * far), 0, allowed * point.L2Norm());
            Cone cone = Create(type);
            cone.Start(allowed + 1e-100, allowed + 1e-100);
            (near + Vector(cone.U)).ToArray().CopyTo(cone.U);
            (far + Vector(cone.V)).ToArray().CopyTo(cone.V);
            Assert.True(cone.TryFactor(), string.Join(", ", point));
        }
    }

    [Theory, InlineData(5), InlineData(7), InlineData(9)]
    public void ABarriersDerivativesAgreeWithDifferencesAndItsConjugateWithItsGradient(int index)
    {
        ConeType type = Types[index];
        var random = new Random(index);
        ConeBarrier barrier = ConeBarrier.Of(type);
        int n = type.Order;
        Matrix<double> Hessian(Vector<double> at)
        {
            double[] square = new double[n * n];
            barrier.FactorHessian(at.ToArray(), new Triangle(square, n), new double[n]);
            var root = Matrix<double>.Build.DenseOfRowMajor(n, n, square);
            return root.TransposeThisAndMultiply(root);
        }

        const double Step = 1e-6;
        Vector<double> p = Vector(Scaled(type, random).U);
        (Vector<double> a, Vector<double> b) = (random.Dense(n, 1).Column(0), random.Dense(n, 1).Column(0));
        double[] result = new double[n];
        barrier.ApplyThirdDerivative(p.ToArray(), a.ToArray(), b.ToArray(), result, new double[n]);
        Vector<double> difference = (Hessian(p + Step * a) - Hessian(p - Step * a)) * b / (2 * Step);
        Assert.InRange((difference - Vector(result)).L2Norm(), 0, 1e-6 * difference.L2Norm());
        barrier.Conjugate((Hessian(p) * p).ToArray(), result);
        Assert.InRange((p - Vector(result)).L2Norm(), 0, 1e-10);
    }

    internal static Vector<double> Project(ConeType type, Vector<double> point)
    {
        double[] nearest = new double[point.Count];
        new Projector(type).Project(point.ToArray(), nearest);
        return Vector(nearest);
    }

    private static Vector<double> Vector(ReadOnlySpan<double> values) => CreateVector.Dense(values.ToArray());

    private static Vector<double> DeltaV(Cone cone)
    {
        double[] deltaV = new double[cone.Size];
        cone.RecoverDirection(withDeltaU: true, deltaV);
        return Vector(deltaV);
    }

    private static Cone Create(ConeType type)
    {
        int[] slots = [.. Enumerable.Range(0, (int)TreeIpm.Symbolic.CostModel.Slots(type.Kind, type.Order))];
        var layout = new ConeLayout
        {
            Kind = type.Kind,
            Order = type.Order,
            Powers = type.Powers,
            Places = slots,
            Slots = slots,
        };
        return Cone.Create(layout, new Storage());
    }

    private static Cone Scaled(ConeType type, Random random)
    {
        Cone cone = Create(type);
        cone.Start(0.1, 0.1);
        (Vector(cone.U) + Project(type, random.Dense(cone.Size, 1).Column(0))).ToArray().CopyTo(cone.U);
        (Vector(cone.V) + Project(type.Dual, random.Dense(cone.Size, 1).Column(0))).ToArray().CopyTo(cone.V);
        Assert.True(cone.TryFactor() && cone.TryScale(1));
        return cone;
    }
}
