using Microsoft.Extensions.Logging;

namespace TreeIpm.Cli.Cluster;

/// <summary>Shows a cluster's warnings on the error stream, and unless quiet, its information messages.</summary>
internal sealed class TerminalLog(Terminal terminal, bool quiet) : ILogger
{
    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public bool IsEnabled(LogLevel logLevel) => logLevel >= (quiet ? LogLevel.Warning : LogLevel.Information);

    public void Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception? exception,
        Func<TState, Exception?, string> formatter
    )
    {
        if (IsEnabled(logLevel))
        {
            terminal.Error.WriteLine((logLevel >= LogLevel.Warning ? "warning: " : "") + formatter(state, exception));
        }
    }
}
