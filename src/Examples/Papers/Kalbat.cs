using MathNet.Numerics.LinearAlgebra;
using TreeIpm;

namespace Examples.Papers;

/// <summary>Table 2.1 of Kalbat's thesis (2016): a path of agents, each with a matrix that overlaps the next.</summary>
internal static class Kalbat
{
    private const int Order = 40;
    private const int Overlap = 10;
    private const double Tolerance = 1e-3;
    private const double LeastOptimality = 99.9;

    /// <summary>An agent's equalities and inequalities, the agents, and the thesis's iterations and optimality.</summary>
    private static readonly (int P, int Q, int Agents, int Iterations, double Optimality)[] Table =
    [
        (5, 0, 1000, 308, 99.98),
        (0, 5, 1000, 1033, 99.996),
        (5, 5, 1000, 2323, 99.9995),
        (5, 0, 2000, 348, 99.98),
        (0, 5, 2000, 1360, 99.9994),
        (5, 5, 2000, 2754, 99.9997),
        (5, 0, 4000, 368, 99.98),
        (0, 5, 4000, 1652, 99.9997),
        (5, 5, 4000, 2902, 99.9997),
    ];

    public static void Path(string[] arguments)
    {
        int most = arguments is [string count] ? int.Parse(count, provider: null) : int.MaxValue;
        Console.WriteLine($"{"agents",6}{"p",3}{"q",3}{"iterations",12}{"thesis",8}{"optimality",12}{"thesis",9}{"seconds",9}");
        foreach ((int p, int q, int agents, int iterations, double optimality) in Table.Where(row => row.Agents <= most))
        {
            var options = new SolverOptions { Method = SolverMethod.AdmmNeighbours, StopWhen = (report, _) => MeetsCriteria(report) };
            Solution solution = Solver.Solve(Draw(agents, p, q), options);
            if (solution is not { Status: SolveStatus.Stopped, Objective: double primal, DualObjective: double dual })
            {
                throw new InvalidOperationException($"The path of {agents} ends {solution.Status}.");
            }

            Console.WriteLine(
                $"{agents,6}{p,3}{q,3}{solution.Statistics.Iterations,12}{iterations,8}"
                + $"{Optimality(primal, dual),12:F4}{optimality,9}{solution.Statistics.Elapsed.TotalSeconds,9:F1}");
        }

        Console.WriteLine("The thesis gives no right sides. Ours are those of a random positive definite point.");
    }

    /// <summary>
    /// The thesis bounds each agent's residuals relative to its data. Our dual error is the norm over all agents, over
    /// 1 + the largest cost, and a cost matrix's norm is over three times that. So ours is the stricter rule.
    /// </summary>
    private static bool MeetsCriteria(IterationReport report) =>
        report.PrimalError <= Tolerance
        && report.DualError <= 3 * Tolerance
        && Optimality(report.Objective, report.DualObjective) >= LeastOptimality;

    private static double Optimality(double primal, double dual) => 100 - 100 * Math.Abs(primal - dual) / Math.Abs(primal);

    private static Problem Draw(int agents, int equalities, int inequalities)
    {
        var random = new Random(1);
        int[][] sets = [.. Enumerable.Range(0, agents).Select(k => Enumerable.Range(k * (Order - Overlap), Order).ToArray())];
        var model = new ProblemBuilder();
        SymmetricVariable w = model.AddSymmetric(sets[^1][^1] + 1, sets);
        double[] diagonal = [.. Enumerable.Range(0, w.Size).Select(_ => 0.5 + random.NextDouble())];
        List<LinearExpression> costs = [];
        foreach (int[] set in sets)
        {
            costs.Add(w.Dot(Symmetric() + Order * Matrix<double>.Build.DenseIdentity(Order), set));
            for (int k = 0; k < equalities + inequalities; k++)
            {
                Matrix<double> row = Symmetric();
                double side = set.Select((index, i) => row[i, i] * diagonal[index]).Sum();
                if (k < equalities) model.AddEquality(w.Dot(row, set), side);
                else model.AddAtLeast(w.Dot(row, set), side);
            }
        }

        model.Minimize(LinearExpression.Sum(costs));
        return model.Build();

        Matrix<double> Symmetric()
        {
            Matrix<double> omega = Matrix<double>.Build.Dense(Order, Order, (_, _) => random.Next(1, 6));
            return omega + omega.Transpose();
        }
    }
}
