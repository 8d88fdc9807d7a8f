using Microsoft.Extensions.Logging;

namespace TreeIpm.Cluster.Hosting;

internal static partial class Log
{
    [LoggerMessage(LogLevel.Warning, "{Loss}")]
    public static partial void Lost(this ILogger logger, string loss);

    [LoggerMessage(LogLevel.Warning, "Refused {Peer}: {Cause}.")]
    public static partial void Refused(this ILogger logger, string peer, string cause);

    [LoggerMessage(LogLevel.Warning, "Could not join {Address}, and will try again: {Cause}")]
    public static partial void NotJoined(this ILogger logger, string address, string cause);

    [LoggerMessage(
        LogLevel.Warning,
        "With no certificate, any user of this machine can take part at {Address}, and read the problem's data."
    )]
    public static partial void Open(this ILogger logger, string address);

    [LoggerMessage(LogLevel.Information, "Waiting for {Address} to answer.")]
    public static partial void Waiting(this ILogger logger, string address);

    [LoggerMessage(LogLevel.Information, "Joined {Address}.")]
    public static partial void Joined(this ILogger logger, string address);

    [LoggerMessage(LogLevel.Information, "Left {Address}, which has ended or lost touch.")]
    public static partial void Left(this ILogger logger, string address);
}
