using CliqueTrees;

namespace TreeIpm.Symbolic;

/// <summary>The cliques of one group's connected parts, for the completion method.</summary>
internal sealed class CompletionCliques
{
    private readonly MatrixGroup group;
    private readonly int largestOrder;

    public CompletionCliques(MatrixGroup group)
    {
        this.group = group;
        CliqueForest forest = group.FirstCliques;
        int[] orders = new int[forest.Cliques.Length];
        foreach (int top in forest.Top) orders[top]++;
        for (int k = 0; k < orders.Length; k++)
        {
            if (forest.Parents[k] >= 0)
            {
                orders[forest.Parents[k]] += orders[k];
            }
            else if (orders[k] > 1)
            {
                largestOrder = Math.Max(largestOrder, orders[k]);
                LeastTime += CompletionCost.LeastTime(group.Kind, orders[k]);
                LeastBytes += CompletionCost.LeastBytes(group.Kind, orders[k]);
            }
        }
    }

    /// <summary>With <see cref="LeastBytes"/>, a bound that needs only the orders of the parts.</summary>
    public double LeastTime { get; }

    public double LeastBytes { get; }

    public int LargestRealOrder => group.Kind == ConeKind.Hermitian ? 2 * largestOrder : largestOrder;

    public CliqueForest Merged(PlanChoices choices)
    {
        if (choices.Decompose == false) return group.Whole(group.FirstCliques);
        if (!choices.Merge) return group.FirstCliques;
        return Merging.Merge(group.FirstCliques, shape => CompletionCost.Clique(group.Kind, largestOrder, shape));
    }
}
