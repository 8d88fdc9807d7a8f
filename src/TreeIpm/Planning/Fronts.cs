using TreeIpm.Kernels;

namespace TreeIpm.Planning;

/// <summary>
/// The unknowns of every front. They are numbered in the order of elimination and each front lists them ascending, so a
/// child's lower triangle lands in its parent's.
/// </summary>
internal sealed class Fronts
{
    private readonly Schedule schedule;
    private readonly int[] filled;

    public Fronts(Schedule schedule)
    {
        this.schedule = schedule;
        (AgentTree tree, Coupling coupling) = (schedule.Tree, schedule.Coupling);
        int entries = coupling.Pattern.Count;
        int[] agents = new int[entries + schedule.AgentOfRow.Length], start = new int[tree.Count + 1];
        for (int entry = 0; entry < entries; entry++) agents[entry] = coupling.InFront(entry) ? schedule.Places.Top[entry] : -1;
        schedule.AgentOfRow.CopyTo(agents, entries);
        Eliminated = Lists.Group(agents, tree.Count);
        for (int a = 0; a < tree.Count; a++) start[a + 1] = checked(start[a] + schedule.Separators[a]);
        (Separators, filled) = (new Lists(start, new int[start[^1]]), start[..^1]);
        foreach (int unknown in Eliminated.Items)
        {
            if (unknown < entries)
            {
                foreach (int source in coupling.Roams[unknown] ? schedule.RoamingSources(unknown) : schedule.Places.Holders[unknown]) Ride(unknown, source, agents[unknown]);
                continue;
            }

            Deadline.Poll();
            foreach (int entry in schedule.Data.Rows[unknown - entries]) Ride(unknown, schedule.AgentOfCoefficient(unknown - entries, entry), agents[unknown]);
        }
    }

    /// <summary>Each agent's entries, then its rows, which are numbered after all the entries. Links are not listed.</summary>
    public Lists Eliminated { get; }

    public Lists Separators { get; }

    private void Ride(int unknown, int from, int to)
    {
        for (int a = from; a != to; a = schedule.Tree.Parents[a])
        {
            if (filled[a] > Separators.Start[a] && Separators.Items[filled[a] - 1] == unknown) return;
            Separators.Items[filled[a]++] = unknown;
        }
    }
}
