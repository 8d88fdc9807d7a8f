using TreeIpm.Model;
using TreeIpm.Numerics;

namespace TreeIpm.Cones;

/// <summary>Finds the nearest point of one cone. What is left over lies in the negative of the dual cone.</summary>
internal sealed class Projector(ConeKind kind, int order)
{
    private readonly Packing? packing =
        kind is ConeKind.Symmetric or ConeKind.Hermitian ? Packing.Of(kind, order) : null;

    /// <summary>The two spans must differ. A matrix that is not finite gives NaN.</summary>
    public void Project(ReadOnlySpan<double> point, Span<double> nearest)
    {
        if (packing is not null)
        {
            ProjectMatrix(packing, point, nearest);
            return;
        }

        point.CopyTo(nearest);
        if (kind == ConeKind.Nonnegative) nearest[0] = Math.Max(0, point[0]);
        if (kind == ConeKind.Rotated) Turn(nearest);
        if (kind is ConeKind.SecondOrder or ConeKind.Rotated) ProjectSecondOrder(nearest);
        if (kind == ConeKind.Rotated) Turn(nearest);
    }

    /// <summary>Between a rotated cone and a plain one, either way.</summary>
    private static void Turn(Span<double> x) =>
        (x[0], x[1]) = (Math.Sqrt(0.5) * (x[0] + x[1]), Math.Sqrt(0.5) * (x[0] - x[1]));

    private static void ProjectSecondOrder(Span<double> x)
    {
        double norm = Norms.Euclidean(x[1..]);
        if (norm <= x[0]) return;
        x[0] = Math.Max(0, (x[0] + norm) / 2);
        Kernel.Best.Scale(norm > 0 ? x[0] / norm : 0, x[1..], x[1..]);
    }

    private static void ProjectMatrix(Packing packing, ReadOnlySpan<double> point, Span<double> nearest)
    {
        int n = packing.RealOrder;
        using var scratch = new Scratch();
        Dense matrix = scratch.Matrix(n, n);
        Dense vectors = scratch.Matrix(n, n);
        packing.Unpack(point, matrix);
        if (!SymmetricEigen.TrySmallerSide(matrix, vectors, out int count, out bool isPositive))
        {
            nearest.Fill(double.NaN);
            return;
        }

        Dense factor = vectors.Part(0, 0, n, count);
        Kernel.Best.Multiply(1, factor, factor.Transposed, matrix, Into.Lower);
        packing.Pack(matrix, nearest);
        if (!isPositive) Kernel.Best.AddScaled(1, point, nearest);
    }
}
