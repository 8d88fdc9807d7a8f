using TreeIpm.Power;

namespace TreeIpm.Tests.Support;

/// <summary>A made-up meshed grid, with quadratic costs, some taps and shifts, and limits of every kind.</summary>
internal static class MeshGrid
{
    public static PowerCase Read(string text) => PowerCase.Read(text.AsStream(), "grid.m");

    public static string Text(int seed, int rows, int columns, Func<int, int> areaOf = null)
    {
        var random = new Random(seed);
        List<string> buses = [];
        List<string> generators = [];
        List<string> costs = [];
        List<string> branches = [];
        for (int k = 0; k < rows * columns; k++)
        {
            (int type, int area) = (k == seed % (rows * columns) ? 3 : 1, areaOf?.Invoke(k) ?? 1);
            string load = $"{20 + 10 * random.Signed()} {5 * random.NextDouble()}";
            buses.Add($"{k + 1} {type} {load} 0 0 {area} 1 5 132 1 1.06 0.94");
            if (k % 3 == 0)
            {
                generators.Add($"{k + 1} 0 0 80 -80 1 100 1 300 0");
                costs.Add($"2 0 0 3 {0.1 + 0.05 * random.Signed()} {20 + 3 * random.Signed()} 50");
            }

            if (k % columns > 0) AddBranch(k - 1, k);
            if (k >= columns) AddBranch(k, k - columns);
        }

        return $"mpc.version = '2';\nmpc.baseMVA = 100;\n{Table("bus", buses)}{Table("gen", generators)}"
            + $"{Table("branch", branches)}{Table("gencost", costs)}";

        void AddBranch(int from, int to)
        {
            (double tap, double shift) = random.Next(6) == 0 ? (1 + 0.02 * random.Signed(), random.Signed()) : (0, 0);
            int rating = random.Next(3) == 0 ? 0 : 70;
            double x = 0.06 + 0.03 * random.Signed();
            branches.Add($"{from + 1} {to + 1} {x / 8} {x} 0.02 {rating} 0 0 {tap} {shift} 1 -25 25");
        }

        static string Table(string name, List<string> lines) => $"mpc.{name} = [\n{string.Join(";\n", lines)}\n];\n";
    }

    /// <summary>Splits a case, and solves it as its owners would.</summary>
    public static PowerFlowResult[] SolveTogether(PowerCase grid, Trial trial, Func<string, int, string> change = null)
    {
        (IReadOnlyList<string> cases, IReadOnlyList<TieLine> ties, _) = grid.Split(trial.Names);
        var agreement = new Agreement(trial.Owners, ties);
        return trial.Run(agreement, (meeting, k) =>
        {
            string text = change?.Invoke(cases[k], k) ?? cases[k];
            PowerCase area = PowerCase.ReadArea(text.AsStream(), "a.m", agreement, meeting.Name);
            return OptimalPowerFlow.SolveTogether(area, meeting);
        });
    }
}
