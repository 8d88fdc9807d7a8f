using System.Runtime.CompilerServices;

namespace CliqueTrees;

/// <summary>A binary heap of vertices whose keys can change. Among equal keys, the one set last comes first.</summary>
internal sealed class VertexHeap(int capacity)
{
    private const int ScoreBits = 48;

    private readonly Item[] heap = new Item[capacity + 1];
    private readonly int[] place = new int[capacity];
    private long clock;

    public int Count { get; private set; }

    /// <summary>A key that orders by stage first and by score within a stage.</summary>
    public static long Key(int[]? stages, int vertex, long score) =>
        ((long)(stages?[vertex] ?? 0) << ScoreBits) + score;

    public bool Contains(int vertex) => place[vertex] != 0;

    public void Set(int vertex, long key) =>
        Sift(new Item(key, ++clock, vertex), Contains(vertex) ? place[vertex] : ++Count);

    public int Pop()
    {
        int first = heap[1].Vertex;
        Remove(first);
        return first;
    }

    public void Remove(int vertex)
    {
        int hole = place[vertex];
        Item last = heap[Count--];
        place[vertex] = 0;
        if (last.Vertex != vertex) Sift(last, hole);
    }

    private void Sift(Item item, int hole)
    {
        Item[] items = heap;
        for (; hole > 1 && item.Precedes(items[hole / 2]); hole /= 2) Put(items[hole / 2], hole);
        for (int child = 2 * hole; child <= Count; hole = child, child *= 2)
        {
            if (child < Count && items[child + 1].Precedes(items[child])) child++;
            if (!items[child].Precedes(item)) break;
            Put(items[child], hole);
        }

        Put(item, hole);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Put(in Item item, int at)
    {
        heap[at] = item;
        place[item.Vertex] = at;
    }

    private readonly record struct Item(long Key, long Age, int Vertex)
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public bool Precedes(in Item other) => Key < other.Key || (Key == other.Key && Age > other.Age);
    }
}
