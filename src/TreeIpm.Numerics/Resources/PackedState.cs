using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;

namespace TreeIpm.Numerics;

/// <summary>The parts of an agent's state. A pass needs only some of them, and changes only some.</summary>
[Flags]
internal enum Parts
{
    None = 0,

    /// <summary>The coefficients, costs and weights, which never change.</summary>
    Data = 1,

    /// <summary>The vectors over the front's unknowns.</summary>
    Vectors = 2,
    Factor = 4,

    /// <summary>The cones' u and v.</summary>
    Point = 8,
    Best = 16,

    /// <summary>The cones' Δu and Δv.</summary>
    Direction = 32,
    Scaling = 64,

    /// <summary>The cones' scaled direction and right side.</summary>
    Scaled = 128,

    /// <summary>The parts that the predictor computes, and that are not needed once the step is taken.</summary>
    Working = Factor | Scaling | Scaled,
}

/// <summary>
/// The packed state of an idle agent. Its owner lists its arrays once, in a fixed order, and this saves, loads or
/// counts them.
/// </summary>
/// <param name="wanted">The parts to move.</param>
/// <param name="saves">Whether they move into the packed state, or out of it.</param>
internal ref struct PackedState(Parts wanted, bool saves)
{
    /// <summary>The buffer for all parts except <see cref="Parts.Working"/> and <see cref="Parts.Best"/>.</summary>
    public Buffer Lasting;
    public Buffer Working;
    public Buffer Best;

    public PackedState(Parts wanted, bool saves, Span<double> lasting)
        : this(wanted, saves) => Lasting.Numbers = lasting;

    public readonly bool Loads(Parts parts) => !saves && (wanted & parts) != 0;

    /// <summary>Lists an array, which is copied if any of its parts is wanted.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Transfer(Parts parts, scoped Span<double> values)
    {
        ref Buffer buffer = ref BufferOf(parts);
        if ((wanted & parts) != 0)
        {
            Span<double> place = buffer.Numbers.Slice(buffer.Length, values.Length);
            if (saves) values.CopyTo(place);
            else place.CopyTo(values);
        }

        buffer.Length += values.Length;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Transfer(Parts parts, scoped ref double value) => Transfer(parts, new Span<double>(ref value));

    public void Transfer(Parts parts, scoped ref bool flag)
    {
        double number = flag ? 1 : 0;
        Transfer(parts, ref number);
        flag = number != 0;
    }

    /// <summary>Lists a matrix's first columns, from the diagonal down.</summary>
    public void TransferLower(Parts parts, in Dense matrix, int columns)
    {
        if ((wanted & parts) == 0)
        {
            BufferOf(parts).Length += columns * matrix.Rows - columns * (columns - 1) / 2;
            return;
        }

        for (int j = 0; j < columns; j++) Transfer(parts, matrix.Column(j, j));
    }

    [UnscopedRef]
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref Buffer BufferOf(Parts parts) =>
        ref parts == Parts.Best ? ref Best : ref (parts & Parts.Working) != 0 ? ref Working : ref Lasting;

    /// <summary>The storage, and the length listed so far.</summary>
    internal ref struct Buffer
    {
        public Span<double> Numbers;
        public int Length;
    }
}
