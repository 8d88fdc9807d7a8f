using TreeIpm.Cones.Nonsymmetric;

namespace TreeIpm.Cones;

/// <summary>The Euclidean projection on one cone. The remainder lies in the polar cone.</summary>
internal sealed class Projector(ConeType type)
{
    private readonly ConeKind kind = type.Kind;
    private readonly Packing? packing =
        type.Kind is ConeKind.Symmetric or ConeKind.Hermitian ? Packing.Of(type.Kind, type.Order) : null;

    /// <summary>The two spans must differ. A matrix that is not finite gives NaN.</summary>
    public void Project(ReadOnlySpan<double> point, Span<double> nearest)
    {
        if (packing is not null)
        {
            ProjectMatrix(packing, point, nearest);
            return;
        }

        point.CopyTo(nearest);
        if (kind.IsNonsymmetric()) ProjectNonsymmetric(point, nearest);
        if (kind == ConeKind.Nonnegative) nearest[0] = Math.Max(0, point[0]);
        if (kind == ConeKind.Rotated) Rotate(nearest);
        if (kind is ConeKind.SecondOrder or ConeKind.Rotated) ProjectSecondOrder(nearest);
        if (kind == ConeKind.Rotated) Rotate(nearest);
    }

    /// <summary>The rotation between a rotated second-order cone and a plain one. It is its own inverse.</summary>
    public static void Rotate(Span<double> x) =>
        (x[0], x[1]) = (Math.Sqrt(0.5) * (x[0] + x[1]), Math.Sqrt(0.5) * (x[0] - x[1]));

    private static void ProjectSecondOrder(Span<double> x)
    {
        double norm = Norms.Euclidean(x[1..]);
        if (norm <= x[0]) return;
        x[0] = Math.Max(0, (x[0] + norm) / 2);
        Kernel.Best.Scale(norm > 0 ? x[0] / norm : 0, x[1..], x[1..]);
    }

    /// <summary>By Moreau's theorem, the projection of x on the dual cone is x plus that of -x on the cone.</summary>
    private void ProjectNonsymmetric(ReadOnlySpan<double> point, Span<double> nearest)
    {
        double size = Norms.Largest(point);
        if (size < Norms.Tiny) return;

        // A power of two, so that a point inside comes back to the bit.
        double unit = Math.ScaleB(kind.IsDualKind() ? -1 : 1, Math.ILogB(size));
        foreach (ref double value in nearest) value /= unit;
        if (type.Powers is null) ExponentialProjection.Project(nearest);
        else PowerProjection.Project(type.Powers, nearest);
        for (int i = 0; i < point.Length; i++)
        {
            nearest[i] = Math.Abs(unit) * nearest[i] + (kind.IsDualKind() ? point[i] : 0);
        }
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
