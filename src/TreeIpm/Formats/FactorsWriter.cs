using System.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace TreeIpm.Formats;

/// <summary>Writes y and the factors of a solution's matrices.</summary>
internal static class FactorsWriter
{
    /// <summary>Each is made as it is asked for.</summary>
    public static IEnumerable<Factor> OfBlocks(Solution solution)
    {
        foreach (Variable variable in solution.Problem.Variables)
        {
            if (variable is SymmetricVariable real) yield return Factor.Of(solution.Factor(real));
            if (variable is HermitianVariable complex) yield return Factor.Of(solution.Factor(complex));
        }
    }

    public static void Write(Stream stream, Complex[] y, IEnumerable<Factor> factors)
    {
        using BinaryWriter writer = MatWriter.Open(stream);
        MatWriter.WriteDense(writer, "y", y.Length, columns: 1, Parts(y, Array.Exists(y, one => one.Imaginary != 0)));
        foreach ((int index, Factor factor) in factors.Index())
        {
            MatWriter.WriteDense(writer, $"R{index + 1}", factor.Rows, factor.Columns, factor.Parts);
        }
    }

    private static double[][] Parts(Complex[] values, bool isComplex)
    {
        double[] real = Array.ConvertAll(values, value => value.Real);
        return isComplex ? [real, Array.ConvertAll(values, value => value.Imaginary)] : [real];
    }

    /// <summary>A matrix by columns: its real part, and its imaginary part if it has one.</summary>
    public sealed record Factor(int Rows, int Columns, double[][] Parts)
    {
        public static Factor Of(Matrix<double> real) =>
            new(real.RowCount, real.ColumnCount, [real.AsColumnMajorArray()]);

        public static Factor Of(Matrix<Complex> complex) =>
            new(complex.RowCount, complex.ColumnCount, FactorsWriter.Parts(complex.AsColumnMajorArray(), true));
    }
}
