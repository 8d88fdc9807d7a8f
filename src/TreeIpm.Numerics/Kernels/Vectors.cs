using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;
using X86 = System.Runtime.Intrinsics.X86;

namespace TreeIpm.Numerics;

/// <summary>Operations on vectors of doubles or of singles, for a kernel that serves both precisions.</summary>
internal unsafe interface IVectors<TVector, TNumber>
    where TVector : unmanaged
    where TNumber : unmanaged
{
    static abstract TVector All(TNumber value);

    static abstract TVector Multiply(TVector a, TVector b);

    static abstract TVector Subtract(TVector a, TVector b);

    /// <inheritdoc cref="ILanes{TSelf}.Fma"/>
    static abstract TVector Fma(TVector a, TVector b, TVector c);

    /// <summary>Sets the numbers of a smaller magnitude to zero.</summary>
    static abstract TVector Flush(TVector a, TVector least);

    /// <summary>A vector of the products factor · x[i] · y[i], each rounded once to the precision.</summary>
    static abstract TVector Products(double factor, double* x, double* y);

    static abstract TNumber Sum(TVector a);
}

internal readonly unsafe struct Vectors512<T> : IVectors<Vector512<T>, T>
    where T : unmanaged, INumber<T>
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<T> All(T value) => Vector512.Create(value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<T> Multiply(Vector512<T> a, Vector512<T> b) => a * b;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<T> Subtract(Vector512<T> a, Vector512<T> b) => a - b;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<T> Fma(Vector512<T> a, Vector512<T> b, Vector512<T> c)
    {
        if (!Avx512F.IsSupported) return a * b + c;
        return typeof(T) == typeof(float)
            ? Avx512F.FusedMultiplyAdd(a.AsSingle(), b.AsSingle(), c.AsSingle()).As<float, T>()
            : Avx512F.FusedMultiplyAdd(a.AsDouble(), b.AsDouble(), c.AsDouble()).As<double, T>();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<T> Flush(Vector512<T> a, Vector512<T> least) =>
        Vector512.AndNot(a, Vector512.LessThan(Vector512.Abs(a), least));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<T> Products(double factor, double* x, double* y)
    {
        int half = Vector512<double>.Count;
        Vector512<double> low = factor * Vector512.Load(x) * Vector512.Load(y);
        if (typeof(T) == typeof(double)) return low.As<double, T>();
        return Vector512.Narrow(low, factor * Vector512.Load(x + half) * Vector512.Load(y + half)).As<float, T>();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Sum(Vector512<T> a) => Vector512.Sum(a);
}

internal readonly unsafe struct Vectors256<T> : IVectors<Vector256<T>, T>
    where T : unmanaged, INumber<T>
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<T> All(T value) => Vector256.Create(value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<T> Multiply(Vector256<T> a, Vector256<T> b) => a * b;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<T> Subtract(Vector256<T> a, Vector256<T> b) => a - b;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<T> Fma(Vector256<T> a, Vector256<T> b, Vector256<T> c)
    {
        if (!X86.Fma.IsSupported) return a * b + c;
        return typeof(T) == typeof(float)
            ? X86.Fma.MultiplyAdd(a.AsSingle(), b.AsSingle(), c.AsSingle()).As<float, T>()
            : X86.Fma.MultiplyAdd(a.AsDouble(), b.AsDouble(), c.AsDouble()).As<double, T>();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<T> Flush(Vector256<T> a, Vector256<T> least) =>
        Vector256.AndNot(a, Vector256.LessThan(Vector256.Abs(a), least));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<T> Products(double factor, double* x, double* y)
    {
        int half = Vector256<double>.Count;
        Vector256<double> low = factor * Vector256.Load(x) * Vector256.Load(y);
        if (typeof(T) == typeof(double)) return low.As<double, T>();
        return Vector256.Narrow(low, factor * Vector256.Load(x + half) * Vector256.Load(y + half)).As<float, T>();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Sum(Vector256<T> a) => Vector256.Sum(a);
}

internal readonly unsafe struct Vectors128<T> : IVectors<Vector128<T>, T>
    where T : unmanaged, INumber<T>
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<T> All(T value) => Vector128.Create(value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<T> Multiply(Vector128<T> a, Vector128<T> b) => a * b;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<T> Subtract(Vector128<T> a, Vector128<T> b) => a - b;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<T> Fma(Vector128<T> a, Vector128<T> b, Vector128<T> c)
    {
        if (AdvSimd.Arm64.IsSupported)
        {
            return typeof(T) == typeof(float)
                ? AdvSimd.FusedMultiplyAdd(c.AsSingle(), a.AsSingle(), b.AsSingle()).As<float, T>()
                : AdvSimd.Arm64.FusedMultiplyAdd(c.AsDouble(), a.AsDouble(), b.AsDouble()).As<double, T>();
        }

        if (!X86.Fma.IsSupported) return a * b + c;
        return typeof(T) == typeof(float)
            ? X86.Fma.MultiplyAdd(a.AsSingle(), b.AsSingle(), c.AsSingle()).As<float, T>()
            : X86.Fma.MultiplyAdd(a.AsDouble(), b.AsDouble(), c.AsDouble()).As<double, T>();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<T> Flush(Vector128<T> a, Vector128<T> least) =>
        Vector128.AndNot(a, Vector128.LessThan(Vector128.Abs(a), least));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<T> Products(double factor, double* x, double* y)
    {
        int half = Vector128<double>.Count;
        Vector128<double> low = factor * Vector128.Load(x) * Vector128.Load(y);
        if (typeof(T) == typeof(double)) return low.As<double, T>();
        return Vector128.Narrow(low, factor * Vector128.Load(x + half) * Vector128.Load(y + half)).As<float, T>();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Sum(Vector128<T> a) => Vector128.Sum(a);
}
