namespace TreeIpm.Power.Areas;

/// <summary>An end of a tie line.</summary>
/// <param name="Owner">Its operator.</param>
/// <param name="Number">Its number in that operator's case.</param>
/// <param name="Holders">That operator, and then those at the far ends of its ties.</param>
internal sealed record BorderBus(int Owner, int Number, int[] Holders);

/// <summary>The border of an agreement, which all operators number alike, and one operator's side of it.</summary>
internal sealed class Area
{
    /// <exception cref="ArgumentException">The agreement has no tie lines, or no such owner.</exception>
    public Area(Agreement agreement, string owner)
    {
        _ = agreement.ParentOf(owner);
        if (agreement.Ties.Count == 0) throw new ArgumentException("the agreement names no tie lines");
        Agreement = agreement;
        List<string> names = [.. agreement.Owners.Select(one => one.Name)];
        Self = names.IndexOf(owner);
        ((string Owner, int Bus) Here, (string Owner, int Bus) There)[] ends =
            [.. agreement.Ties.SelectMany(tie => new[] { (tie.From, tie.To), (tie.To, tie.From) })];
        Buses =
        [
            .. from end in ends
               group names.IndexOf(end.There.Owner) by end.Here into others
               let own = names.IndexOf(others.Key.Owner)
               select new BorderBus(own, others.Key.Bus, [own, .. others.Distinct()]),
        ];
        Dictionary<(string, int), int> numbers =
            Buses.Index().ToDictionary(bus => (names[bus.Item.Owner], bus.Item.Number), bus => bus.Index);
        Ties = [.. agreement.Ties.Select(tie => (numbers[tie.From], numbers[tie.To]))];
        Places = [.. Buses.Select(_ => -1)];
    }

    public Agreement Agreement { get; }

    public int Self { get; }

    public string Name => NameOf(Self);

    public BorderBus[] Buses { get; }

    /// <summary>Each tie's ends among those.</summary>
    public (int From, int To)[] Ties { get; }

    /// <summary>Each border bus's place among this operator's buses, or -1. The case's tables fill it.</summary>
    public int[] Places { get; }

    /// <summary>The numbers of the ties that end in this area.</summary>
    public IEnumerable<int> OwnTies =>
        Enumerable
            .Range(0, Ties.Length)
            .Where(k => Buses[Ties[k].From].Owner == Self || Buses[Ties[k].To].Owner == Self);

    /// <summary>For each border bus, its holders and its place here.</summary>
    public (int[] Holders, int Place)[] Shared => [.. Buses.Zip(Places, (bus, place) => (bus.Holders, place))];

    public string NameOf(int owner) => Agreement.Owners[owner].Name;
}
