using TreeIpm.Runtime;
using TreeIpm.Symbolic;

namespace TreeIpm.Methods.Admm.Neighbours;

/// <summary>
/// The entries on which a party must agree with one neighbour. An entry's owner is its first holder, and every other
/// holder is tied to that one. So an entry reaches only those who hold it, and the lower party of a link owns all its
/// entries.
/// </summary>
/// <param name="Party">The neighbour.</param>
/// <param name="Entries">The entries, by this party's own numbers.</param>
/// <param name="Signs">-1 for an imaginary part that this party holds as its mirror image.</param>
internal sealed record PartyLink(int Party, int[] Entries, double[] Signs)
{
    /// <summary>Learns the links from the leader, which sees index sets alone, and plans the party's problem.</summary>
    public static (SymbolicFactorization Symbolic, PartyLink[] Links) Negotiate(
        PartyMail mail,
        Block shared,
        Func<Term[], SymbolicFactorization> plan
    )
    {
        var holders = SharedEntries.Gather(mail, shared, SolverMethod.AdmmNeighbours);
        if (holders is not null) SendLinks(mail, holders);
        EnvelopeReader envelope = mail.Take(PartyMail.Leader).Expect(EnvelopeKind.SharedEntries);
        int[] neighbours = envelope.List<int>();
        Term[][] terms = [.. envelope.Lists<SharedUnknown>().Select(tied => tied.Select(e => e.In(shared)).ToArray())];
        SymbolicFactorization symbolic = plan([.. terms.SelectMany(tied => tied)]);
        return (symbolic, [.. neighbours.Zip(terms, (party, tied) => Locate(party, tied, symbolic.Coupling.Pattern))]);
    }

    /// <summary>A party's whole problem as one agent.</summary>
    public static NeighbourLayout LayoutOf(SymbolicFactorization symbolic, PartyLink[] links, GivenPoint? start)
    {
        var own = new SplitProblem(symbolic);
        var first = new SplitPoint(own);
        if (start is not null) first.SetTo(start);
        List<int> starts = [.. own.Slots.Start];
        foreach (PartyLink link in links) starts.Add(starts[^1] + link.Entries.Length);
        int[] slots = [.. own.Slots.AllItems, .. links.SelectMany(link => link.Entries)];
        return new NeighbourLayout(
            [
                .. symbolic.Coupling.Decomposition.Cones.Select(cone => cone.Type),
                .. links.Select(link => new ConeType(ConeKind.Free, link.Entries.Length)),
            ],
            new IndexLists([.. starts], slots),
            links.Length,
            own.Rows,
            own.RightSides,
            own.Cost,
            Array.ConvertAll(slots, entry => first.X[entry]),
            [.. first.Duals, .. new double[slots.Length - own.SlotCount]]
        );
    }

    /// <summary>Turns values on the link from this party's signs to those of all, or back.</summary>
    public double[] Signed(ReadOnlySpan<double> values)
    {
        if (values.Length != Signs.Length) throw new InvalidDataException("A message does not fit its link.");
        double[] signed = new double[values.Length];
        Kernel.Best.MultiplyEntries(1, values, Signs, signed);
        return signed;
    }

    private static void SendLinks(PartyMail mail, Dictionary<SharedUnknown, List<int>> holders)
    {
        var ties = (
            from pair in holders
            orderby pair.Key.J, pair.Key.I
            from other in pair.Value.Skip(1)
            from end in new[] { (Here: pair.Value[0], There: other), (Here: other, There: pair.Value[0]) }
            select (end.Here, end.There, Entry: pair.Key)
        ).ToLookup(tie => tie.Here);
        for (int party = 0; party < mail.Count; party++)
        {
            IGrouping<int, SharedUnknown>[] links = [.. ties[party].GroupBy(tie => tie.There, tie => tie.Entry)];
            EnvelopeWriter envelope = new EnvelopeWriter(EnvelopeKind.SharedEntries)
                .List<int>(Array.ConvertAll(links, link => link.Key))
                .Lists(Array.ConvertAll(links, link => link.ToArray()));
            mail.Send(party, envelope);
        }
    }

    private static PartyLink Locate(int party, Term[] terms, Pattern pattern)
    {
        var link = new PartyLink(party, new int[terms.Length], new double[terms.Length]);
        for (int k = 0; k < terms.Length; k++) link.Entries[k] = pattern.Find(terms[k], out link.Signs[k]);
        return link;
    }
}
