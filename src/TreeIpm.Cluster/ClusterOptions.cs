using Microsoft.Extensions.Logging;
using TreeIpm.Cluster.Hosting;

namespace TreeIpm.Cluster;

/// <summary>Where the processes of a cluster meet, and how they know each other.</summary>
public sealed record ClusterOptions
{
    /// <summary>
    /// HOST:PORT of the coordinator, or of the party that leads: it listens there, and the others join it there. The
    /// default is loopback, on a free port.
    /// </summary>
    public string Address { get; init; } = "127.0.0.1:0";

    /// <summary>
    /// HOST:PORT on which one that joins listens. The default is a free port on the interface that reaches
    /// <see cref="Address"/>.
    /// </summary>
    public string? OwnAddress { get; init; }

    /// <summary>
    /// The path of a file with a text from <see cref="Certificates"/>. Any address but loopback needs one.
    /// </summary>
    public string? Certificate { get; init; }

    /// <summary>Receives joins at information level, and refusals, losses and open access as warnings.</summary>
    public ILogger? Logger { get; init; }

    internal string Version { get; init; } = Handshake.OwnVersion;

    /// <summary>Between a command and the workers that it starts: keeps out all who don't have it.</summary>
    internal Secret? Secret { get; init; }

    /// <summary>For tests: is shown each message that a party sends to another, with the other's number.</summary>
    internal Action<int, ReadOnlyMemory<byte>>? Tap { get; init; }
}
