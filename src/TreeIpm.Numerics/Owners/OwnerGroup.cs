using System.Numerics;
using System.Runtime.InteropServices;

namespace TreeIpm.Numerics;

/// <summary>What a message between owners holds. A transcript names it.</summary>
internal enum Topic : byte
{
    /// <summary>Up: maxima as they are, and then sums under a mask.</summary>
    MaskedSums,

    /// <summary>Down: the totals of those.</summary>
    Totals,

    /// <summary>Options, and which border items are joined inside an owner. All owners get them.</summary>
    Published,

    /// <summary>One number for each unknown of the border.</summary>
    BorderValues,

    /// <summary>Up: the Schur complement on the border. Down: whether the factorization succeeded.</summary>
    BorderMatrix,
}

/// <summary>
/// The owners of a problem's parts, as one of them sees the others. All make the same calls in the same order. Each
/// call is one round, up their tree and down again.
/// </summary>
internal abstract class OwnerGroup(OwnerTree tree, int self)
{
    public OwnerTree Tree => tree;

    public int Self => self;

    public int Parent => tree.Parents[self];

    public int[] Children { get; } = tree.ChildrenOf(self);

    /// <summary>Whether the budget of the current <see cref="Run"/> has expired, even if it is suspended.</summary>
    protected abstract bool IsExpired { get; }

    public static OwnerGroup Of(IServiceProvider meeting) => (OwnerGroup)meeting.GetService(typeof(OwnerGroup))!;

    public abstract void Send(int owner, Topic topic, ReadOnlySpan<byte> message);

    public abstract byte[] Take(int owner, Topic topic);

    /// <summary>A fresh random number of so many bytes. The masks of all the owners add up to zero.</summary>
    public abstract BigInteger NextMask(int bytes);

    /// <summary>
    /// Runs one piece of joint work. Its waits end with the calling thread's budget. If it fails, all are told.
    /// </summary>
    public abstract T Run<T>(Func<T> work);

    /// <summary>Replaces each share by the total of all owners.</summary>
    /// <param name="sums">Are added. They go up masked.</param>
    /// <param name="sizes">Become the largest, rounded down to a power of two. They go up masked.</param>
    /// <param name="maxima">Become the largest. A parent sees that of its child's subtree.</param>
    public void Combine(Span<double> sums, Span<double> sizes = default, Span<double> maxima = default)
    {
        var layout = new ExactSums(sums.Length, sizes.Length);
        BigInteger masked = layout.Pack(sums, sizes) + NextMask(layout.Bytes);
        foreach (int child in Children)
        {
            ReadOnlySpan<byte> message = Take(child, Topic.MaskedSums);
            ReadOnlySpan<double> ofChild = MemoryMarshal.Cast<byte, double>(message[..^layout.Bytes]);
            for (int k = 0; k < maxima.Length; k++) maxima[k] = Math.Max(maxima[k], ofChild[k]);
            masked += new BigInteger(message[^layout.Bytes..], isUnsigned: true);
        }

        if (Parent < 0) layout.Unpack(layout.ToBytes(masked), tree.Count, sums, sizes);
        else Send(Parent, Topic.MaskedSums, [.. MemoryMarshal.AsBytes(maxima), .. layout.ToBytes(masked)]);

        double[] totals = Parent < 0 ? [.. sums, .. sizes, .. maxima] : TakeNumbers(Parent, Topic.Totals);
        foreach (int child in Children) SendNumbers(child, Topic.Totals, totals);
        totals.AsSpan(0, sums.Length).CopyTo(sums);
        totals.AsSpan(sums.Length, sizes.Length).CopyTo(sizes);
        totals.AsSpan(sums.Length + sizes.Length).CopyTo(maxima);
    }

    public double Sum(double share)
    {
        Combine(new Span<double>(ref share));
        return share;
    }

    public double Max(double own)
    {
        Combine([], [], new Span<double>(ref own));
        return own;
    }

    /// <summary>The largest size, rounded down to a power of two.</summary>
    public double Largest(double size)
    {
        Combine([], new Span<double>(ref size));
        return size;
    }

    public bool Any(bool own) => Sum(own ? 1 : 0) > 0;

    public bool All(bool own) => !Any(!own);

    /// <summary>Whether the calling thread's budget has expired, or with a group that of any owner.</summary>
    public static bool HasExpired(OwnerGroup? group) => group?.Any(group.IsExpired) ?? Budget.HasExpired;

    /// <summary>Gives every owner the list of every other.</summary>
    public T[][] Publish<T>(T[] own)
        where T : unmanaged
    {
        List<byte> known = [.. BitConverter.GetBytes(self), .. BitConverter.GetBytes(own.Length)];
        known.AddRange(MemoryMarshal.AsBytes(own.AsSpan()));
        foreach (int child in Children) known.AddRange(Take(child, Topic.Published));
        if (Parent >= 0) Send(Parent, Topic.Published, [.. known]);
        byte[] all = Parent < 0 ? [.. known] : Take(Parent, Topic.Published);
        foreach (int child in Children) Send(child, Topic.Published, all);

        var lists = new T[tree.Count][];
        for (ReadOnlySpan<byte> rest = all; !rest.IsEmpty;)
        {
            ReadOnlySpan<int> header = MemoryMarshal.Cast<byte, int>(rest);
            rest = rest[(2 * sizeof(int))..];
            lists[header[0]] = [.. MemoryMarshal.Cast<byte, T>(rest)[..header[1]]];
            rest = rest[MemoryMarshal.AsBytes(lists[header[0]].AsSpan()).Length..];
        }

        return lists;
    }

    /// <summary>Checks that all owners ask for the same work. Returns how they differ, or null.</summary>
    public string? Disagreement(string request)
    {
        string[] all = Array.ConvertAll(Publish(request.ToCharArray()), text => new string(text));
        int other = Array.FindIndex(all, text => text != all[0]);
        return other < 0 ? null : $"'{tree.Names[0]}' asks for {all[0]}, but '{tree.Names[other]}' for {all[other]}.";
    }

    public void SendNumbers(int owner, Topic topic, ReadOnlySpan<double> numbers) =>
        Send(owner, topic, MemoryMarshal.AsBytes(numbers));

    public double[] TakeNumbers(int owner, Topic topic) => [.. MemoryMarshal.Cast<byte, double>(Take(owner, topic))];
}

/// <summary>
/// Work across owners has ended for the time limit or the cancellation of one. The message says whose.
/// </summary>
internal sealed class OwnerInterruptedException(string message, bool isCancellation)
    : OperationCanceledException(message)
{
    public bool IsCancellation => isCancellation;
}
