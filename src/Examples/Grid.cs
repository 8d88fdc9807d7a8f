using TreeIpm.Power;

namespace Examples;

/// <summary>Optimal power flow on a grid of five buses.</summary>
internal static class Grid
{
    public static void Run()
    {
        using FileStream stream = File.OpenRead(Path.Combine(AppContext.BaseDirectory, "data", "valley.m"));
        PowerFlowResult result = OptimalPowerFlow.Solve(PowerCase.Read(stream, "valley.m"));
        Console.WriteLine($"feasible: {result.Point!.IsFeasible}");  // feasible: True
        Console.WriteLine($"bound {result.LowerBound:F2}, cost {result.Point.Cost:F2}");
        foreach ((int bus, double price, _) in result.Prices) Console.WriteLine($"bus {bus}: {price:F2} per MWh");
    }
}
