using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace TreeIpm.Numerics.Extended;

/// <summary>A vector of double-doubles, with the high and the low parts apart.</summary>
internal readonly ref struct DoubleDoubleSpan(Span<double> high, Span<double> low)
{
    public Span<double> High { get; } = high;

    public Span<double> Low { get; } = low;

    public int Length => High.Length;

    public DoubleDouble this[int index]
    {
        get => new(High[index], Low[index]);
        set => (High[index], Low[index]) = value;
    }

    public DoubleDoubleSpan Slice(int start, int length) => new(High.Slice(start, length), Low.Slice(start, length));

    public void Clear()
    {
        High.Clear();
        Low.Clear();
    }

    /// <summary>Adds a multiple of another vector of its length.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddScaled(DoubleDouble factor, DoubleDoubleSpan other)
    {
        ref double xHigh = ref MemoryMarshal.GetReference(other.High[..Length]);
        ref double xLow = ref MemoryMarshal.GetReference(other.Low[..Length]);
        ref double yHigh = ref MemoryMarshal.GetReference(High);
        ref double yLow = ref MemoryMarshal.GetReference(Low[..Length]);
        var aHigh = new Vector<double>(factor.High);
        var aLow = new Vector<double>(factor.Low);
        int whole = Length - Length % Vector<double>.Count;
        for (nuint i = 0; i < (nuint)whole; i += (nuint)Vector<double>.Count)
        {
            Vector<double> x = Vector.LoadUnsafe(ref xHigh, i);
            Vector<double> product = aHigh * x;
            Vector<double> error = Vector.FusedMultiplyAdd(aHigh, x, -product);
            error = Vector.FusedMultiplyAdd(aHigh, Vector.LoadUnsafe(ref xLow, i), error);
            error = Vector.FusedMultiplyAdd(aLow, x, error);

            Vector<double> y = Vector.LoadUnsafe(ref yHigh, i);
            Vector<double> sum = y + product;
            Vector<double> ofProduct = sum - y;
            error = y - (sum - ofProduct) + (product - ofProduct) + (Vector.LoadUnsafe(ref yLow, i) + error);
            Vector<double> rounded = sum + error;
            rounded.StoreUnsafe(ref yHigh, i);
            (error - (rounded - sum)).StoreUnsafe(ref yLow, i);
        }

        for (int i = whole; i < Length; i++) this[i] += factor * other[i];
    }
}
