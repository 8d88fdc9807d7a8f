using System.Runtime.CompilerServices;

namespace TreeIpm.Numerics;

// Triangular solves on every row of a strip, with one block of a sparse factor. A few of the strip's columns stay in
// registers while the factor's rows stream past.
internal sealed unsafe partial class Kernel<T>
{
    /// <summary>
    /// The columns that a forward step holds. It needs a further column and a factor, which is one register too many
    /// for four of them where there are 16.
    /// </summary>
    private static int ForwardColumns => IsWide ? 4 : 3;

    private const int BackwardColumns = 4;

    [MethodImpl(Hot)]
    public override void SolveForward(in Dense block, ReadOnlySpan<int> rows, int first, in Dense strip)
    {
        nint stride = block.ColumnStride;
        fixed (double* factor = &block[0, 0], x = &strip[0, 0])
        fixed (int* row = rows)
        {
            for (int j = first, width; j < block.Columns; j += width)
            {
                width = Math.Min(ForwardColumns, block.Columns - j);
                double* corner = factor + j + j * stride;
                int length = block.Rows - j;
                if (width == 4) SolveForwardColumns<Four>(corner, stride, row + j, length, x);
                else if (width == 3) SolveForwardColumns<Three>(corner, stride, row + j, length, x);
                else if (width == 2) SolveForwardColumns<Two>(corner, stride, row + j, length, x);
                else SolveForwardColumns<One>(corner, stride, row + j, length, x);
            }
        }
    }

    [MethodImpl(Hot)]
    public override void SolveBackward(in Dense block, ReadOnlySpan<int> rows, int first, in Dense strip)
    {
        nint stride = block.ColumnStride;
        fixed (double* factor = &block[0, 0], x = &strip[0, 0])
        fixed (int* row = rows)
        {
            for (int j = block.Columns; j > first;)
            {
                int width = Math.Min(BackwardColumns, j - first);
                j -= width;
                double* corner = factor + j + j * stride;
                int length = block.Rows - j;
                if (width == 4) SolveBackwardColumns<Four>(corner, stride, row + j, length, x);
                else if (width == 3) SolveBackwardColumns<Three>(corner, stride, row + j, length, x);
                else if (width == 2) SolveBackwardColumns<Two>(corner, stride, row + j, length, x);
                else SolveBackwardColumns<One>(corner, stride, row + j, length, x);
            }
        }
    }

    [MethodImpl(Hot)]
    private static void SolveForwardColumns<TWidth>(double* a, nint stride, int* rows, int length, double* strip)
        where TWidth : struct, ITall
    {
        double* b = a + stride;
        double* c = b + stride;
        double* d = c + stride;
        double* own = strip + (nint)rows[0] * TileRows;
        StripColumn xa = StripColumn.Load(own).Times(1 / a[0]);
        StripColumn xb = default;
        StripColumn xc = default;
        StripColumn xd = default;
        xa.Store(own);
        if (TWidth.Vectors > 1)
        {
            xb = StripColumn.Load(own + TileRows).Minus(T.All(a[1]), xa).Times(1 / b[1]);
            xb.Store(own + TileRows);
        }

        if (TWidth.Vectors > 2)
        {
            xc = StripColumn.Load(own + 2 * TileRows).Minus(T.All(a[2]), xa).Minus(T.All(b[2]), xb);
            xc = xc.Times(1 / c[2]);
            xc.Store(own + 2 * TileRows);
        }

        if (TWidth.Vectors > 3)
        {
            xd = StripColumn.Load(own + 3 * TileRows).Minus(T.All(a[3]), xa).Minus(T.All(b[3]), xb);
            xd = xd.Minus(T.All(c[3]), xc).Times(1 / d[3]);
            xd.Store(own + 3 * TileRows);
        }

        for (nint i = TWidth.Vectors; i < length; i++)
        {
            double* later = strip + (nint)rows[i] * TileRows;
            StripColumn sum = StripColumn.Load(later).Minus(T.All(a[i]), xa);
            if (TWidth.Vectors > 1) sum = sum.Minus(T.All(b[i]), xb);
            if (TWidth.Vectors > 2) sum = sum.Minus(T.All(c[i]), xc);
            if (TWidth.Vectors > 3) sum = sum.Minus(T.All(d[i]), xd);
            sum.Store(later);
        }
    }

    [MethodImpl(Hot)]
    private static void SolveBackwardColumns<TWidth>(double* a, nint stride, int* rows, int length, double* strip)
        where TWidth : struct, ITall
    {
        double* b = a + stride;
        double* c = b + stride;
        double* d = c + stride;
        double* own = strip + (nint)rows[0] * TileRows;
        StripColumn xa = StripColumn.Load(own);
        StripColumn xb = TWidth.Vectors > 1 ? StripColumn.Load(own + TileRows) : default;
        StripColumn xc = TWidth.Vectors > 2 ? StripColumn.Load(own + 2 * TileRows) : default;
        StripColumn xd = TWidth.Vectors > 3 ? StripColumn.Load(own + 3 * TileRows) : default;
        for (nint i = TWidth.Vectors; i < length; i++)
        {
            StripColumn known = StripColumn.Load(strip + (nint)rows[i] * TileRows);
            xa = xa.Minus(T.All(a[i]), known);
            if (TWidth.Vectors > 1) xb = xb.Minus(T.All(b[i]), known);
            if (TWidth.Vectors > 2) xc = xc.Minus(T.All(c[i]), known);
            if (TWidth.Vectors > 3) xd = xd.Minus(T.All(d[i]), known);
        }

        if (TWidth.Vectors > 3)
        {
            xd = xd.Times(1 / d[3]);
            xd.Store(own + 3 * TileRows);
            xa = xa.Minus(T.All(a[3]), xd);
            xb = xb.Minus(T.All(b[3]), xd);
            xc = xc.Minus(T.All(c[3]), xd);
        }

        if (TWidth.Vectors > 2)
        {
            xc = xc.Times(1 / c[2]);
            xc.Store(own + 2 * TileRows);
            xa = xa.Minus(T.All(a[2]), xc);
            xb = xb.Minus(T.All(b[2]), xc);
        }

        if (TWidth.Vectors > 1)
        {
            xb = xb.Times(1 / b[1]);
            xb.Store(own + TileRows);
            xa = xa.Minus(T.All(a[1]), xb);
        }

        xa.Times(1 / a[0]).Store(own);
    }

    private readonly struct Four : ITall
    {
        public static int Vectors => 4;
    }
}
