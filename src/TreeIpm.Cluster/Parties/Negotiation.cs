using TreeIpm.Cluster.Mail;
using TreeIpm.Planning;

namespace TreeIpm.Cluster.Parties;

/// <summary>Settles the structure with the leader, in two rounds that hold indices alone. Between them the party plans its own part.</summary>
internal sealed class Negotiation
{
    private const int Leader = Correspondence.Leader;

    public Negotiation(Correspondence mail, Problem problem, Block shared, SolverOptions options, CancellationToken cancellationToken)
    {
        mail.Send(Leader, new LetterWriter(LetterKind.Sets).Put(shared.Kind).Put(shared.Order).Lists(shared.Sets!));
        Seating? seating = mail.Self == Leader ? Gather(mail, shared, cancellationToken) : null;
        Unknown[] entries = mail.Take(Leader, cancellationToken).Expect(LetterKind.SharedEntries).List<Unknown>();
        Term[] exports = Array.ConvertAll(entries, entry => new Term(shared.Start + entry.I, shared.Start + entry.J, 1));
        Plan = Plan.Create(problem, options with { Choices = options.Choices with { Exports = exports } }, cancellationToken);

        (Schedule schedule, Dictionary<int, (Unknown Entry, double Sign)> named) = (Plan.Schedule, []);
        foreach ((Unknown entry, Term term) in entries.Zip(exports)) named[schedule.Coupling.Pattern.Find(term, out double sign)] = (entry, sign);
        int[] passed = [.. Enumerable.Range(0, schedule.AgentOfRow.Length).Where(row => schedule.AgentOfRow[row] == schedule.Tree.Root)];
        Exports = [.. named.OrderBy(pair => pair.Key).Select(pair => pair.Value), .. passed.Select((_, k) => (Unknown.Row(mail.Self, k), 1.0))];
        mail.Send(Leader, new LetterWriter(LetterKind.RowPatterns).Lists(Patterns(schedule.Data.Rows, passed, named)));

        Seat[] seats = seating?.Seats([.. Enumerable.Range(0, mail.Count).Select(party => mail.Take(party, cancellationToken).Expect(LetterKind.RowPatterns).Lists<Unknown>())]) ?? [];
        foreach ((int party, Seat seat) in seats.Index()) mail.Send(party, seat.Write());
        Seat = Seat.Read(mail.Take(Leader, cancellationToken));
    }

    /// <summary>The plan of the party's own problem. Its root stands for all the other parties.</summary>
    public Plan Plan { get; }

    /// <summary>The unknowns of that root, in its order. The sign is -1 for an imaginary part that the plan holds as its mirror image.</summary>
    public (Unknown Unknown, double Sign)[] Exports { get; }

    public Seat Seat { get; }

    private static Seating Gather(Correspondence mail, Block shared, CancellationToken cancellationToken)
    {
        int[][][] sets = new int[mail.Count][][];
        for (int party = 0; party < sets.Length; party++)
        {
            LetterReader letter = mail.Take(party, cancellationToken).Expect(LetterKind.Sets);
            (ConeKind kind, int order, sets[party]) = (letter.Get<ConeKind>(), letter.Get<int>(), letter.Lists<int>());
            if (kind == shared.Kind && order == shared.Order) continue;
            throw new ClusterException($"The shared matrix is {shared.Kind} of order {shared.Order} for '{mail.Name(Leader)}', but {kind} of order {order} for '{mail.Name(party)}'.");
        }

        var seating = new Seating(sets, shared.Kind == ConeKind.Hermitian);
        for (int party = 0; party < sets.Length; party++) mail.Send(party, new LetterWriter(LetterKind.SharedEntries).List<Unknown>(seating.SharedBy(party)));
        return seating;
    }

    /// <summary>
    /// The shared entries that each row must wait for. Eliminating the party's own entries mixes the rows that touch any, so such
    /// a row waits for all that those touch.
    /// </summary>
    private static Unknown[][] Patterns(Lists rows, int[] passed, Dictionary<int, (Unknown Entry, double Sign)> named)
    {
        Unknown[] mixed = [.. Enumerable.Range(0, rows.Count).Where(IsMixed).SelectMany(Touched).Distinct()];
        return Array.ConvertAll(passed, row => IsMixed(row) ? mixed : [.. Touched(row)]);

        bool IsMixed(int row) => Touched(row).Count() < rows.Length(row);

        IEnumerable<Unknown> Touched(int row) => rows[row].ToArray().Where(named.ContainsKey).Select(entry => named[entry].Entry);
    }
}
