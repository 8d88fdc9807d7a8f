namespace TreeIpm.Planning;

/// <summary>The multiples of the identity at which x and s start. An infeasible start does best when it is larger than the solution.</summary>
internal static class StartingPoint
{
    public static (double Primal, double Dual) Of(Schedule schedule)
    {
        double order = schedule.Coupling.Decomposition.LargestOrder;
        return (Tune.Get("X0", 10) * Math.Pow(order, Tune.Get("XP", 0.5)), Tune.Get("S0", 10) * Math.Pow(order, Tune.Get("SP", 0.5)));
    }
}
