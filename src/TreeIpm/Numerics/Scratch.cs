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
    private readonly int mark;

    public Scratch()
    {
        ofThread ??= new WeakReference<Arena>(new Arena());
        if (!ofThread.TryGetTarget(out Arena? kept))
        {
            kept = new Arena();
            ofThread.SetTarget(kept);
        }

        arena = kept;
        mark = arena.Used;
    }

    public Dense Matrix(int rows, int columns) => arena.Take(rows, columns);

    public Span<double> Vector(int length) => arena.Take(length, 1).Column(0);

    public void Dispose() => arena.Used = mark;

    private sealed class Arena
    {
        private const int SpareLength = 16384;
        private double[] data = [];
        private int aligned;

        public int Used { get; set; }

        public Dense Take(int rows, int columns)
        {
            int from = Used;
            Used = checked(from + Storage.WholeLines(rows * columns));

            // Views taken earlier keep the old array alive, so nothing is copied.
            if (aligned + Used > data.Length)
            {
                (data, aligned) = Storage.Allocate(2L * Used + SpareLength);
            }

            return new Dense(data, aligned + from, rows, columns, 1, rows);
        }
    }
}
