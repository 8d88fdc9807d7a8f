using TreeIpm;

namespace Examples.Papers;

/// <summary>
/// Table I of Madani, Kalbat and Lavaei (2017), from MATPOWER's PEGASE cases in a folder that is given.
/// </summary>
internal static class Madani
{
    private const int Iterations = 5000;

    /// <summary>Our μ / γ, for all four grids. It was tuned on the smallest and on case9241pegase.</summary>
    private const double OwnPenalty = 0.02;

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
        if (arguments is not [string folder]) throw new ArgumentException("Give the folder that holds MATPOWER's cases.");
        Console.WriteLine(
            $"{"",-28}{"generation",11}{"load + losses",15}{"row",9}{"in p.u.",9}{"bag",9}{"seconds",9}");
        foreach ((string name, double mu, double gamma, double cost, double row, double cone) in Table)
        {
            string text = File.ReadAllText(Path.Combine(folder, name + ".m"));
            Console.WriteLine($"{name,-16}{"paper",-12}{cost,11}{"",15}{row,9:0.0e+0}{"",9}{cone,9:0.0e+0}");
            var published = new PegaseModel(text, scalesFlows: false);
            Run("as published", published, published.Generation, mu / gamma);
            var own = new PegaseModel(text, scalesFlows: true);
            Run("tuned", own, own.LoadAndLosses, OwnPenalty);
        }
    }

    private static void Run(string label, PegaseModel model, LinearExpression cost, double penalty)
    {
        var options = new SolverOptions
        {
            Method = SolverMethod.AdmmElementwise,
            Penalty = penalty,
            StopWhen = (report, _) => report.Iteration >= Iterations,
        };
        Solution solution = Solver.Solve(model.Minimizing(cost), options);
        if (solution.Status != SolveStatus.Stopped) throw new InvalidOperationException($"It ends {solution.Status}.");
        (double scaled, double perUnit) = model.RowViolation(solution);
        Console.WriteLine(
            $"{"",-16}{label,-12}{PegaseModel.BaseMva * solution.Value(model.Generation),11:F0}"
            + $"{PegaseModel.BaseMva * solution.Value(model.LoadAndLosses),15:F0}{scaled,9:0.0e+0}{perUnit,9:F1}"
            + $"{model.ConeViolation(solution),9:0.0e+0}{solution.Statistics.Elapsed.TotalSeconds,9:F0}");
    }
}
