using System.Runtime.CompilerServices;

namespace TreeIpm.Numerics;

internal sealed unsafe class TiledEntries<TVector, TOps>(in SparseTriangles matrices, int order)
    : TiledEntries(matrices, order)
    where TVector : unmanaged
    where TOps : struct, IVectors<TVector, double>
{
    public override int Lanes => sizeof(TVector) / sizeof(double);

    [MethodImpl(Compilation.Hot)]
    public override void AddPairs(in Dense pairs, int first, in Dense result)
    {
        using var scratch = new Scratch();
        nint step = pairs.ColumnStride / Lanes;
        int depth = pairs.Rows / Lanes;
        fixed (double* source = &pairs[0, 0], target = &result[0, 0], buffer = scratch.Vector(Padding * Lanes))
        fixed (Term* terms = Terms)
        {
            var vectors = (TVector*)source;
            var products = (TVector*)buffer;
            TVector* sums = (TVector*)target - first;
            foreach ((int row, int column, int from, int to) in Tiles)
            {
                if (terms[from].Matrix < first) continue;
                Multiply(vectors + row * step, vectors + column * step, step, depth, products);
                for (Term* term = terms + from; term < terms + to && term->Matrix >= first; term++)
                {
                    sums[term->Matrix] = TOps.Fma(TOps.All(term->Value), products[term->Place], sums[term->Matrix]);
                }
            }
        }
    }

    /// <summary>Entry (i, j) is the sum over t of layer t at i, times the other layer of its pair at j.</summary>
    [MethodImpl(Compilation.Hot | MethodImplOptions.NoInlining)]
    private static void Multiply(TVector* rows, TVector* columns, nint step, nint depth, TVector* products)
    {
        TVector a0 = default, b0 = default, c0 = default;
        TVector a1 = default, b1 = default, c1 = default;
        TVector a2 = default, b2 = default, c2 = default;
        TVector a3 = default, b3 = default, c3 = default;
        (nint twice, nint thrice) = (2 * step, 3 * step);
        do
        {
            TVector* other = columns + (--depth ^ 1);
            TVector* own = rows + depth;
            TVector x = other[0];
            TVector y = other[step];
            TVector z = other[twice];
            AddProducts(x, y, z, own[0], ref a0, ref b0, ref c0);
            AddProducts(x, y, z, own[step], ref a1, ref b1, ref c1);
            AddProducts(x, y, z, own[twice], ref a2, ref b2, ref c2);
            AddProducts(x, y, z, own[thrice], ref a3, ref b3, ref c3);
        } while (depth > 0);

        Put(products, a0, b0, c0);
        Put(products + TileColumns, a1, b1, c1);
        Put(products + 2 * TileColumns, a2, b2, c2);
        Put(products + 3 * TileColumns, a3, b3, c3);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddProducts(
        TVector x,
        TVector y,
        TVector z,
        TVector factor,
        ref TVector a,
        ref TVector b,
        ref TVector c
    )
    {
        a = TOps.Fma(x, factor, a);
        b = TOps.Fma(y, factor, b);
        c = TOps.Fma(z, factor, c);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Put(TVector* to, TVector a, TVector b, TVector c)
    {
        to[0] = a;
        to[1] = b;
        to[2] = c;
    }
}
