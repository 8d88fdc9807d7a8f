using MathNet.Numerics.LinearAlgebra;

namespace TreeIpm.Robustness;

/// <summary>A matrix that lies by rows in part of an array.</summary>
internal readonly struct RealMatrix(double[] numbers, int offset, int rows, int columns)
{
    public int Rows => rows;

    public int Columns => columns;

    public ReadOnlySpan<double> Entries => numbers.AsSpan(offset, rows * columns);

    public double this[int row, int column] => numbers[offset + row * columns + column];

    public static implicit operator RealMatrix(double[,] matrix)
    {
        double[] copy = new double[matrix.Length];
        int at = 0;
        foreach (double value in matrix) copy[at++] = value;
        return new RealMatrix(copy, 0, matrix.GetLength(0), matrix.GetLength(1));
    }

    public Matrix<double> ToMatrix()
    {
        RealMatrix own = this;
        return Matrix<double>.Build.Dense(rows, columns, (i, j) => own[i, j]);
    }
}
