using Microsoft.Extensions.Logging;

namespace TreeIpm.Api;

internal static partial class Log
{
    [LoggerMessage(
        LogLevel.Information,
        "Planned {Agents} agents: height {Height}, largest clique {Clique}, largest front {Front}"
    )]
    public static partial void LogPlan(this ILogger logger, int agents, int height, int clique, int front);

    [LoggerMessage(
        LogLevel.Debug,
        "Iteration {Iteration}: objective {Objective}, primal error {Primal}, dual error {Dual}, gap {Gap}"
    )]
    public static partial void LogIteration(
        this ILogger logger,
        int iteration,
        double objective,
        double primal,
        double dual,
        double gap
    );

    [LoggerMessage(LogLevel.Information, "{Status} after {Iterations} iterations, objective {Objective}")]
    public static partial void LogEnd(this ILogger logger, SolveStatus status, int iterations, double objective);

    [LoggerMessage(
        LogLevel.Information,
        "{Entries} entries are shared. {Rows} rows have no pivot here, and pass to other parties"
    )]
    public static partial void Sharing(this ILogger logger, int entries, int rows);
}
