namespace TreeIpm.Control.Platoons;

/// <summary>
/// A checked platoon's weighted links, which make the matrix M = L + P. Here the followers are numbered from 0.
/// </summary>
internal sealed class InformationFlow
{
    private const int MostVehicles = 100_000;
    private const double LargestNumber = 1e9;

    public InformationFlow(Platoon platoon)
    {
        Require(platoon);
        Count = platoon.Vehicles;
        Pinning = new double[Count];
        Heard = [.. Enumerable.Range(0, Count).Select(_ => new SortedList<int, double>())];
        Listeners = [.. Enumerable.Range(0, Count).Select(_ => new List<int>())];
        foreach ((int from, int to) in platoon.Links)
        {
            string link = $"has a link from {from} to {to}";
            bool exists = from >= 0 && from <= Count && to >= 1 && to <= Count && from != to;
            ModelFault.Require(exists, "topology", $"{link}. One must lead from 0 to {Count}, to another from 1");
            double weight = from < to ? 1 + platoon.Asymmetry : 1 - platoon.Asymmetry;
            bool isNew = from == 0 ? Pinning[to - 1] == 0 : Heard[to - 1].TryAdd(from - 1, weight);
            ModelFault.Require(isNew, "topology", $"{link} twice");
            if (from == 0) Pinning[to - 1] = weight;
            else Listeners[from - 1].Add(to - 1);
        }

        Degrees = [.. Heard.Zip(Pinning, (heard, pinning) => pinning + heard.Values.Sum())];
    }

    public int Count { get; }

    /// <summary>Each follower's weight on the leader.</summary>
    public double[] Pinning { get; }

    /// <summary>Its weights on the followers that it hears. M has them negated.</summary>
    public SortedList<int, double>[] Heard { get; }

    public List<int>[] Listeners { get; }

    /// <summary>M's diagonal.</summary>
    public double[] Degrees { get; }

    public bool IsSymmetric =>
        Heard.Index().All(own => own.Item.All(link => Heard[link.Key].GetValueOrDefault(own.Index) == link.Value));

    public static void RequireCount(int vehicles) =>
        ModelFault.Require(vehicles is >= 1 and <= MostVehicles, "vehicles", $"must be from 1 to {MostVehicles}");

    public static void RequirePositive(double value, string key) =>
        ModelFault.Require(value is > 1 / LargestNumber and < LargestNumber, key, "must be between 1e-9 and 1e9");

    public static void RequireNonnegative(double value, string key) =>
        ModelFault.Require(value is >= 0 and < LargestNumber, key, "must be from 0 to 1e9");

    /// <summary>The first follower that no chain of links leads to from the leader, if there is one.</summary>
    public int? Unreached()
    {
        bool[] isReached = Array.ConvertAll(Pinning, weight => weight > 0);
        Stack<int> open = new(Enumerable.Range(0, Count).Where(i => isReached[i]));
        while (open.TryPop(out int i))
        {
            foreach (int listener in Listeners[i].Where(listener => !isReached[listener]))
            {
                isReached[listener] = true;
                open.Push(listener);
            }
        }

        return Array.IndexOf(isReached, false) is >= 0 and int first ? first : null;
    }

    private static void Require(Platoon platoon)
    {
        RequireCount(platoon.Vehicles);
        RequirePositive(platoon.Lag, "lag");
        double[] gains = [platoon.Gains.Position, platoon.Gains.Speed, platoon.Gains.Acceleration];
        ModelFault.Require(gains.All(gain => Math.Abs(gain) < LargestNumber), "gains", "must be below 1e9 in size");
        ModelFault.Require(Math.Abs(platoon.Asymmetry) < 1, "asymmetry", "must be between -1 and 1");
        ModelFault.Require(platoon.LagUncertainty is >= 0 and < 1, "lag_uncertainty", "must be from 0 to below 1");
        platoon.Manoeuvre.Require();
        platoon.Mpc?.Require(platoon.Vehicles, platoon.Manoeuvre);
    }
}
