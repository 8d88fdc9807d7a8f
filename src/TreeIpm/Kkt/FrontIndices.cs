using TreeIpm.Symbolic;

namespace TreeIpm.Kkt;

/// <summary>
/// The unknowns of every front. They are numbered in the order of elimination and each front lists them ascending, so a
/// child's lower triangle lands in its parent's.
/// </summary>
internal sealed class FrontIndices
{
    private readonly SymbolicFactorization symbolic;
    private readonly int[] filled;

    public FrontIndices(SymbolicFactorization symbolic)
    {
        this.symbolic = symbolic;
        AgentTree tree = symbolic.Tree;
        Coupling coupling = symbolic.Coupling;
        int entries = coupling.Pattern.Count;
        int[] agents = new int[entries + symbolic.AgentOfRow.Length];
        int[] start = new int[tree.Count + 1];
        for (int entry = 0; entry < entries; entry++)
        {
            agents[entry] = coupling.InFront(entry) ? symbolic.Places.Top[entry] : -1;
        }

        symbolic.AgentOfRow.CopyTo(agents, entries);
        Eliminated = IndexLists.Group(agents, tree.Count);
        for (int a = 0; a < tree.Count; a++)
        {
            start[a + 1] = checked(start[a] + symbolic.Separators[a]);
        }

        Separators = new IndexLists(start, new int[start[^1]]);
        filled = start[..^1];
        foreach (int unknown in Eliminated.Items)
        {
            if (unknown < entries)
            {
                foreach (
                    int source in coupling.IsDenseColumn[unknown]
                        ? symbolic.DenseColumnSources(unknown)
                        : symbolic.Places.Holders[unknown]
                )
                {
                    PassUp(unknown, source, agents[unknown]);
                }

                continue;
            }

            Budget.Poll();
            foreach (int entry in symbolic.Data.Rows[unknown - entries])
            {
                PassUp(unknown, symbolic.AgentOfCoefficient(unknown - entries, entry), agents[unknown]);
            }
        }
    }

    /// <summary>
    /// Each agent's entries, then its rows, which are numbered after all the entries. Links are not listed.
    /// </summary>
    public IndexLists Eliminated { get; }

    public IndexLists Separators { get; }

    private void PassUp(int unknown, int from, int to)
    {
        for (int a = from; a != to; a = symbolic.Tree.Parents[a])
        {
            if (filled[a] > Separators.Start[a] && Separators.Items[filled[a] - 1] == unknown) return;
            Separators.Items[filled[a]++] = unknown;
        }
    }
}
