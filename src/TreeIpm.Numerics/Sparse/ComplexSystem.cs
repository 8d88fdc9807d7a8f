using System.Numerics;

namespace TreeIpm.Numerics;

/// <summary>
/// Solves with a sparse complex matrix A that has no symmetry. It factors the real form of [0, A*; A, 0], whose 2×2
/// pivots are those of an LU factorization of A with threshold pivoting.
/// </summary>
internal sealed class ComplexSystem
{
    // Index i has four unknowns: the two parts of x, and from this place the two of the adjoint system's solution.
    private const int Width = 4;
    private const int Adjoint = 2;

    private readonly SymmetricMatrix matrix;
    private readonly IndefiniteFactor factor;

    private ComplexSystem(
        int order,
        IEnumerable<(int Row, int Column, Complex Value)> entries,
        OwnerGroup? group,
        (int[] Holders, int Index)[]? shared
    )
    {
        MatrixBorder? border = group is null ? null : MatrixBorder.OfRuns(group, shared!, Width, ref order);
        matrix = new SymmetricMatrix(Width * order, RealForm(entries));
        factor = new IndefiniteFactor(matrix, [.. Enumerable.Range(0, matrix.Order).Select(k => k / Width)], border);
        factor.PivotMostStrictly();
    }

    /// <summary>Null if the matrix is singular. Entries on one place add up.</summary>
    /// <remarks>
    /// With a group, the matrix and each right side are sums over its owners, who share some indices.
    /// </remarks>
    public static ComplexSystem? TryFactor(
        int order,
        IEnumerable<(int Row, int Column, Complex Value)> entries,
        OwnerGroup? group = null,
        (int[] Holders, int Index)[]? shared = null
    )
    {
        var system = new ComplexSystem(order, entries, group, shared);
        return system.factor.TryFactor() ? system : null;
    }

    /// <summary>Factors other entries that lie where the first did, in the same order. False if singular.</summary>
    public bool TryRefactor(IEnumerable<(int Row, int Column, Complex Value)> entries)
    {
        matrix.Set(RealForm(entries));
        return factor.TryFactor();
    }

    /// <summary>A⁻¹b and A⁻*c, after a step of refinement.</summary>
    public (Complex[] Solution, Complex[] OfAdjoint) Solve(Complex[] b, Complex[] c)
    {
        double[] residual = new double[matrix.Order];
        for (int i = 0; i < b.Length; i++)
        {
            (residual[Width * i], residual[Width * i + 1]) = (c[i].Real, c[i].Imaginary);
            (residual[Width * i + Adjoint], residual[Width * i + Adjoint + 1]) = (b[i].Real, b[i].Imaginary);
        }

        double[] x = [.. residual];
        factor.Solve(x);
        matrix.SubtractProduct(x, residual);
        factor.Solve(residual);
        Kernel.Best.AddScaled(1, residual, x);
        return (Part(0), Part(Adjoint));

        Complex[] Part(int at) => [.. b.Select((_, i) => new Complex(x[Width * i + at], x[Width * i + at + 1]))];
    }

    private static Triplets RealForm(IEnumerable<(int Row, int Column, Complex Value)> entries)
    {
        var real = new Triplets();
        foreach ((int row, int column, Complex value) in entries)
        {
            (int i, int j) = (Width * row + Adjoint, Width * column);
            real.Add(i, j, value.Real);
            real.Add(i, j + 1, -value.Imaginary);
            real.Add(i + 1, j, value.Imaginary);
            real.Add(i + 1, j + 1, value.Real);
        }

        return real;
    }
}
