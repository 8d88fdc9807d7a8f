using TreeIpm.Power.Matpower;
using static System.FormattableString;

namespace TreeIpm.Power;

/// <summary>Branches and generators of a <see cref="PowerCase"/> that are out of service together.</summary>
public sealed class Outage
{
    private readonly CaseFile file;

    private Outage(CaseFile file, string name, (int, int, int)[] branches, (int, int)[] generators)
    {
        this.file = file;
        Name = name;
        Branches = branches.AsReadOnly();
        Generators = generators.AsReadOnly();
    }

    /// <summary>The name that it was given, or else what is out.</summary>
    public string Name { get; }

    /// <summary>Each by its row in the case, from 0, with its buses' numbers.</summary>
    public IReadOnlyList<(int Row, int From, int To)> Branches { get; }

    /// <summary>Each by its row in the case, from 0, with its bus's number.</summary>
    public IReadOnlyList<(int Row, int Bus)> Generators { get; }

    /// <exception cref="ArgumentException">There is none, or one is not in service.</exception>
    internal static Outage Of(PowerCase grid, int[] branchRows, int[] generatorRows, string? name = null)
    {
        if (branchRows.Length + generatorRows.Length == 0)
        {
            throw new ArgumentException("an outage needs a branch or a generator");
        }

        Branch[] branches = Array.ConvertAll(branchRows, row => Find(grid.OwnBranches, at => at.Row, row, "branch"));
        Source[] generators = Array.ConvertAll(generatorRows, row =>
            Find(grid.Sources.AsSpan(0, grid.GeneratorCount), at => at.Row, row, "generator")
        );
        return new Outage(
            grid.File,
            name ?? string.Join(
                " and ",
                [.. branches.Select(grid.NameOf), .. generators.Select(at => grid.NameOf(at, "generator"))]
            ),
            Array.ConvertAll(branches, at => (at.Row, grid.Buses[at.From].Number, grid.Buses[at.To].Number)),
            Array.ConvertAll(generators, at => (at.Row, grid.Buses[at.Bus].Number))
        );
    }

    internal bool IsOf(PowerCase grid) => grid.File == file;

    internal bool Opens(Branch branch) => Branches.Any(open => open.Row == branch.Row);

    internal bool Stops(PowerCase grid, int source) =>
        source < grid.GeneratorCount && Generators.Any(stopped => stopped.Row == grid.Sources[source].Row);

    /// <summary>What is left. As in a case that is read, an island with no source and no load is left out.</summary>
    internal Equipment ApplyTo(PowerCase grid)
    {
        Equipment left = grid.Equipment.Keep(_ => true, g => !Stops(grid, g), branch => !Opens(branch));
        int[] islands = left.IslandOfBus();
        HashSet<int> alive =
        [
            .. left.Sources.Select(source => islands[source.Bus]),
            .. islands.Where((_, k) => left.Buses[k].Load != 0),
        ];
        return alive.IsSupersetOf(islands) ? left : left.Keep(k => alive.Contains(islands[k]), _ => true, _ => true);
    }

    /// <summary>The rows ascend.</summary>
    private static T Find<T>(ReadOnlySpan<T> items, Func<T, int> rowOf, int row, string kind) =>
        items.BinarySearch(new Sought<T>(rowOf, row)) is >= 0 and int place
            ? items[place]
            : throw new ArgumentException(Invariant($"the case has no {kind} in service in row {row + 1L}"));

    private readonly record struct Sought<T>(Func<T, int> RowOf, int Row) : IComparable<T>
    {
        public int CompareTo(T? other) => Row.CompareTo(RowOf(other!));
    }
}
