namespace CliqueTrees;

/// <summary>A binary heap of vertices whose keys can change. Among equal keys, the one set last comes first.</summary>
internal sealed class VertexHeap(int capacity)
{
    private const int ScoreBits = 48;

    private readonly int[] heap = new int[capacity + 1];
    private readonly int[] place = new int[capacity];
    private readonly long[] keys = new long[capacity];
    private readonly long[] ages = new long[capacity];
    private long clock;

    public int Count { get; private set; }

    /// <summary>A key that orders by stage first and by score within a stage.</summary>
    public static long Key(int[]? stages, int vertex, long score) =>
        ((long)(stages?[vertex] ?? 0) << ScoreBits) + score;

    public bool Contains(int vertex) => place[vertex] != 0;

    public void Set(int vertex, long key)
    {
        keys[vertex] = key;
        ages[vertex] = ++clock;
        Sift(vertex, Contains(vertex) ? place[vertex] : ++Count);
    }

    public int Pop()
    {
        int first = heap[1];
        Remove(first);
        return first;
    }

    public void Remove(int vertex)
    {
        int hole = place[vertex];
        int last = heap[Count--];
        place[vertex] = 0;
        if (last != vertex) Sift(last, hole);
    }

    private bool Precedes(int a, int b) => keys[a] < keys[b] || (keys[a] == keys[b] && ages[a] > ages[b]);

    private void Sift(int vertex, int hole)
    {
        for (; hole > 1 && Precedes(vertex, heap[hole / 2]); hole /= 2) Put(heap[hole / 2], hole);
        for (int child = 2 * hole; child <= Count; hole = child, child *= 2)
        {
            if (child < Count && Precedes(heap[child + 1], heap[child])) child++;
            if (!Precedes(heap[child], vertex)) break;
            Put(heap[child], hole);
        }

        Put(vertex, hole);
    }

    private void Put(int vertex, int at)
    {
        heap[at] = vertex;
        place[vertex] = at;
    }
}
