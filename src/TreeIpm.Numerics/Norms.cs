namespace TreeIpm.Numerics;

internal static class Norms
{
    /// <summary>The reciprocal of anything smaller might overflow.</summary>
    public const double Tiny = 1e-300;

    /// <summary>The Euclidean norm, safe from overflow.</summary>
    public static double Euclidean(ReadOnlySpan<double> values)
    {
        double largest = Largest(values);
        if (largest < Tiny) return largest;
        double inverse = 1 / largest;
        double squares = 0;
        foreach (double value in values) squares += value * inverse * (value * inverse);
        return largest * Math.Sqrt(squares);
    }

    public static double Largest(ReadOnlySpan<double> values)
    {
        double largest = 0;
        foreach (double value in values)
        {
            if (Math.Abs(value) > largest) largest = Math.Abs(value);
        }

        return largest;
    }
}
