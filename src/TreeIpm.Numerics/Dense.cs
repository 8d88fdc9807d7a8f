using System.Runtime.CompilerServices;

namespace TreeIpm.Numerics;

/// <summary>
/// A view of a dense matrix in an array. Matrices are stored by columns; <see cref="Transposed"/> swaps the strides.
/// </summary>
internal readonly struct Dense(double[] data, int offset, int rows, int columns, int rowStride, int columnStride)
{
    public readonly double[] Data = data;
    public readonly int Offset = offset;
    public readonly int Rows = rows;
    public readonly int Columns = columns;
    public readonly int RowStride = rowStride;
    public readonly int ColumnStride = columnStride;

    public Dense(int rows, int columns)
        : this(new double[checked(rows * columns)], 0, rows, columns, 1, rows) { }

    public Dense Transposed => new(Data, Offset, Columns, Rows, ColumnStride, RowStride);

    public ref double this[int row, int column]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref Data[Offset + row * RowStride + column * ColumnStride];
    }

    /// <summary>A column of a matrix that is not a transposed view, from the given row down.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<double> Column(int column, int fromRow = 0) =>
        new(Data, Offset + fromRow + column * ColumnStride, Rows - fromRow);

    /// <summary>A range of a vector, or of a matrix whose columns follow each other.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<double> Slice(int from, int length) => new(Data, Offset + from, length);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Dense Part(int row, int column, int rows, int columns) =>
        new(Data, Offset + row * RowStride + column * ColumnStride, rows, columns, RowStride, ColumnStride);

    /// <summary>Copies the lower triangle's columns from one on, one after another.</summary>
    public void PackLower(int from, Span<double> packed)
    {
        for (int j = from, at = 0; j < Columns; at += Rows - j++) Column(j, j).CopyTo(packed[at..]);
    }

    /// <summary>Sets what is above the diagonal to zero, so that a Cholesky factor can be used in a product.</summary>
    public void ClearUpper()
    {
        for (int j = 1; j < Columns; j++) Column(j)[..j].Clear();
    }

    /// <summary>Copies the lower triangle into the upper one.</summary>
    public void Mirror()
    {
        const int Width = 8;
        for (int from = 0; from < Rows; from += Width)
        {
            int to = Math.Min(Rows, from + Width);
            for (int j = from; j < to; j++)
            {
                for (int i = j + 1; i < to; i++) this[j, i] = this[i, j];
            }

            if (from > 0) Kernel.Best.Transpose(Part(from, 0, to - from, from), Part(0, from, from, to - from));
        }
    }
}
