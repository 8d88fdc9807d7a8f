namespace TreeIpm;

/// <summary>Scalars that are free, nonnegative, or together in one cone.</summary>
public sealed class VectorVariable : Variable
{
    internal VectorVariable(Block block)
        : base(block) { }

    /// <summary>One of the scalars, from 0.</summary>
    public LinearExpression this[int index] =>
        new(Block, [new Term(Vertex(index, nameof(index)), Block.Start + index, 1)]);

    /// <summary>The inner product with a vector given by some of its entries. Repeated ones add up.</summary>
    public LinearExpression Dot(IEnumerable<(int Index, double Value)> entries)
    {
        ArgumentNullException.ThrowIfNull(entries);
        return new(Block, [.. entries.Select(TermOf)]);

        Term TermOf((int Index, double Value) entry) =>
            new(Vertex(entry.Index, nameof(entries)), Block.Start + entry.Index, entry.Value);
    }
}
