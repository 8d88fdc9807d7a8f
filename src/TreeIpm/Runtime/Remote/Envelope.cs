using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace TreeIpm.Runtime;

internal enum EnvelopeKind : byte
{
    /// <summary>A method's message, along a cut edge.</summary>
    Message,

    // Between a coordinator and a worker.
    Open,
    Load,
    Loaded,
    Query,
    Save,
    Answers,
    Halt,
    Halted,

    // Between a party and the one that leads: the structure, which is settled before any number crosses.
    Sets,
    SharedEntries,
    RowPatterns,
    PartyFront,

    // Between neighbouring parties: sums over a subtree and their answers, as in the sixth pass.
    Scales,
    Round,
    Check,
    Checked,
    End,

    Failed,

    // Between neighbours, once a time limit has passed: who is being waited for, and that the question has arrived.
    Probe,
    Probed,

    // Between the owners of an agreement.
    Greeting,
    Roll,
    Begin,
    Iteration,
    Group,
    Left,
}

/// <summary>
/// Writes one message as its values lie in memory. Both ends run the same version, so there is no schema.
/// </summary>
internal sealed class EnvelopeWriter
{
    private const int FirstCapacity = 256;

    /// <summary>Many nodes go in one envelope up to this length.</summary>
    private const int BatchBytes = 1 << 20;

    private byte[] bytes = GC.AllocateUninitializedArray<byte>(FirstCapacity);

    public EnvelopeWriter(EnvelopeKind kind) => Put(kind);

    public bool IsFullBatch => Length >= BatchBytes;

    public int Length { get; private set; }

    public ReadOnlyMemory<byte> Content => bytes.AsMemory(0, Length);

    /// <summary>Reserves so many bytes in all, so that a long message is not copied as it grows.</summary>
    public void Reserve(int length)
    {
        if (length > bytes.Length) Array.Resize(ref bytes, length);
    }

    /// <summary>A copy to read, for a receiver in this process.</summary>
    public EnvelopeReader Open() => new(Content.ToArray());

    public EnvelopeWriter Put<T>(T value)
        where T : unmanaged => Raw(new ReadOnlySpan<T>(in value));

    /// <summary>Values whose number the reader knows.</summary>
    public EnvelopeWriter Raw<T>(ReadOnlySpan<T> values)
        where T : unmanaged
    {
        ReadOnlySpan<byte> source = MemoryMarshal.AsBytes(values);
        if (source.Length > bytes.Length - Length)
        {
            Array.Resize(ref bytes, (int)Math.Min(Array.MaxLength, 2L * Length + source.Length));
        }

        source.CopyTo(bytes.AsSpan(Length));
        Length += source.Length;
        return this;
    }

    public EnvelopeWriter List<T>(ReadOnlySpan<T> values)
        where T : unmanaged => Put(values.Length).Raw(values);

    public EnvelopeWriter Lists<T>(IReadOnlyCollection<T[]> lists)
        where T : unmanaged
    {
        Put(lists.Count);
        foreach (T[] list in lists) List<T>(list);
        return this;
    }
}

/// <summary>Reads a message in the order of its writing. Reading past its end throws.</summary>
internal sealed class EnvelopeReader(byte[] bytes)
{
    private int at = 1;

    public EnvelopeKind Kind => (EnvelopeKind)bytes[0];

    public byte[] Bytes => bytes;

    public bool AtEnd => at == bytes.Length;

    public T Get<T>()
        where T : unmanaged => MemoryMarshal.Read<T>(Raw<byte>(Unsafe.SizeOf<T>()));

    public ReadOnlySpan<T> Raw<T>(int count)
        where T : unmanaged
    {
        ReadOnlySpan<byte> source = bytes.AsSpan(at, checked(count * Unsafe.SizeOf<T>()));
        at += source.Length;
        return MemoryMarshal.Cast<byte, T>(source);
    }

    public ReadOnlySpan<T> Span<T>()
        where T : unmanaged => Raw<T>(Get<int>());

    public T[] List<T>()
        where T : unmanaged => Span<T>().ToArray();

    public T[][] Lists<T>()
        where T : unmanaged
    {
        List<T[]> lists = [];
        for (int left = Get<int>(); left > 0; left--) lists.Add(List<T>());
        return [.. lists];
    }

    public void Fill(Span<double> values) => Raw<double>(values.Length).CopyTo(values);

    public string Text() => new(Span<char>());

    public EnvelopeReader Expect(EnvelopeKind kind) =>
        Kind == kind ? this : throw new InvalidDataException($"A message of kind {Kind} came in place of {kind}.");
}
