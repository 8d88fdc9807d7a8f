using System.Text.Json;

namespace TreeIpm.Control.Platoons;

internal sealed class PlatoonReader(string json, string name) : KeyedInput(json, name, "the platoon")
{
    private static readonly string[] Keys =
    [
        "vehicles", "topology", "lag", "gains", "asymmetry", "lag_uncertainty",
        "from_speed", "to_speed", "duration", "mpc",
    ];

    private static readonly string[] VehicleKeys =
        ["mass", "torque_lag", "drag", "rolling", "wheel_radius", "efficiency", "torque_limit", "Q", "R", "F", "G"];

    public Platoon Read() => Parse(Keys, Fields);

    private Platoon Fields()
    {
        int vehicles = Whole("vehicles", least: 1);
        InformationFlow.RequireCount(vehicles);
        var usual = new Manoeuvre();
        var platoon = new Platoon
        {
            Vehicles = vehicles,
            Links = Links(vehicles),
            Lag = Number("lag"),
            Gains = Numbers("gains") is [double position, double speed, double acceleration]
                ? (position, speed, acceleration)
                : throw new ModelFault("gains", "must be three numbers: on position, speed and acceleration"),
            Asymmetry = Optional("asymmetry") ?? 0,
            Manoeuvre = new()
            {
                From = Optional("from_speed") ?? usual.From,
                To = Optional("to_speed") ?? usual.To,
                Duration = Optional("duration") ?? usual.Duration,
            },
            Mpc = Has("mpc") ? Mpc(vehicles) : null,
        };
        platoon = platoon with { LagUncertainty = Optional("lag_uncertainty") ?? platoon.LagUncertainty };
        _ = new InformationFlow(platoon);
        return platoon;
    }

    private IReadOnlyList<(int From, int To)> Links(int vehicles)
    {
        const string Choices = "must be PF, PLF, BD, BDL, TPF or TPLF, or a list of links";
        JsonElement topology = this["topology"];
        ModelFault.Require(Has("topology"), "topology", Choices);
        if (topology.ValueKind != JsonValueKind.String) return [.. Items(topology).Select(Link)];
        int index = Array.IndexOf(Enum.GetNames<PlatoonTopology>(), topology.GetString()!.Trim().ToUpperInvariant());
        ModelFault.Require(index >= 0, "topology", Choices);
        return Platoon.LinksOf((PlatoonTopology)index, vehicles);
    }

    private (int From, int To) Link(JsonElement item, int index)
    {
        string owner = $"link {index}";
        JsonElement[] ends = item.ValueKind == JsonValueKind.Object ? Fields(item, ["from", "to"], owner) : Items(item);
        if (ends.Length != 2) throw Fault(item, $"{owner} must be [from, to], or an object with those keys");
        return (Whole(item, ends[0], owner, "from", least: 0), Whole(item, ends[1], owner, "to", least: 1));
    }

    /// <summary>A vehicle's key holds for all vehicles where it stands beside "fleet".</summary>
    private PredictiveControl Mpc(int vehicles)
    {
        Open(this["mpc"], ["step", "horizon", "fleet", .. VehicleKeys], "'mpc'");
        var usual = new PredictiveControl();
        Vehicle[] fleet = [.. Enumerable.Range(1, vehicles).Select(number => Changed(Vehicle.Typical(number)))];
        JsonElement[] listed = Items(this["fleet"]);
        ModelFault.Require(listed.Length == 0 || listed.Length == vehicles, "fleet", $"must list {vehicles} vehicles");
        foreach ((int i, JsonElement item) in listed.Index())
        {
            Open(item, VehicleKeys, $"vehicle {i + 1}");
            fleet[i] = Changed(fleet[i]);
        }

        return new PredictiveControl
        {
            Fleet = fleet,
            Step = Optional("step") ?? usual.Step,
            Horizon = Has("horizon") ? Whole("horizon", least: 1) : usual.Horizon,
        };
    }

    private Vehicle Changed(Vehicle vehicle)
    {
        var changed = new Vehicle
        {
            Mass = Optional("mass") ?? vehicle.Mass,
            Lag = Optional("torque_lag") ?? vehicle.Lag,
            Drag = Optional("drag") ?? vehicle.Drag,
            Rolling = Optional("rolling") ?? vehicle.Rolling,
            WheelRadius = Optional("wheel_radius") ?? vehicle.WheelRadius,
            Efficiency = Optional("efficiency") ?? vehicle.Efficiency,
            TorqueLimit = Optional("torque_limit") ?? vehicle.TorqueLimit,
            LeaderWeight = Optional("Q") ?? vehicle.LeaderWeight,
            InputWeight = Optional("R") ?? vehicle.InputWeight,
            OwnWeight = Optional("F") ?? vehicle.OwnWeight,
            NeighbourWeight = Optional("G") ?? vehicle.NeighbourWeight,
        };
        changed.Require();
        return changed;
    }
}
