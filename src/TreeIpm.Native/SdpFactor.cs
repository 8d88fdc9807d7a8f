using System.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace TreeIpm.Native;

/// <summary>The factor of a solution's X, which is made when it is first asked for.</summary>
internal sealed unsafe class SdpFactor(Solution solution, Variable matrix)
{
    public int Rank => Real?.ColumnCount ?? Hermitian!.ColumnCount;

    private Matrix<double>? Real => field ??= matrix is SymmetricVariable real ? solution.Factor(real) : null;

    private Matrix<Complex>? Hermitian =>
        field ??= matrix is HermitianVariable complex ? solution.Factor(complex) : null;

    public void CopyTo(double* values)
    {
        int length = matrix.Size * Rank;
        Real?.AsColumnMajorArray().CopyTo(new Span<double>(values, length));
        Hermitian?.AsColumnMajorArray().CopyTo(new Span<Complex>(values, length));
    }
}
