using System.Globalization;
using System.Text;
using TreeIpm;

namespace Examples.Papers;

/// <summary>The tables of Zheng's slides on CDCS, on files of SDPLIB (Borchers, 1999) in a folder that is given.</summary>
internal static class Cdcs
{
    private const double Tolerance = 1e-3;
    private const int MostIterations = 2000;

    private static readonly SolverMethod[] Methods = [SolverMethod.Admm, SolverMethod.AdmmPrimal, SolverMethod.AdmmDual];

    /// <summary>The slides' iterations for each method, and the objective of the self-dual one.</summary>
    private static readonly (string Name, int[] Iterations, string Result)[] Table =
    [
        ("theta1", [230, 317, 320], "23.03"),
        ("theta2", [110, 287, 277], "32.87"),
        ("qap5", [783, 334, 332], "-436.2"),
        ("qap9", [261, 2000, 2000], "-1410"),
        ("maxG11", [279, 1317, 1306], "629.5"),
        ("maxG32", [272, 1796, 943], "1568"),
        ("qpG11", [304, 1355, 656], "2450"),
        ("qpG51", [716, 2000, 2000], "1181"),
        ("infp1", [104], "infeasible"),
        ("infd1", [90], "infeasible"),
    ];

    public static void Sdplib(string[] arguments)
    {
        if (arguments is not [string folder]) throw new ArgumentException("Give the folder that holds SDPLIB's files.");
        Console.WriteLine($"{"",-8}{"method",-12}{"iterations",10}{"CDCS",6}{"result",18}{"CDCS",12}{"seconds",9}");
        foreach ((string name, int[] iterations, string result) in Table)
        {
            Problem problem = ProblemFile.Open(Directory.GetFiles(folder, name + ".dat-s*").FirstOrDefault() ?? name).Problem;
            foreach ((SolverMethod method, int theirs) in Methods.Zip(iterations))
            {
                Solution solution = Solve(problem, method);
                string ours = solution.Objective?.ToString("G5", CultureInfo.InvariantCulture) ?? solution.Status.ToString();
                Console.WriteLine(
                    $"{name,-8}{method,-12}{solution.Statistics.Iterations,10}{theirs,6}{ours,18}"
                    + $"{(method == SolverMethod.Admm ? result : ""),12}{solution.Statistics.Elapsed.TotalSeconds,9:F2}");
            }
        }

        Console.WriteLine($"Both stop at {MostIterations} iterations. Our certificates of infeasibility are held to 1e-8, and CDCS's to 1e-3.");
        Console.WriteLine("The slides give qpG51 a tenth of this file's optimum, for all their solvers.");
    }

    /// <summary>Varies the rows, the blocks and their size in turn, as the slides' Fig. 3 does.</summary>
    public static void BlockArrow(string[] arguments)
    {
        const int Head = 20;
        (int Rows, int Blocks, int Size)[] cases =
            [(100, 50, 10), (200, 50, 10), (400, 50, 10), (200, 25, 10), (200, 100, 10), (200, 50, 5), (200, 50, 20)];
        Console.WriteLine($"{"rows",5}{"blocks",7}{"size",5}" + string.Concat(Methods.Select(method => $"{method,20}")));
        foreach ((int rows, int blocks, int size) in cases)
        {
            Problem problem = Arrow(rows, blocks, size, Head);
            IEnumerable<SolveStatistics> runs = Methods.Select(method => Solve(problem, method).Statistics);
            Console.WriteLine(
                $"{rows,5}{blocks,7}{size,5}" + string.Concat(runs.Select(run => $"{run.Iterations,8} it{run.Elapsed.TotalSeconds,7:F2} s")));
        }

        Console.WriteLine("The slides show times in a figure and give no numbers, so the sizes and the data are our own.");
    }

    /// <summary>CDCS stops as SCS does: each residual's 2-norm over 1 + that of its data, and the relative gap.</summary>
    private static Solution Solve(Problem problem, SolverMethod method)
    {
        (double rightSides, double costs) = NormRatios(problem);
        var options = new SolverOptions
        {
            Method = method,
            MaxIterations = MostIterations,
            StopWhen = (report, _) =>
                report.PrimalError <= Tolerance * rightSides
                && report.DualError <= Tolerance * costs
                && Math.Abs(report.Objective - report.DualObjective)
                    <= Tolerance * (1 + Math.Abs(report.Objective) + Math.Abs(report.DualObjective)),
        };
        return Solver.Solve(problem, options);
    }

    /// <summary>
    /// Our errors are relative to 1 + max |datum|. This is (1 + ‖data‖₂) / (1 + max |datum|), for b and for C.
    /// </summary>
    private static (double RightSides, double Costs) NormRatios(Problem problem)
    {
        using var file = new MemoryStream();
        ProblemFile.Write(problem, ProblemFormat.Sdpa, file);
        string[] lines = [.. Encoding.ASCII.GetString(file.ToArray()).Split('\n').Where(line => line is [not ('"' or '*'), ..])];
        double[] b = Numbers(lines[3]);

        // An entry is its matrix, block, row, column and value. Matrix 0 is C, and only one triangle is written.
        double[][] c = [.. lines.Skip(4).Where(line => line.StartsWith("0 ", StringComparison.Ordinal)).Select(Numbers)];
        double squares = c.Sum(entry => (entry[2] == entry[3] ? 1 : 2) * entry[4] * entry[4]);
        return (
            (1 + Math.Sqrt(b.Sum(value => value * value))) / (1 + b.Max(Math.Abs)),
            (1 + Math.Sqrt(squares)) / (1 + c.Max(entry => Math.Abs(entry[4]))));

        static double[] Numbers(string line) =>
            [.. line.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(word => double.Parse(word, CultureInfo.InvariantCulture))];
    }

    /// <summary>Dense rows on the pattern. X = I is feasible, and so is y = 0, since C is diagonally dominant.</summary>
    private static Problem Arrow(int rows, int blocks, int size, int head)
    {
        var random = new Random(1);
        int body = blocks * size;
        (int Row, int Column)[] pattern =
        [
            .. from row in Enumerable.Range(0, body + head)
               let first = row < body ? row - row % size : 0
               from column in Enumerable.Range(first, row - first + 1)
               select (row, column),
        ];
        var model = new ProblemBuilder();
        SymmetricVariable x = model.AddSymmetric(body + head);
        for (int k = 0; k < rows; k++)
        {
            (int Row, int Column, double Value)[] a = Draw();
            model.AddEquality(x.Dot(a), a.Where(entry => entry.Row == entry.Column).Sum(entry => entry.Value));
        }

        double Dominant(int row) => row < body ? size + head : body + head;
        model.Minimize(x.Dot(Draw().Select(entry => entry.Row == entry.Column ? entry with { Value = Dominant(entry.Row) } : entry)));
        return model.Build();

        (int Row, int Column, double Value)[] Draw() => [.. pattern.Select(entry => (entry.Row, entry.Column, 2 * random.NextDouble() - 1))];
    }
}
