using TreeIpm.Power.Nonlinear;

namespace TreeIpm.Power.Areas;

/// <summary>An area's exchanges with the others, during one run.</summary>
internal sealed class JointGrid
{
    public JointGrid(Area area, Meeting meeting)
    {
        Meeting = meeting;
        Group = OwnerGroup.Of(meeting);
        Buses = new BorderFront(Group, Array.ConvertAll(area.Buses, bus => bus.Holders));
        Pairs = new SharedVariables(
            Group,
            [
                .. from bus in area.Shared
                   from k in Enumerable.Range(0, 2)
                   select (bus.Holders, bus.Place < 0 ? -1 : 2 * bus.Place + k),
            ]
        );
    }

    public Meeting Meeting { get; }

    public OwnerGroup Group { get; }

    /// <summary>One unknown for each border bus.</summary>
    public BorderFront Buses { get; }

    /// <summary>The numbers 2k and 2k + 1 of each border bus k, such as its angle and its magnitude.</summary>
    public SharedVariables Pairs { get; }
}
