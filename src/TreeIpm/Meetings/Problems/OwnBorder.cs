namespace TreeIpm.Meetings;

/// <summary>Where one owner's problem has the border's indices and rows.</summary>
internal sealed class OwnBorder
{
    /// <exception cref="ArgumentException">The problem lacks one, or has one twice.</exception>
    public OwnBorder(Problem problem, Border border, string owner)
    {
        Problem = problem;
        Block[] matrices = Array.FindAll(problem.Blocks, block => block.IsMatrix);
        HashSet<int> vertices = [];
        foreach ((int k, IReadOnlyList<(string Owner, int Matrix, int Index)> holders) in border.Indices.Index())
        {
            foreach ((_, int matrix, int index) in holders.Where(holder => holder.Owner == owner))
            {
                string label = $"shared index {k + 1} is index {index + 1} of matrix {matrix + 1} of '{owner}'";
                Block? block = matrices.ElementAtOrDefault(matrix);
                Require(block is not null, $"{label}, whose problem has {matrices.Length} semidefinite matrices");
                Require((uint)index < block!.Order, $"{label}, which has order {block.Order}");
                Require(block.Sets is null, $"{label}, which must be whole and have no index sets");
                Require(vertices.Add(block.Start + index), $"{label}, and so is an earlier one");
                Vertices[k] = block.Start + index;
            }
        }

        foreach ((int k, IReadOnlyList<(string Owner, int Row)> holders) in border.Rows.Index())
        {
            foreach ((_, int row) in holders.Where(holder => holder.Owner == owner))
            {
                string label = $"shared row {k + 1} has row {row + 1} of '{owner}'";
                Require((uint)row < problem.RowCount, $"{label}, whose problem has {problem.RowCount} rows");
                Require(Rows.TryAdd(row, k), $"{label}, and so has an earlier one");
            }
        }
    }

    public Problem Problem { get; }

    /// <summary>The vertex of each shared index that the owner holds.</summary>
    public Dictionary<int, int> Vertices { get; } = [];

    /// <summary>The number in the border of each of the owner's rows that is shared.</summary>
    public SortedDictionary<int, int> Rows { get; } = [];

    private static void Require(bool holds, string fault)
    {
        if (!holds) throw new ArgumentException(fault);
    }
}
