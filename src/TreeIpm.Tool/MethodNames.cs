namespace TreeIpm.Tool;

/// <summary>The methods as the command line and the JSON name them.</summary>
internal static class MethodNames
{
    /// <summary>In the order of <see cref="SolverMethod"/>.</summary>
    private static readonly string[] Names =
    [
        "auto",
        "six-pass",
        "completion",
        "admm",
        "admm-primal",
        "admm-dual",
        "admm-elementwise",
        "admm-neighbours",
        "alm",
        "low-rank",
    ];

    public static string Choices => string.Join('|', Names);

    /// <summary>Those that auto chooses among.</summary>
    public static SolverMethod[] Candidates =>
        [SolverMethod.SixPass, SolverMethod.Completion, SolverMethod.Admm, SolverMethod.LowRank];

    public static string Of(SolverMethod method) => Names[(int)method];

    public static SolverMethod Parse(string name) =>
        Array.IndexOf(Names, name) is >= 0 and int index
            ? (SolverMethod)index
            : throw new Refusal(Exit.Usage, $"--method must be one of {string.Join(", ", Names)}, not '{name}'.");
}
