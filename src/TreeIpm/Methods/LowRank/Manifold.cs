using TreeIpm.Symbolic;

namespace TreeIpm.Methods.LowRank;

/// <summary>
/// The geometry of one group Y of orthonormal rows, on a sphere or a Stiefel manifold (Absil, Mahony and Sepulchre,
/// 2008). A complex matrix is held as the real one in which each a + ib is [a, -b; b, a].
/// </summary>
internal static class Manifold
{
    /// <summary>Projects V on the tangent space at Y: V -= ΛY, where Λ is the Hermitian part of VYᴴ.</summary>
    /// <param name="group">The rows.</param>
    /// <param name="point">Has Y.</param>
    /// <param name="vector">Has V.</param>
    /// <param name="multipliers">Gets Λ by rows, unless it is empty.</param>
    /// <param name="stride">The room for each of those rows.</param>
    public static void Project(
        in OrthonormalRows group,
        FactorArray point,
        FactorArray vector,
        Span<double> multipliers,
        int stride
    )
    {
        Kernel kernel = Kernel.Best;
        (int first, int count) = (group.First, group.Count);
        if (count == group.Width)
        {
            Span<double> y = point.Rows(first, first + count);
            Span<double> v = vector.Rows(first, first + count);
            double along = kernel.Dot(v, y);
            kernel.AddScaled(-along, y, v);
            for (int i = 0; i < count && stride > 0; i++) multipliers[(first + i) * stride] = along;
            return;
        }

        Span<double> product = stackalloc double[count * count];
        for (int i = 0; i < count; i++)
        {
            for (int j = 0; j < count; j++)
            {
                product[i * count + j] = kernel.Dot(vector.Matrix.Column(first + i), point.Matrix.Column(first + j));
            }
        }

        for (int i = 0; i < count; i++)
        {
            for (int j = 0; j < count; j++)
            {
                double entry = HermitianPart(product, group, i, j);
                kernel.AddScaled(-entry, point.Matrix.Column(first + j), vector.Matrix.Column(first + i));
                if (stride > 0) multipliers[(first + i) * stride + j] = entry;
            }
        }
    }

    /// <summary>Makes the rows orthonormal again, by Gram-Schmidt.</summary>
    public static void Retract(in OrthonormalRows group, FactorArray point)
    {
        Kernel kernel = Kernel.Best;
        (int width, int rank) = (group.Width, point.Rank);
        for (int i = group.First; i < group.First + group.Count; i += width)
        {
            Span<double> own = point.Rows(i, i + width);
            for (int j = group.First; j < i; j += width)
            {
                Span<double> other = point.Rows(j, j + width);
                kernel.AddScaled(-kernel.Dot(own, other), other, own);
                if (width == 1) continue;
                double imaginary = kernel.Dot(own[rank..], other) - kernel.Dot(own[..rank], other[rank..]);
                kernel.AddScaled(imaginary, other[rank..], own);
                kernel.AddScaled(-imaginary, other[..rank], own[rank..]);
            }

            kernel.Scale(1 / Math.Sqrt(kernel.Dot(own, own)), own, own);
        }
    }

    /// <summary>From the real products of V's rows with Y's.</summary>
    private static double HermitianPart(ReadOnlySpan<double> product, in OrthonormalRows group, int i, int j)
    {
        int count = group.Count;
        double own = (product[i * count + j] + product[j * count + i]) / 2;
        if (group.Width == 1) return own;
        double partner = (product[(i ^ 1) * count + (j ^ 1)] + product[(j ^ 1) * count + (i ^ 1)]) / 2;
        return (i ^ j) % 2 == 0 ? own + partner : own - partner;
    }
}
