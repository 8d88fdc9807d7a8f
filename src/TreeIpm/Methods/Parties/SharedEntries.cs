using TreeIpm.Runtime;

namespace TreeIpm.Methods;

/// <summary>
/// An unknown that passes between parties. An entry has the indices of a <see cref="Term"/>, within the shared matrix.
/// A row has -1 less its owner's number, and its place among the rows that the owner passes on.
/// </summary>
internal readonly record struct SharedUnknown(int I, int J)
{
    public bool IsEntry => I >= 0;

    public static SharedUnknown Row(int party, int row) => new(-1 - party, row);

    /// <summary>The entry as a term of one party's problem.</summary>
    public Term In(Block shared) => new(shared.Start + I, shared.Start + J, 1);
}

/// <summary>Which parties hold which entries. The leader learns that from their index sets alone.</summary>
internal static class SharedEntries
{
    /// <summary>
    /// Tells the leader this party's method and index sets. The leader gets each entry that several parties hold, with
    /// those parties in ascending order. The others get null.
    /// </summary>
    /// <exception cref="ClusterException">The parties' matrices or methods differ.</exception>
    public static Dictionary<SharedUnknown, List<int>>? Gather(PartyMail mail, Block shared, SolverMethod method)
    {
        EnvelopeWriter own = new EnvelopeWriter(EnvelopeKind.Sets).Put(method).Put(shared.Kind).Put(shared.Order);
        mail.Send(PartyMail.Leader, own.Lists(shared.Sets!));
        if (mail.Self != PartyMail.Leader) return null;

        int[][][] sets = new int[mail.Count][][];
        for (int party = 0; party < sets.Length; party++)
        {
            EnvelopeReader envelope = mail.Take(party).Expect(EnvelopeKind.Sets);
            RequireSame("method", $"{method}", $"{envelope.Get<SolverMethod>()}");
            RequireSame(
                "shared matrix",
                $"{shared.Kind} of order {shared.Order}",
                $"{envelope.Get<ConeKind>()} of order {envelope.Get<int>()}"
            );
            sets[party] = envelope.Lists<int>();

            void RequireSame(string what, string ours, string theirs)
            {
                if (ours == theirs) return;
                throw new ClusterException(
                    $"The {what} is {ours} for '{mail.Name(mail.Self)}', but {theirs} for '{mail.Name(party)}'."
                );
            }
        }

        return Holders(sets, complex: shared.Kind == ConeKind.Hermitian);
    }

    /// <param name="sets">Each party's index sets.</param>
    /// <param name="complex">Whether an entry off the diagonal has an imaginary part too.</param>
    private static Dictionary<SharedUnknown, List<int>> Holders(int[][][] sets, bool complex)
    {
        HashSet<int> common =
        [
            .. sets.SelectMany(own => own.SelectMany(set => set).Distinct())
                .CountBy(index => index)
                .Where(pair => pair.Value > 1)
                .Select(pair => pair.Key),
        ];
        Dictionary<SharedUnknown, List<int>> holders = [];
        foreach ((int party, int[][] own) in sets.Index())
        {
            IEnumerable<SharedUnknown> entries =
                from set in own
                let indices = set.Where(common.Contains).ToArray()
                from i in indices
                from j in indices
                where complex || i >= j
                select new SharedUnknown(i, j);
            foreach (SharedUnknown entry in entries.Distinct())
            {
                if (!holders.TryAdd(entry, [party])) holders[entry].Add(party);
            }
        }

        return holders.Where(pair => pair.Value.Count > 1).ToDictionary();
    }
}
