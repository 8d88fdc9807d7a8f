using System.Runtime.CompilerServices;

[module: SkipLocalsInit]

namespace TreeIpm.Kernels;

internal sealed unsafe partial class Kernel<T> : Kernel
    where T : struct, ILanes<T>
{
    // Vector code cannot be compiled ahead of time, and must not start in the slow first tier.
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    [MethodImpl(Hot)]
    public override double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        fixed (double* px = x, py = y[..x.Length]) return Dot(px, py, x.Length);
    }

    [MethodImpl(Hot)]
    public override void AddScaled(double a, ReadOnlySpan<double> x, Span<double> y)
    {
        fixed (double* px = x, py = y[..x.Length]) AddScaled(a, px, py, x.Length);
    }

    [MethodImpl(Hot)]
    public override void AddProducts(double s, ReadOnlySpan<double> a, ReadOnlySpan<double> b, ReadOnlySpan<double> c, ReadOnlySpan<double> d, Span<double> y)
    {
        int n = y.Length, i = 0;
        T scale = T.All(s);
        fixed (double* pa = a[..n], pb = b[..n], pc = c[..n], pd = d[..n], py = y)
        {
            for (; i + T.Count <= n; i += T.Count)
            {
                T.Fma(scale, T.Fma(T.Load(pa + i), T.Load(pb + i), T.Load(pc + i) * T.Load(pd + i)), T.Load(py + i)).Store(py + i);
            }

            if (i == n) return;
            T m = T.First(n - i);
            T.Fma(scale, T.Fma(T.Load(pa + i, m), T.Load(pb + i, m), T.Load(pc + i, m) * T.Load(pd + i, m)), T.Load(py + i, m)).Store(py + i, m);
        }
    }

    [MethodImpl(Hot)]
    public override void ExtendAdd(in Dense source, ReadOnlySpan<int> places, in Dense target)
    {
        int n = places.Length;
        if (n == 0) return;
        using var scratch = new Scratch();
        fixed (double* from = &source[0, 0], to = &target[0, 0], room = scratch.Vector(n))
        fixed (int* place = places)
        {
            // Places mostly come in runs, which are added as vectors.
            int* runs = (int*)room;
            runs[n - 1] = 1;
            for (int i = n - 2; i >= 0; i--) runs[i] = place[i + 1] == place[i] + 1 ? runs[i + 1] + 1 : 1;
            for (int j = 0; j < n; j++)
            {
                double* column = from + (nint)j * source.ColumnStride, into = to + (nint)place[j] * target.ColumnStride;
                for (int i = j, run; i < n; i += run)
                {
                    run = runs[i];
                    double* x = column + i, y = into + place[i];
                    if (run > 3) AddScaled(1, x, y, run);
                    else for (int k = 0; k < run; k++) y[k] += x[k];
                }
            }
        }
    }

    [MethodImpl(Inline)]
    private static double Dot(double* x, double* y, int n)
    {
        T even = default, odd = default;
        int i = 0;
        for (; i + 2 * T.Count <= n; i += 2 * T.Count)
        {
            even = T.Fma(T.Load(x + i), T.Load(y + i), even);
            odd = T.Fma(T.Load(x + i + T.Count), T.Load(y + i + T.Count), odd);
        }

        for (; i < n; i += T.Count)
        {
            T mask = T.First(n - i);
            even = T.Fma(T.Load(x + i, mask), T.Load(y + i, mask), even);
        }

        return (even + odd).Sum();
    }

    [MethodImpl(Inline)]
    private static void AddScaled(double a, double* x, double* y, int n)
    {
        T scale = T.All(a);
        int i = 0;
        for (; i + T.Count <= n; i += T.Count) T.Fma(scale, T.Load(x + i), T.Load(y + i)).Store(y + i);
        if (i == n) return;
        T mask = T.First(n - i);
        T.Fma(scale, T.Load(x + i, mask), T.Load(y + i, mask)).Store(y + i, mask);
    }
}
