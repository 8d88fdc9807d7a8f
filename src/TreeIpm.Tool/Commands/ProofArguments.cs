using System.CommandLine;

namespace TreeIpm.Tool.Commands;

/// <summary>The options of a command that proves.</summary>
internal sealed class ProofArguments(Func<string, string, string, Option> add)
{
    private const double LeastLimit = 1e-300;
    private const double MostLimit = 1e300;

    public Option PrimalLimit { get; } =
        add("--primal-limit", "R", "For a proof: assume that an optimal primal point has no entry above R in size.");

    public Option DualLimit { get; } = add("--dual-limit", "R", "The same for an optimal dual point.");

    /// <exception cref="Refusal">The proofs don't take the problem.</exception>
    public static void RequireProvable(ProblemFile input, string path)
    {
        try
        {
            input.Problem.RequireProvable();
        }
        catch (NotSupportedException fault)
        {
            throw new Refusal(Exit.Input, $"{path}: {fault.Message}");
        }
    }

    public ProofOptions Read(Func<Option, double, double, double?> number) =>
        new()
        {
            PrimalLimit = number(PrimalLimit, LeastLimit, MostLimit),
            DualLimit = number(DualLimit, LeastLimit, MostLimit),
        };
}
