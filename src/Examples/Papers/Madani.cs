using TreeIpm;

namespace Examples.Papers;

/// <summary>
/// Table I of Madani, Kalbat and Lavaei (2017), from MATPOWER's PEGASE cases in a folder that is given.
/// </summary>
internal static class Madani
{
    private const int Iterations = 5000;

    /// <summary>The paper's μ and γ, its cost in the case's units, and its largest violations of a row and a bag.</summary>
    private static readonly (string Name, double Mu, double Gamma, double Cost, double Row, double Cone)[] Table =
    [
        ("case1354pegase", 1200, 1e-6, 73_810, 1.4e-2, 6.2e-4),
        ("case2869pegase", 2500, 1e-6, 132_852, 7.9e-2, 7.6e-4),
        ("case9241pegase", 3200, 1e-7, 314_025, 2.1e-1, 4.5e-4),
        ("case13659pegase", 3000, 1e-6, 385_071, 1.6e-1, 1.5e-4),
    ];

    public static void Pegase(string[] arguments)
    {
        var (name, mu, gamma, cost, _, _) = Table[int.Parse(arguments[1], provider: null)];
        var model = new PegaseModel(File.ReadAllText(Path.Combine(arguments[0], name + ".m")), arguments[2] == "sc");
        var options = new SolverOptions
        {
            Method = SolverMethod.AdmmElementwise,
            Threads = 1,
            Penalty = arguments[4] == "auto" ? null : arguments[4] == "paper" ? mu / gamma : double.Parse(arguments[4], provider: null),
            StopWhen = (report, _) => report.Iteration >= Iterations,
        };
        Solution s = Solver.Solve(model.Minimizing(arguments[3] == "gen" ? model.Generation : model.LoadAndLosses), options);
        Console.WriteLine($"{string.Join(' ', arguments[1..])} {s.Status} {s.Statistics.Iterations} gen {100 * s.Value(model.Generation) / cost:F4} loss {100 * s.Value(model.LoadAndLosses) / cost:F4} {model.RowViolation(s).Scaled:E1} {model.RowViolation(s).PerUnit:E1} {model.ConeViolation(s):E1} {s.Statistics.Elapsed.TotalSeconds:F0}s");
    }
}
