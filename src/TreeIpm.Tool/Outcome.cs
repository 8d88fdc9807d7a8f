namespace TreeIpm.Tool;

/// <summary>A solve's result in the terms of the user's file, as text and as JSON.</summary>
internal sealed class Outcome
{
    public Outcome(Solution solution, bool dualized = false)
    {
        Solution = solution;
        Status = solution.Status;
        Objective = solution.Objective;
        DualObjective = solution.DualObjective;
        Errors = solution.Errors;
        if (!dualized) return;
        (Objective, DualObjective) = (DualObjective, Objective);
        if (Errors is not null) Errors = SixErrors.Of(Errors).Mirrored();
        Status = Status switch
        {
            SolveStatus.PrimalInfeasible => SolveStatus.DualInfeasible,
            SolveStatus.DualInfeasible => SolveStatus.PrimalInfeasible,
            _ => Status,
        };
    }

    public Solution Solution { get; }

    /// <summary>What presolve found, why it stalled, and what is not proved.</summary>
    public IReadOnlyList<string> Notes { get; init; } = [];

    public Proof? Proof { get; init; }

    public SolveStatus Status { get; }

    public double? Objective { get; }

    public double? DualObjective { get; }

    public IReadOnlyList<double>? Errors { get; }

    public static Json Tree(Plan plan) =>
        new Json()
            .Add("agents", plan.Agents)
            .Add("height", plan.Height)
            .Add("largest_clique", plan.LargestClique)
            .Add("largest_front", plan.LargestFront)
            .Add("factorization_gflop", plan.FactorizationFlops / Units.Giga);

    public static string Describe(Plan plan) =>
        plan.Method == SolverMethod.LowRank
            ? "none"
            : $"{plan.Agents} agent{(plan.Agents == 1 ? "" : "s")}, height {plan.Height}, "
                + $"largest clique {plan.LargestClique}, largest front {plan.LargestFront}";

    /// <summary>The keys that every solving command has. Without a solve they are null or zero.</summary>
    public static Json ToJson(string status, Outcome? outcome, PhaseTimer watch)
    {
        SolveStatistics? statistics = outcome?.Solution.Statistics;
        var phases = new Json();
        foreach ((string name, double seconds) in watch.Phases(statistics))
        {
            phases.Add(name, seconds);
        }

        return new Json()
            .Add("status", status)
            .Add("objective", outcome?.Objective)
            .Add("dual_objective", outcome?.DualObjective)
            .Add("iterations", statistics?.Iterations ?? 0)
            .Add("errors", outcome?.Errors)
            .Add("certificate_error", outcome?.Solution.CertificateError)
            .Add("seconds", watch.Seconds)
            .Add("method", outcome is null ? null : MethodNames.Of(outcome.Solution.Plan.Method))
            .Add("precision", outcome is null ? null : outcome.Solution.IsExtended ? "extended" : "double")
            .Add("passes", statistics?.Passes ?? 0)
            .Add("refinement_passes", statistics?.RefinementPasses ?? 0)
            .Add("factorizations", statistics?.Factorizations ?? 0)
            .Add("tree", outcome is null ? null : Tree(outcome.Solution.Plan))
            .Add("phases", phases);
    }

    /// <summary>The lines for a point's objectives and its six errors.</summary>
    public static (string, string)[] Figures(string label, double? objective, double? dual, IEnumerable<double> six) =>
        [
            (label, $"{objective:G10}"),
            ("dual objective", $"{dual:G10}"),
            ("errors", string.Join("  ", six.Select(error => $"{error + 0.0:0.0e+00}"))),
        ];

    public List<(string Label, string Value)> Summary(PhaseTimer watch, string objectiveLabel = "objective")
    {
        (string name, _, string meaning) = Exit.Of(Status);
        List<(string, string)> lines = [("status", $"{name}. {meaning}")];
        if (Errors is null)
        {
            lines.Add(("certificate error", $"{Solution.CertificateError:0.0e+00}"));
        }
        else
        {
            lines.AddRange(Figures(objectiveLabel, Objective, DualObjective, Errors));
        }

        if (Proof is not null) lines.AddRange(ProofOutput.Summary(Proof));
        foreach (string note in Notes) lines.Add(("note", note));
        foreach (PhaseTime phase in Solution.Statistics.Phases)
        {
            if (phase.Name == "extended") lines.Add(("extended precision", $"{phase.Time.TotalSeconds:F2} s"));
        }

        lines.AddRange(
            ("method", MethodNames.Of(Solution.Plan.Method)),
            ("iterations", $"{Solution.Statistics.Iterations}"),
            ("tree", Describe(Solution.Plan)),
            ("seconds", $"{watch.Seconds:F2}")
        );
        return lines;
    }
}
