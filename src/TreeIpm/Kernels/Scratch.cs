namespace TreeIpm.Kernels;

/// <summary>Temporary, uninitialised storage on a stack that each thread keeps, so that an iteration allocates nothing.</summary>
internal readonly ref struct Scratch
{
    [ThreadStatic]
    private static Arena? ofThread;

    private readonly Arena arena;
    private readonly int mark;

    public Scratch()
    {
        arena = ofThread ??= new Arena();
        mark = arena.Used;
    }

    public Dense Matrix(int rows, int columns) => arena.Take(rows, columns);

    public Span<double> Vector(int length) => arena.Take(length, 1).Column(0);

    public void Dispose() => arena.Used = mark;

    private sealed class Arena
    {
        private const int Line = 8;
        private double[] data = [];
        private int aligned;

        public int Used { get; set; }

        public Dense Take(int rows, int columns)
        {
            int from = Used;
            Used = checked(from + (rows * columns + Line - 1) / Line * Line);

            // Views taken earlier keep the old array alive, so nothing is copied.
            if (aligned + Used > data.Length) (data, aligned) = Storage.Allocate(2L * Used + 16384);
            return new Dense(data, aligned + from, rows, columns, 1, rows);
        }
    }
}
