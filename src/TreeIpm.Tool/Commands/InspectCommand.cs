using System.CommandLine;

namespace TreeIpm.Tool.Commands;

internal sealed class InspectCommand : SolvingCommand
{
    private readonly Argument file;
    private readonly Option relax;

    public InspectCommand(Terminal terminal)
        : base("inspect", Descriptions.Inspect, terminal, solves: false)
    {
        file = AddArgument("FILE", "The problem, or - for standard input.");
        relax = AddFlag("--relax-integers", "Take integer variables as continuous.");
    }

    protected override int Run()
    {
        string path = Text(file)!;
        SolverOptions options = ReadOptions();
        ProblemFile input = Terminal.ReadProblem(path, Has(relax));
        Plan plan = Plan.Create(input.Problem, options);
        int rows = input.Problem.RowCount;
        int blocks = input.Problem.Variables.Count;
        int order = input.Problem.Variables.Sum(variable => variable.Size);
        List<Candidate> candidates =
            [.. MethodNames.Candidates.Union([plan.Method]).Select(method => Weigh(plan, method))];
        if (WantsJson)
        {
            Terminal.Output.WriteLine(
                new Json()
                    .Add("rows", rows)
                    .Add("blocks", blocks)
                    .Add("order", order)
                    .Add("method", MethodNames.Of(plan.Method))
                    .Add("admm_trial_iterations", plan.TrialIterations)
                    .Add("tree", Outcome.Tree(plan))
                    .Add("predicted_iteration_seconds", plan.PredictedIterationSeconds)
                    .Add("predicted_memory_gb", plan.PredictedBytes / Units.Giga)
                    .Add("candidates", candidates.Select(candidate => candidate.ToJson()))
                    .Add("seconds", Watch.Seconds)
            );
            return 0;
        }

        string trial = plan.TrialIterations > 0 ? $", after at most {plan.TrialIterations} iterations of admm" : "";
        Print([
            ("problem", $"{rows} rows, {blocks} block{(blocks == 1 ? "" : "s")} of order {order} in all"),
            ("method", MethodNames.Of(plan.Method) + trial),
            ("tree", Outcome.Describe(plan)),
            ("factorization", $"{plan.FactorizationFlops / Units.Giga:G3} GFLOP"),
            ("predicted time", $"{plan.PredictedIterationSeconds:G2} s an iteration on one core"),
            ("predicted memory", $"{plan.PredictedBytes / Units.Giga:G2} GB"),
            .. candidates.Select(candidate => ("candidate", candidate.ToString())),
        ]);
        return 0;
    }

    protected override Json? WithoutResult(string status) =>
        WantsJson ? new Json().Add("status", status).Add("seconds", Watch.Seconds) : null;

    private static Candidate Weigh(Plan plan, SolverMethod method)
    {
        try
        {
            return new Candidate(method, plan.Estimate(method));
        }
        catch (Exception refusal) when (refusal is UnsuitableMethodException or MemoryLimitException)
        {
            return new Candidate(method, null, refusal.Message);
        }
    }

    /// <summary>A method with its price, or with the reason why it has none.</summary>
    private sealed record Candidate(SolverMethod Method, PlanEstimate? Price, string? Refusal = null)
    {
        public Json ToJson() =>
            new Json()
                .Add("method", MethodNames.Of(Method))
                .Add("predicted_iteration_seconds", Price?.IterationSeconds)
                .Add("predicted_memory_gb", Price?.Bytes / Units.Giga)
                .Add("estimated", Price?.IsRough == true)
                .Add("refusal", Refusal);

        public override string ToString() => $"{MethodNames.Of(Method)}: {Refusal ?? Prediction}";

        private string Prediction =>
            $"{(Price!.IsRough ? "roughly " : "")}{Price.IterationSeconds:G2} s an iteration, "
            + $"{Price.Bytes / Units.Giga:G2} GB";
    }
}
