using System.CommandLine;

namespace TreeIpm.Cli.Commands;

internal sealed class InspectCommand : SolvingCommand
{
    private readonly Argument file;
    private readonly Option relax;

    public InspectCommand(Terminal terminal)
        : base("inspect", Descriptions.Inspect, terminal, solves: false)
    {
        file = Positional("FILE", "The problem, or - for standard input.");
        relax = Flag("--relax-integers", "Take integer variables as continuous.");
    }

    protected override int Run()
    {
        string path = Text(file)!;
        SolverOptions options = ReadOptions();
        ProblemFile input = Terminal.ReadProblem(path, Has(relax));
        Plan plan = Plan.Create(input.Problem, options, Terminal.Cancellation);
        int rows = input.Problem.RowCount;
        int blocks = input.Problem.Variables.Count;
        int order = input.Problem.Variables.Sum(variable => variable.Size);
        if (WantsJson)
        {
            Terminal.Output.WriteLine(
                new Json()
                    .Add("rows", rows)
                    .Add("blocks", blocks)
                    .Add("order", order)
                    .Add("tree", Outcome.Tree(plan))
                    .Add("predicted_iteration_seconds", plan.PredictedIterationSeconds)
                    .Add("predicted_memory_gb", plan.PredictedBytes / Units.Giga)
                    .Add("seconds", Watch.Seconds)
            );
            return 0;
        }

        Print([
            ("problem", $"{rows} rows, {blocks} block{(blocks == 1 ? "" : "s")} of order {order} in all"),
            ("tree", Outcome.Describe(plan)),
            ("factorization", $"{plan.FactorizationFlops / Units.Giga:G3} GFLOP"),
            ("predicted time", $"{plan.PredictedIterationSeconds:G2} s an iteration on one core"),
            ("predicted memory", $"{plan.PredictedBytes / Units.Giga:G2} GB"),
        ]);
        return 0;
    }
}
