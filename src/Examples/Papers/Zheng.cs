using TreeIpm.Control;

namespace Examples.Papers;

/// <summary>
/// The predictive control of Zheng's slides: seven unlike vehicles, whose leader goes from 20 to 22 m/s.
/// </summary>
internal static class Zheng
{
    private const int Vehicles = 7;

    public static void Step(string[] arguments)
    {
        Console.WriteLine(
            $"{"",-6}{"largest spacing error, m",26}{"after 10 s",12}{"most torque, N·m",18}{"not solved",12}"
        );
        PlatoonTopology[] topologies =
            [PlatoonTopology.PF, PlatoonTopology.PLF, PlatoonTopology.TPF, PlatoonTopology.TPLF];
        foreach (PlatoonTopology topology in topologies)
        {
            PlatoonRun run = new Platoon
            {
                Vehicles = Vehicles,
                Links = Platoon.LinksOf(topology, Vehicles),
                Lag = 0.5,
                Gains = (1, 2, 1),
                Manoeuvre = new Manoeuvre { Duration = 10 },
                Mpc = new PredictiveControl(),
            }.Simulate();
            Console.WriteLine(
                $"{topology,-6}{run.SpacingErrors.Max(errors => errors.Max(Math.Abs)),26:F3}"
                + $"{run.SpacingErrors.Max(errors => Math.Abs(errors[^1])),12:0.0e+0}"
                + $"{run.Torques.Max(torques => torques.Max(Math.Abs)),18:F0}{run.Failures.Count,12}");
        }

        Console.WriteLine(
            "The weights are the slides'. They give no vehicle data and no figures, so the vehicles are our own."
        );
    }
}
