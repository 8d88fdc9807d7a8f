using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace TreeIpm.Numerics;

// The product of two tiles, a few columns at a time, which are held in registers.
internal sealed unsafe partial class TiledCholesky<TNumber, TVector, TOps>
{
    /// <summary>What each step of a product prefetches.</summary>
    private const int BytesPerStep = 16;

    private const int BytesAhead = BytesPerStep * Width;

    private static bool IsWide
    {
        [MethodImpl(Inline)]
        get => sizeof(TVector) == sizeof(Vector512<byte>);
    }

    /// <summary>The columns in registers: as many as fit, and a divisor of the height.</summary>
    private static int Columns
    {
        [MethodImpl(Inline)]
        get => IsWide ? 8 : Lanes == 2 ? 3 : 4;
    }

    /// <summary>Subtracts from some columns a tile's product with the transpose of as many rows of another.</summary>
    /// <param name="left">The tile.</param>
    /// <param name="right">The first of the other's rows.</param>
    /// <param name="depth">How many columns of both to use.</param>
    /// <param name="target">The first column to change.</param>
    /// <param name="ahead">Memory to prefetch meanwhile.</param>
    [MethodImpl(Hot | MethodImplOptions.NoInlining)]
    private static void SubtractProduct(TNumber* left, TNumber* right, int depth, TNumber* target, byte* ahead)
    {
        TVector a0 = default, b0 = default, c0 = default;
        TVector a1 = default, b1 = default, c1 = default;
        TVector a2 = default, b2 = default, c2 = default;
        TVector a3 = default, b3 = default, c3 = default;
        TVector a4 = default, b4 = default, c4 = default;
        TVector a5 = default, b5 = default, c5 = default;
        TVector a6 = default, b6 = default, c6 = default;
        TVector a7 = default, b7 = default, c7 = default;
        nint steps = depth;
        do
        {
            if (Sse.IsSupported) Sse.Prefetch1(ahead);
            TVector x = Load(left);
            TVector y = Load(left + Lanes);
            TVector z = Load(left + 2 * Lanes);
            AddProducts(x, y, z, right[0], ref a0, ref b0, ref c0);
            AddProducts(x, y, z, right[1], ref a1, ref b1, ref c1);
            AddProducts(x, y, z, right[2], ref a2, ref b2, ref c2);
            if (Columns > 3) AddProducts(x, y, z, right[3], ref a3, ref b3, ref c3);
            if (IsWide) AddProducts(x, y, z, right[4], ref a4, ref b4, ref c4);
            if (IsWide) AddProducts(x, y, z, right[5], ref a5, ref b5, ref c5);
            if (IsWide) AddProducts(x, y, z, right[6], ref a6, ref b6, ref c6);
            if (IsWide) AddProducts(x, y, z, right[7], ref a7, ref b7, ref c7);
            left += Height;
            right += Height;
            ahead += BytesPerStep;
        } while (--steps > 0);

        SubtractColumn(target, a0, b0, c0);
        SubtractColumn(target + Height, a1, b1, c1);
        SubtractColumn(target + 2 * Height, a2, b2, c2);
        if (Columns > 3) SubtractColumn(target + 3 * Height, a3, b3, c3);
        if (IsWide) SubtractColumn(target + 4 * Height, a4, b4, c4);
        if (IsWide) SubtractColumn(target + 5 * Height, a5, b5, c5);
        if (IsWide) SubtractColumn(target + 6 * Height, a6, b6, c6);
        if (IsWide) SubtractColumn(target + 7 * Height, a7, b7, c7);
    }

    [MethodImpl(Inline)]
    private static void AddProducts(
        TVector x,
        TVector y,
        TVector z,
        TNumber factor,
        ref TVector a,
        ref TVector b,
        ref TVector c
    )
    {
        TVector all = TOps.All(factor);
        a = TOps.Fma(x, all, a);
        b = TOps.Fma(y, all, b);
        c = TOps.Fma(z, all, c);
    }

    [MethodImpl(Inline)]
    private static void SubtractColumn(TNumber* column, TVector a, TVector b, TVector c)
    {
        Store(TOps.Subtract(Load(column), a), column);
        Store(TOps.Subtract(Load(column + Lanes), b), column + Lanes);
        Store(TOps.Subtract(Load(column + 2 * Lanes), c), column + 2 * Lanes);
    }

    [MethodImpl(Inline)]
    private static TVector Load(TNumber* from) => Unsafe.ReadUnaligned<TVector>(from);

    [MethodImpl(Inline)]
    private static void Store(TVector value, TNumber* to) => Unsafe.WriteUnaligned(to, value);

    [MethodImpl(Inline)]
    private static void Prefetch(void* address)
    {
        if (Sse.IsSupported) Sse.Prefetch0(address);
    }

    /// <summary>A column of a tile, in registers.</summary>
    [method: MethodImpl(Inline)]
    private readonly struct TileColumn(TVector top, TVector middle, TVector bottom)
    {
        private readonly TVector top = top;
        private readonly TVector middle = middle;
        private readonly TVector bottom = bottom;

        [MethodImpl(Inline)]
        public static TileColumn Load(TNumber* from) => new(Part(from, 0), Part(from, 1), Part(from, 2));

        /// <summary>Adds a multiple of another column.</summary>
        [MethodImpl(Inline)]
        public TileColumn Plus(TVector factor, TNumber* x) =>
            new(
                TOps.Fma(factor, Part(x, 0), top),
                TOps.Fma(factor, Part(x, 1), middle),
                TOps.Fma(factor, Part(x, 2), bottom)
            );

        /// <summary>A multiple, without the entries that are smaller than the least.</summary>
        [MethodImpl(Inline)]
        public TileColumn Times(TVector factor, TVector least) =>
            new(
                TOps.Flush(TOps.Multiply(factor, top), least),
                TOps.Flush(TOps.Multiply(factor, middle), least),
                TOps.Flush(TOps.Multiply(factor, bottom), least)
            );

        /// <summary>Adds the entrywise product with another column to sums over its three vectors.</summary>
        [MethodImpl(Inline)]
        public TVector AddProductsTo(TVector sums, TNumber* x) =>
            TOps.Fma(top, Part(x, 0), TOps.Fma(middle, Part(x, 1), TOps.Fma(bottom, Part(x, 2), sums)));

        [MethodImpl(Inline)]
        public void Store(TNumber* to)
        {
            Unsafe.WriteUnaligned(to, top);
            Unsafe.WriteUnaligned(to + Lanes, middle);
            Unsafe.WriteUnaligned(to + 2 * Lanes, bottom);
        }

        [MethodImpl(Inline)]
        private static TVector Part(TNumber* column, int k) => Unsafe.ReadUnaligned<TVector>(column + k * Lanes);
    }
}
