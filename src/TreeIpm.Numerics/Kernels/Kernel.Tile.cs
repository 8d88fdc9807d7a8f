using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace TreeIpm.Numerics;

// The innermost part of the matrix product: a tile of C, up to three vectors tall, held in registers.
internal sealed unsafe partial class Kernel<T>
{
    private const int StepsAhead = 4;

    private interface ITall
    {
        static abstract int Vectors { get; }
    }

    /// <summary>Whether vectors have 512 bits.</summary>
    private static bool IsWide
    {
        [MethodImpl(Inline)]
        get => T.Count == Storage.Line;
    }

    private static int TileRows => 3 * T.Count;

    // 24 sums fit the 32 registers that come with 512 bits, and 12 fit the 16 of the others.
    private static int TileColumns => IsWide ? 8 : 4;

    [MethodImpl(Inline)]
    private static void MultiplyTile(
        in Operands operands,
        double* left,
        double* right,
        double* c,
        int rows,
        int columns
    )
    {
        bool isWhole = rows == TileRows && columns == TileColumns;
        if (typeof(T) == typeof(Lanes256) && Fma.IsSupported && isWhole) MultiplyTile256(operands, left, right, c);
        else if (rows > 2 * T.Count) MultiplyTile<Three>(operands, left, right, c, rows, columns);
        else if (rows > T.Count) MultiplyTile<Two>(operands, left, right, c, rows, columns);
        else MultiplyTile<One>(operands, left, right, c, rows, columns);
    }

    [MethodImpl(Hot)]
    private static void MultiplyTile<TTall>(
        in Operands operands,
        double* left,
        double* right,
        double* c,
        int rows,
        int columns
    )
        where TTall : struct, ITall
    {
        T a0 = default,
            b0 = default,
            c0 = default;
        T a1 = default,
            b1 = default,
            c1 = default;
        T a2 = default,
            b2 = default,
            c2 = default;
        T a3 = default,
            b3 = default,
            c3 = default;
        T a4 = default,
            b4 = default,
            c4 = default;
        T a5 = default,
            b5 = default,
            c5 = default;
        T a6 = default,
            b6 = default,
            c6 = default;
        T a7 = default,
            b7 = default,
            c7 = default;
        T mask = T.First(rows - (TTall.Vectors - 1) * T.Count);

        // Columns past the edge repeat the first one, and are not stored.
        nint across = operands.RightAcross,
            leftStep = typeof(TTall) == typeof(Far) ? TileRows : operands.LeftStep,
            rightStep = operands.RightStep;
        nint o1 = columns > 1 ? across : 0,
            o2 = columns > 2 ? 2 * across : 0,
            o3 = columns > 3 ? 3 * across : 0;
        nint o4 = columns > 4 ? 4 * across : 0,
            o5 = columns > 5 ? 5 * across : 0,
            o6 = columns > 6 ? 6 * across : 0,
            o7 = columns > 7 ? 7 * across : 0;
        for (int k = operands.Depth; k > 0; k--, left += leftStep, right += rightStep)
        {
            if (typeof(TTall) == typeof(Far)) PrefetchOperands(left, operands.Ahead + k);
            T x = TTall.Vectors == 1 ? T.Load(left, mask) : T.Load(left);
            T y =
                TTall.Vectors == 1 ? default
                : TTall.Vectors == 2 ? T.Load(left + T.Count, mask)
                : T.Load(left + T.Count);
            T z = TTall.Vectors == 3 ? T.Load(left + 2 * T.Count, mask) : default;
            Step<TTall>(x, y, z, right[0], ref a0, ref b0, ref c0);
            Step<TTall>(x, y, z, right[o1], ref a1, ref b1, ref c1);
            Step<TTall>(x, y, z, right[o2], ref a2, ref b2, ref c2);
            Step<TTall>(x, y, z, right[o3], ref a3, ref b3, ref c3);
            if (!IsWide) continue;
            Step<TTall>(x, y, z, right[o4], ref a4, ref b4, ref c4);
            Step<TTall>(x, y, z, right[o5], ref a5, ref b5, ref c5);
            Step<TTall>(x, y, z, right[o6], ref a6, ref b6, ref c6);
            Step<TTall>(x, y, z, right[o7], ref a7, ref b7, ref c7);
        }

        T scale = T.All(operands.Alpha);
        nint stride = operands.Stride;
        bool add = operands.Add;
        Put<TTall>(c, scale, mask, add, a0, b0, c0);
        if (columns > 1) Put<TTall>(c + 1 * stride, scale, mask, add, a1, b1, c1);
        if (columns > 2) Put<TTall>(c + 2 * stride, scale, mask, add, a2, b2, c2);
        if (columns > 3) Put<TTall>(c + 3 * stride, scale, mask, add, a3, b3, c3);
        if (!IsWide) return;
        if (columns > 4) Put<TTall>(c + 4 * stride, scale, mask, add, a4, b4, c4);
        if (columns > 5) Put<TTall>(c + 5 * stride, scale, mask, add, a5, b5, c5);
        if (columns > 6) Put<TTall>(c + 6 * stride, scale, mask, add, a6, b6, c6);
        if (columns > 7) Put<TTall>(c + 7 * stride, scale, mask, add, a7, b7, c7);
    }

    /// <summary>
    /// Prefetches A some steps ahead, and part of B's next strip. Prefetching C too makes the compiler spill the sums.
    /// </summary>
    [MethodImpl(Inline)]
    private static void PrefetchOperands(double* left, double* nextStrip)
    {
        Prefetch(left + StepsAhead * TileRows);
        if (T.Count > 2) Prefetch(left + StepsAhead * TileRows + Storage.Line);
        if (T.Count > 4) Prefetch(left + StepsAhead * TileRows + 2 * Storage.Line);
        Prefetch(nextStrip);
    }

    [MethodImpl(Inline)]
    private static void Step<TTall>(T x, T y, T z, double factor, ref T a, ref T b, ref T c)
        where TTall : struct, ITall
    {
        T all = T.All(factor);
        a = T.Fma(x, all, a);
        if (TTall.Vectors > 1) b = T.Fma(y, all, b);
        if (TTall.Vectors > 2) c = T.Fma(z, all, c);
    }

    [MethodImpl(Inline)]
    private static void Put<TTall>(double* to, T scale, T mask, bool add, T a, T b, T c)
        where TTall : struct, ITall
    {
        if (TTall.Vectors > 1) T.Fma(a, scale, add ? T.Load(to) : default).Store(to);
        if (TTall.Vectors > 2)
        {
            T.Fma(b, scale, add ? T.Load(to + T.Count) : default).Store(to + T.Count);
        }

        to += (TTall.Vectors - 1) * T.Count;
        T.Fma(
                TTall.Vectors == 1 ? a
                    : TTall.Vectors == 2 ? b
                    : c,
                scale,
                add ? T.Load(to, mask) : default
            )
            .Store(to, mask);
    }

    /// <summary>What all the tiles of one block share.</summary>
    private struct Operands
    {
        public double Alpha;
        public nint LeftStep,
            RightStep,
            RightAcross,
            Stride;
        public double* Ahead;
        public int Depth;
        public bool Add;
    }

    private readonly struct One : ITall
    {
        public static int Vectors => 1;
    }

    private readonly struct Two : ITall
    {
        public static int Vectors => 2;
    }

    private readonly struct Three : ITall
    {
        public static int Vectors => 3;
    }

    /// <summary>A full tile of a product that is too large for the cache.</summary>
    private readonly struct Far : ITall
    {
        public static int Vectors => 3;
    }
}
