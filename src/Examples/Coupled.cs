using TreeIpm;

namespace Examples;

/// <summary>A coupled SDP: three overlapping index sets, each with its own cost and rows.</summary>
internal static class Coupled
{
    public static void Run()
    {
        var model = new ProblemBuilder();
        SymmetricVariable x = model.AddSymmetric(5, sets: [[0, 1, 2], [2, 3], [3, 4]]);
        for (int i = 0; i < 5; i++) model.AddEquality(x[i, i], 1);
        model.AddAtLeast(x[2, 3], -0.5);
        model.Minimize(x[0, 1] + x[0, 2] + x[1, 2] + x[2, 3] - x[3, 4]);

        Solution solution = Solver.Solve(model.Build());
        Console.WriteLine($"{solution.Status}: {solution.Objective:F4}");  // Optimal: -3.0000
        Console.WriteLine($"X[0, 1] = {solution.Value(x[0, 1]):F4}");      // X[0, 1] = -0.5000
    }
}
