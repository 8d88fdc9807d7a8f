using TreeIpm.Model;

namespace TreeIpm;

/// <summary>Scalars that are free, nonnegative, or together in one cone.</summary>
public sealed class VectorVariable : Variable
{
    internal VectorVariable(Block block)
        : base(block) { }

    /// <summary>One of the scalars, from 0.</summary>
    public LinearExpression this[int index] =>
        new(Block, [new Term(Vertex(index, nameof(index)), Block.Start + index, 1)]);
}
