using System.Numerics;
using MathNet.Numerics.LinearAlgebra;
using TreeIpm;
using TreeIpm.Robustness;

namespace Examples.Papers;

/// <summary>Section VIII of Pakazad, Hansson, Andersen and Rantzer (2017): the worst figures of ten instances.</summary>
internal static class Pakazad
{
    private const int Instances = 10;
    private const double Omega = 1;

    /// <summary>The paper's bound on μ and on the squared norms of both residuals.</summary>
    private const double Epsilon = 1e-12;

    /// <summary>Each instance's uncertainty is one of these shares of the most for which its LMI can be solved.</summary>
    private static readonly double[] SharesOfMargin = [0.5, 0.9];

    /// <summary>With no merging, a hub of d links has d cliques of over d indices, so some networks need far more.</summary>
    private const long MostBytes = 8_000_000_000;

    private static readonly string[] Names =
        ["order", "cliques (agents)", "largest clique (real)", "height", "iterations", "factorizations", "communications"];

    public static void Chain(string[] arguments) =>
        Run(seed => Network.Chain(100, seed), [298, 198, 8, 99, 12, 12, 144], arguments);

    public static void ScaleFree(string[] arguments) =>
        Run(seed => Network.ScaleFree(500, seed), [1498, 579, 261, 35, 14, 14, 168], arguments);

    private static void Run(Func<int, Network> instance, int[] paper, string[] arguments)
    {
        int instances = arguments is [string count] ? int.Parse(count, provider: null) : Instances;
        int[][] worst = Array.ConvertAll(SharesOfMargin, _ => new int[Names.Length]);
        for (int seed = 1, done = 0; done < instances; seed++)
        {
            Network network = instance(seed);
            double margin = Margin(network);
            try
            {
                int[][] figures = Array.ConvertAll(SharesOfMargin, share => Figures(network, share * margin));
                worst = [.. worst.Zip(figures, (most, own) => most.Zip(own, Math.Max).ToArray())];
                done++;
            }
            catch (MemoryLimitException refusal)
            {
                Console.WriteLine($"Network {seed} is left out. {refusal.Message}");
            }
        }

        Console.WriteLine($"{"share of the margin",-22}{SharesOfMargin[0],6}{SharesOfMargin[1],6}{"paper",7}");
        for (int k = 0; k < Names.Length; k++)
        {
            Console.WriteLine($"{Names[k],-22}{worst[0][k],6}{worst[1][k],6}{paper[k],7}");
        }

        Console.WriteLine($"The {instances} instances are our own. The paper gives no data.");
    }

    private static int[] Figures(Network network, double gain)
    {
        int order = network.Subsystems.Count + network.Links.Count;
        var options = new SolverOptions
        {
            Textbook = true,
            MemoryLimit = MostBytes,
            Tolerance = Epsilon / 100,
            StopWhen = (report, _) => MeetsCriteria(report, order),
        };
        Solution solution = Solver.Solve(Lmi(network, gain), options);
        if (solution.Status != SolveStatus.Stopped) throw new InvalidOperationException($"It ends {solution.Status}.");

        // The paper counts a Hermitian clique as its real embedding, and a pass as one message up and one down.
        (Plan plan, SolveStatistics counts) = (solution.Plan, solution.Statistics);
        Console.Error.WriteLine($"{counts.Iterations} iterations, with a clique of {2 * plan.LargestClique}");
        return
            [order, plan.Agents, 2 * plan.LargestClique, plan.Height, counts.Iterations, counts.Factorizations, 2 * counts.Passes];
    }

    /// <summary>Our errors are over 1 + the largest datum, which is 1 for the rows and 2 for the dual equations.</summary>
    private static bool MeetsCriteria(IterationReport report, int order) =>
        Math.Pow(report.PrimalError, 2) <= Epsilon
        && Math.Pow(2 * report.DualError, 2) <= Epsilon
        && report.Gap / order <= Epsilon;

    /// <summary>The paper's multipliers treat each gain as complex.</summary>
    private static double Margin(Network network)
    {
        IEnumerable<Subsystem> complex = network.Subsystems.Select(own =>
            new Subsystem(own.Name, own.A, own.B, own.C, own.D, [new Uncertainty(UncertaintyKind.Complex)]));
        var options = new RobustnessOptions { Frequencies = [Omega], Margin = true };
        return RobustStability.Analyze(new Network(complex, network.Links), options).Margin
            ?? throw new InvalidOperationException("An instance has no margin.");
    }

    /// <summary>The problem whose dual is (58) with W = I: find y ≥ 0 with Σ y Q + I ⪯ 0.</summary>
    private static Problem Lmi(Network network, double gain)
    {
        // A subsystem's first input is q and its first output p. The others are its ports.
        Dictionary<string, (int First, Matrix<Complex> Response)> parts = [];
        int order = 0;
        foreach (Subsystem own in network.Subsystems)
        {
            Matrix<Complex> shifted = new Complex(0, Omega) * Matrix<Complex>.Build.DenseIdentity(own.A.RowCount) - own.A.ToComplex();
            parts[own.Name] = (order, own.C.ToComplex() * shifted.Solve(own.B.ToComplex()) + own.D.ToComplex());
            order += own.B.ColumnCount;
        }

        var model = new ProblemBuilder();
        HermitianVariable x = model.AddHermitian(order);
        foreach ((string name, (int q, _)) in parts)
        {
            model.AddAtLeast(gain * gain * Square(Output(name, 0)) - x.Real(q, q), 0);
        }

        foreach (Link link in network.Links)
        {
            (int, Complex) input = (parts[link.To].First + 1 + link.Input, -1);
            model.AddAtLeast(-Square([.. Output(link.From, 1 + link.Output), input]), 0);
        }

        model.Minimize(-LinearExpression.Sum(Enumerable.Range(0, order).Select(k => x.Real(k, k))));
        return model.Build();

        (int, Complex)[] Output(string name, int row) =>
            [.. parts[name].Response.Row(row).Select((value, k) => (parts[name].First + k, value))];

        LinearExpression Square((int At, Complex Value)[] signal) =>
            x.Dot(from a in signal from b in signal where a.At >= b.At select (a.At, b.At, Complex.Conjugate(a.Value) * b.Value));
    }
}
