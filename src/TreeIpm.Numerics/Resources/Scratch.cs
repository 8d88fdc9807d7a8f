using System.Runtime.InteropServices;

namespace TreeIpm.Numerics;

/// <summary>
/// Temporary, uninitialised storage on a stack that each thread has, so that an iteration allocates nothing. The thread
/// holds its stack weakly: with no scratch open, the collector may take it.
/// </summary>
internal readonly ref struct Scratch
{
    [ThreadStatic]
    private static WeakReference<Arena>? ofThread;

    private readonly Arena arena;
    private readonly (int Chunk, int Used) mark;

    public Scratch()
    {
        ofThread ??= new WeakReference<Arena>(new Arena());
        if (!ofThread.TryGetTarget(out Arena? kept))
        {
            kept = new Arena();
            ofThread.SetTarget(kept);
        }

        arena = kept;
        mark = arena.Top;
    }

    public Dense Matrix(int rows, int columns) => arena.Take(rows, columns);

    public Span<double> Vector(int length) => arena.Take(length, 1).Column(0);

    public Span<int> Integers(int length) => MemoryMarshal.Cast<double, int>(Vector((length + 1) / 2))[..length];

    public void Dispose() => arena.Top = mark;

    /// <summary>The stack, in chunks, so that it grows with no copy and holds little that is never written.</summary>
    private sealed class Arena
    {
        private const int FirstChunk = 1 << 15;

        /// <summary>The chunks grow by a factor of four, this many times.</summary>
        private const int Growths = 3;

        private readonly List<(double[] Data, int Offset)> chunks = [Storage.Allocate(FirstChunk)];

        public (int Chunk, int Used) Top { get; set; }

        public Dense Take(int rows, int columns)
        {
            int length = Storage.WholeLines(checked(rows * columns));
            (int chunk, int used) = Top;
            if (length > Capacity(chunk) - used) (chunk, used) = (chunk + 1, 0);
            if (chunk == chunks.Count) chunks.Add(([], 0));

            // Nothing above the top is in use, so a chunk there may be replaced.
            if (length > Capacity(chunk))
            {
                chunks[chunk] = Storage.Allocate(Math.Max(length, FirstChunk << 2 * Math.Min(chunk, Growths)));
            }

            Top = (chunk, used + length);
            return new Dense(chunks[chunk].Data, chunks[chunk].Offset + used, rows, columns, 1, rows);
        }

        private int Capacity(int chunk) => chunks[chunk].Data.Length - Storage.Line;
    }
}
