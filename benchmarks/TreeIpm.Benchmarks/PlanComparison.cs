using CliqueTrees;
using TreeIpm.Symbolic;

namespace TreeIpm.Benchmarks;

/// <summary>Times an iteration of the planner's choice, and of every plan that can be forced, on one thread.</summary>
internal static class PlanComparison
{
    // A forced plan is not run if it is predicted to be this many times slower.
    private const double Hopeless = 5;
    private const int Rivals = 3,
        Turns = 3;

    public static void Run(string[] files)
    {
        Console.WriteLine(
            "| problem | predicted, ms | measured, ms | best forced, ms | ratio | that plan |\n"
                + "|---|--:|--:|--:|--:|---|"
        );
        foreach (string file in files)
        {
            Problem problem = ProblemFile.Open(file).Problem;
            Plan chosen = Plan.Create(problem);
            HashSet<double> seen = [chosen.PredictedIterationSeconds];
            List<(double Time, string Name, Plan Plan)> timed = [];
            IEnumerable<(string, SolverOptions)> rivals = Forced()
                .Select(forced => (forced.Item1, new SolverOptions { Choices = forced.Item2 }))
                .Append(("completion", new SolverOptions { Method = SolverMethod.Completion }));
            foreach ((string description, SolverOptions options) in rivals)
            {
                Plan? plan = Try(problem, options);
                if (
                    plan is null
                    || plan.PredictedIterationSeconds > Hopeless * chosen.PredictedIterationSeconds
                    || !seen.Add(plan.PredictedIterationSeconds)
                )
                {
                    continue;
                }

                timed.Add((Measure(plan, problem), description, plan));
            }

            // The finalists run again in turns, so that a slow spell of the machine decides nothing.
            (double Time, string Name, Plan Plan)[] finalists =
            [
                (double.PositiveInfinity, "the same", chosen),
                .. timed.Where(entry => entry.Time > 0).OrderBy(entry => entry.Time).Take(Rivals),
            ];
            for (int turn = 0; turn < Turns * finalists.Length; turn++)
            {
                ref (double Time, string Name, Plan Plan) finalist = ref finalists[turn % finalists.Length];
                finalist.Time = Math.Min(finalist.Time, Measure(finalist.Plan, problem));
            }

            (double measured, (double best, string name, _)) = (
                finalists[0].Time,
                finalists.MinBy(entry => entry.Time)
            );
            Console.WriteLine(
                $"| {Path.GetFileNameWithoutExtension(file)} | {1e3 * chosen.PredictedIterationSeconds:G3} | "
                    + $"{1e3 * measured:G3} | {1e3 * best:G3} | {measured / best:F2} | {name} |"
            );
        }
    }

    private static IEnumerable<(string, PlanChoices)> Forced() =>
        from tree in Enum.GetValues<TreeKind>()
        from condense in new bool?[] { null, true, false }
        from cliques in Enum.GetValues<EliminationRule>()
            .SelectMany(rule =>
                new[]
                {
                    ($"{rule}", new PlanChoices { Decompose = true, Ordering = rule }),
                    (
                        $"{rule}, unmerged",
                        new PlanChoices
                        {
                            Decompose = true,
                            Ordering = rule,
                            Merge = false,
                        }
                    ),
                }
            )
            .Prepend(("whole", new PlanChoices { Decompose = false }))
        select (
            $"{cliques.Item1}, {(condense is null ? "mixed" : condense.Value ? "condensed" : "explicit")}, tree {tree}",
            cliques.Item2 with
            {
                Tree = tree,
                Condense = condense,
            }
        );

    private static Plan? Try(Problem problem, SolverOptions options)
    {
        try
        {
            return Plan.Create(problem, options with { MemoryLimit = 6_000_000_000 });
        }
        catch (MemoryLimitException)
        {
            return null;
        }
    }

    /// <summary>The least time of an iteration after the first, which also takes the memory.</summary>
    private static double Measure(Plan plan, Problem problem)
    {
        List<TimeSpan> times = [];
        plan.Solve(
            problem,
            new SolverOptions
            {
                Threads = 1,
                MaxIterations = plan.PredictedIterationSeconds < 0.1 ? 5 : 2,
                StopWhen = (report, _) =>
                {
                    times.Add(report.Elapsed);
                    return false;
                },
            }
        );
        return times
            .Skip(1)
            .Zip(times.Skip(2), (before, after) => (after - before).TotalSeconds)
            .DefaultIfEmpty(double.NaN)
            .Min();
    }
}
