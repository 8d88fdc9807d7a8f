namespace TreeIpm.Robustness;

internal static class ComplexVectors
{
    /// <summary>a*b.</summary>
    public static Complex Dot(ReadOnlySpan<Complex> a, ReadOnlySpan<Complex> b)
    {
        Complex sum = 0;
        for (int i = 0; i < a.Length; i++) sum += Complex.Conjugate(a[i]) * b[i];
        return sum;
    }

    public static double Norm(ReadOnlySpan<Complex> a) =>
        Norms.Euclidean(System.Runtime.InteropServices.MemoryMarshal.Cast<Complex, double>(a));

    /// <summary>The unit vector in a direction, or null if that is zero or not finite.</summary>
    public static Complex[]? Unit(Complex[] a) =>
        Norm(a) is var norm && double.IsNormal(norm) ? Array.ConvertAll(a, entry => entry / norm) : null;

    /// <summary>A real unit vector with no special direction. At a real s, the loop's vectors then stay real.</summary>
    public static Complex[] Draw(int length, Random random) =>
        Unit([.. Enumerable.Range(0, length).Select(_ => new Complex(0.5 + random.NextDouble(), 0))]) ?? [];
}
