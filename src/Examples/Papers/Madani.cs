using TreeIpm;
using TreeIpm.Power;

namespace Examples.Papers;

/// <summary>
/// The PEGASE grids of Madani, Kalbat and Lavaei (2017), from MATPOWER's cases in a folder that is given.
/// </summary>
internal static class Madani
{
    private const int Iterations = 5000;

    /// <summary>The paper's cost, in the case's units, and its largest violation of an inequality.</summary>
    private static readonly (string Name, double Cost, double Violation)[] Table =
    [
        ("case1354pegase", 73_810, 1.4e-2),
        ("case2869pegase", 132_852, 7.9e-2),
        ("case9241pegase", 314_025, 2.1e-1),
        ("case13659pegase", 385_071, 1.6e-1),
    ];

    public static void Pegase(string[] arguments)
    {
        if (arguments is not [string folder])
        {
            throw new ArgumentException("Give the folder that holds MATPOWER's cases.");
        }

        Console.WriteLine($"{"",-16}{"cost",9}{"paper",9}{"violation",11}{"paper",9}{"cone",9}{"seconds",9}");
        foreach ((string name, double cost, double violation) in Table)
        {
            using FileStream stream = File.OpenRead(Path.Combine(folder, name + ".m"));
            PowerCase grid = PowerCase.Read(stream, name);
            var options = new SolverOptions
            {
                Method = SolverMethod.AdmmElementwise,
                StopWhen = (report, _) => report.Iteration >= Iterations,
            };
            Solution solution = Solver.Solve(OptimalPowerFlow.ToProblem(grid), options);
            double rows = solution.Errors![0];
            Console.WriteLine(
                $"{name,-16}{solution.Objective,9:F0}{cost,9}"
                + $"{rows,11:0.0e+0}{violation,9:0.0e+0}{solution.Errors[1],9:0.0e+0}"
                + $"{solution.Statistics.Elapsed.TotalSeconds,9:F1}");
        }

        Console.WriteLine(
            "Our violation is the 2-norm over all rows, and the cone's distance, each over 1 + the largest right side."
        );
    }
}
