using System.Runtime.InteropServices;
using TreeIpm.Cones;
using TreeIpm.Kkt;

namespace TreeIpm.Methods.SixPass.Batches;

/// <summary>The shapes and workspaces that the batches of one solve share in one process. It is thread-safe.</summary>
internal sealed class ShapeTable
{
    /// <summary>
    /// With fewer agents, a shape is not shared, since each thread's working agent takes as much memory as one.
    /// </summary>
    private const int FewestSharing = 5;

    private readonly Lock gate = new();
    private readonly Dictionary<AgentLayout, AgentShape> shapes = new(new SameShape());
    private readonly HashSet<double[]> constants = new(new SameBits());
    private readonly Dictionary<Storage, Workspace> workspaces = [];
    private readonly Storage own = new();

    /// <summary>The workspace for reading agents between passes.</summary>
    public Workspace ReadingWorkspace => WorkspaceOf(own);

    /// <summary>Registers an agent, and returns its shape.</summary>
    public AgentShape Register(AgentLayout layout)
    {
        lock (gate)
        {
            ref AgentShape? shape = ref CollectionsMarshal.GetValueRefOrAddDefault(shapes, layout, out _);
            shape ??= new AgentShape(layout, shapes.Count - 1);
            if (++shape.Count == FewestSharing) shape.Measure();
            return shape;
        }
    }

    /// <summary>Releases the tables that only registration needs.</summary>
    public void Close()
    {
        lock (gate)
        {
            shapes.Clear();
            constants.Clear();
            shapes.TrimExcess();
            constants.TrimExcess();
        }
    }

    /// <summary>Releases the storage that the working buffers were cut from.</summary>
    public void ReleaseWorkingState()
    {
        foreach (Workspace workspace in workspaces.Values) workspace.Working = new Storage();
    }

    /// <summary>Interns an array: returns the first one that had these numbers.</summary>
    public double[] Shared(double[] numbers)
    {
        lock (gate)
        {
            if (constants.TryGetValue(numbers, out double[]? earlier)) return earlier;
            constants.Add(numbers);
            return numbers;
        }
    }

    /// <summary>The workspace of the thread that has a storage.</summary>
    public Workspace WorkspaceOf(Storage storage)
    {
        lock (gate) return CollectionsMarshal.GetValueRefOrAddDefault(workspaces, storage, out _) ??= new(storage);
    }

    private static ReadOnlySpan<byte> Bytes<T>(T[] values)
        where T : unmanaged => MemoryMarshal.AsBytes(values.AsSpan());

    private static bool Same<T>(T[] x, T[] y)
        where T : unmanaged => Bytes(x).SequenceEqual(Bytes(y));

    private sealed class SameBits : IEqualityComparer<double[]>
    {
        public bool Equals(double[]? x, double[]? y) => Same(x!, y!);

        public int GetHashCode(double[] obj)
        {
            var hash = new HashCode();
            hash.AddBytes(Bytes(obj));
            return hash.ToHashCode();
        }
    }

    private sealed class SameShape : IEqualityComparer<AgentLayout>
    {
        public bool Equals(AgentLayout? x, AgentLayout? y)
        {
            bool same =
                (x!.Links, x.Entries, x.Eliminated) == (y!.Links, y.Entries, y.Eliminated)
                && (x.ChildPlaces.Length, x.Cones.Length) == (y.ChildPlaces.Length, y.Cones.Length)
                && Same(x.Signs, y.Signs)
                && Same(x.Identity, y.Identity)
                && Same(x.Rows, y.Rows)
                && Same(x.Columns, y.Columns);
            for (int k = 0; same && k < x.ChildPlaces.Length; k++) same = Same(x.ChildPlaces[k], y.ChildPlaces[k]);
            for (int c = 0; same && c < x.Cones.Length; c++) same = Equals(x.Cones[c], y.Cones[c]);
            return same;
        }

        public int GetHashCode(AgentLayout obj)
        {
            var hash = new HashCode();
            hash.Add(obj.Size);
            hash.AddBytes(Bytes(obj.Rows));
            foreach (int[] places in obj.ChildPlaces) hash.AddBytes(Bytes(places));
            foreach (ConeLayout cone in obj.Cones) hash.AddBytes(Bytes(cone.Slots));
            return hash.ToHashCode();
        }

        // The cones that have powers or a quadratic are not shared, so their values need not agree.
        private static bool Equals(ConeLayout x, ConeLayout y) =>
            (x.Kind, x.Order, x.Quadratic.Length) == (y.Kind, y.Order, y.Quadratic.Length)
            && Same(x.Places, y.Places)
            && Same(x.Slots, y.Slots)
            && Same(x.Start, y.Start);
    }
}
