using System.Numerics;

namespace TreeIpm.Numerics;

/// <summary>
/// A thread-safe pool of uninitialised matrices. The last one returned is lent first, as it may still be in the cache.
/// </summary>
internal sealed class SquarePool
{
    private const int SizeClasses = 32;

    /// <summary>From this class on, a square is not rounded up to the class's length.</summary>
    private const int FirstExactClass = 21;

    /// <summary>By the logarithm of their length, rounded up.</summary>
    private readonly List<Dense>?[] free = new List<Dense>?[SizeClasses];
    private readonly Lock gate = new();

    public Dense Borrow(int order, int stride)
    {
        int sizeClass = SizeClass(order, stride);
        long length = (long)order * stride;
        lock (gate)
        {
            if (free[sizeClass] is [.., Dense last] list)
            {
                list.RemoveAt(list.Count - 1);
                bool fits = last.Offset + length <= last.Data.Length;
                if (fits) return new Dense(last.Data, last.Offset, order, order, 1, stride);
            }
        }

        (double[] data, int offset) = Storage.Allocate(sizeClass < FirstExactClass ? 1L << sizeClass : length);
        return new Dense(data, offset, order, order, 1, stride);
    }

    public void Return(in Dense matrix)
    {
        lock (gate) (free[SizeClass(matrix.Rows, matrix.ColumnStride)] ??= []).Add(matrix);
    }

    private static int SizeClass(int order, int stride) => BitOperations.Log2((ulong)order * (ulong)stride - 1) + 1;
}
