using TreeIpm.Runtime;
using TreeIpm.Symbolic;

namespace TreeIpm.Methods.SixPass;

/// <summary>
/// Settles the structure with the leader, in two rounds that hold indices alone. Between them the party plans its own
/// part.
/// </summary>
internal static class Negotiation
{
    private const int Leader = PartyMail.Leader;

    /// <param name="mail">The party's messages.</param>
    /// <param name="shared">The matrix that all have.</param>
    /// <param name="plan">Plans the party's own problem, given the entries that others hold too.</param>
    public static PartyPlan Settle(PartyMail mail, Block shared, Func<Term[], SymbolicFactorization> plan)
    {
        PartyTree? partyTree = AssignParties(mail, shared);
        SharedUnknown[] entries = mail.Take(Leader).Expect(EnvelopeKind.SharedEntries).List<SharedUnknown>();
        Term[] exports = Array.ConvertAll(entries, entry => entry.In(shared));
        SymbolicFactorization symbolic = plan(exports);

        Dictionary<int, (SharedUnknown Entry, double Sign)> named = [];
        foreach ((SharedUnknown entry, Term term) in entries.Zip(exports))
        {
            named[symbolic.Coupling.Pattern.Find(term, out double sign)] = (entry, sign);
        }

        int[] passed =
        [
            .. Enumerable
                .Range(0, symbolic.AgentOfRow.Length)
                .Where(row => symbolic.AgentOfRow[row] == symbolic.Tree.Root),
        ];
        (SharedUnknown, double)[] unknowns =
        [
            .. named.OrderBy(pair => pair.Key).Select(pair => pair.Value),
            .. passed.Select((_, k) => (SharedUnknown.Row(mail.Self, k), 1.0)),
        ];
        mail.Send(
            Leader,
            new EnvelopeWriter(EnvelopeKind.RowPatterns).Lists(Patterns(symbolic.Data.Rows, passed, named))
        );

        SharedUnknown[][] TakePatterns(int party) =>
            mail.Take(party).Expect(EnvelopeKind.RowPatterns).Lists<SharedUnknown>();
        PartyFront[] fronts = partyTree?.Fronts([.. Enumerable.Range(0, mail.Count).Select(TakePatterns)]) ?? [];
        foreach ((int party, PartyFront front) in fronts.Index()) mail.Send(party, front.Write());
        return new PartyPlan(symbolic, unknowns, PartyFront.Read(mail.Take(Leader)));
    }

    /// <summary>The leader makes the tree, and tells each party the entries that it shares.</summary>
    private static PartyTree? AssignParties(PartyMail mail, Block shared)
    {
        if (SharedEntries.Gather(mail, shared, SolverMethod.SixPass) is not { } holders) return null;
        var partyTree = new PartyTree(holders, mail.Count);
        for (int party = 0; party < mail.Count; party++)
        {
            mail.Send(
                party,
                new EnvelopeWriter(EnvelopeKind.SharedEntries).List<SharedUnknown>(partyTree.SharedBy(party))
            );
        }

        return partyTree;
    }

    /// <summary>
    /// The shared entries that must be eliminated before each row. Eliminating the party's own entries mixes the rows
    /// that touch any, so such a row depends on all the shared entries that those touch.
    /// </summary>
    private static SharedUnknown[][] Patterns(
        IndexLists rows,
        int[] passed,
        Dictionary<int, (SharedUnknown Entry, double Sign)> named
    )
    {
        SharedUnknown[] mixed = [.. Enumerable.Range(0, rows.Count).Where(IsMixed).SelectMany(Touched).Distinct()];
        return Array.ConvertAll(passed, row => IsMixed(row) ? mixed : [.. Touched(row)]);

        bool IsMixed(int row) => Touched(row).Count() < rows.Length(row);

        IEnumerable<SharedUnknown> Touched(int row) =>
            rows[row].ToArray().Where(named.ContainsKey).Select(entry => named[entry].Entry);
    }
}
