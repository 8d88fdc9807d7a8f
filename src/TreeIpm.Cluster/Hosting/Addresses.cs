using System.Globalization;
using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;

namespace TreeIpm.Cluster.Hosting;

/// <summary>Addresses as users write them, and the rule that only loopback goes without TLS.</summary>
internal static class Addresses
{
    /// <summary>Reads HOST:PORT, or a port alone for loopback.</summary>
    /// <exception cref="ArgumentException">It is malformed, or needs a certificate and there is none.</exception>
    /// <exception cref="ClusterException">The name is unknown.</exception>
    public static IPEndPoint Resolve(string text, bool secured)
    {
        int colon = text.LastIndexOf(':');
        string host = colon <= 0 ? "localhost" : text[..colon].Trim('[', ']');
        if (!ushort.TryParse(text.AsSpan(colon + 1), NumberStyles.None, CultureInfo.InvariantCulture, out ushort port))
        {
            throw new ArgumentException($"'{text}' is not an address. Write HOST:PORT.");
        }

        if (!IPAddress.TryParse(host, out IPAddress? address))
        {
            address = host.Equals("localhost", StringComparison.OrdinalIgnoreCase) ? IPAddress.Loopback : Lookup(host);
        }

        return Allowed(new IPEndPoint(address, port), secured);
    }

    public static IPEndPoint Allowed(IPEndPoint address, bool secured) =>
        secured || IPAddress.IsLoopback(address.Address)
            ? address
            : throw new ArgumentException(
                $"{address} is not a loopback address, so it needs a certificate for mutual TLS. "
                    + "'treeipm certificates' makes them."
            );

    /// <summary>Checks that an address can be listened on, and chooses a free port in place of 0.</summary>
    public static IPEndPoint Claim(IPEndPoint address)
    {
        try
        {
            using var socket = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            socket.Bind(address);
            return (IPEndPoint)socket.LocalEndPoint!;
        }
        catch (SocketException exception)
        {
            throw new ClusterException($"Cannot listen on {address}: {exception.Message}.", exception);
        }
    }

    /// <summary>
    /// The address by which others are to reach a listener. For all interfaces, it is that of the first with a gateway.
    /// </summary>
    public static IPEndPoint Advertised(IPEndPoint listener) =>
        !listener.Address.Equals(IPAddress.Any) && !listener.Address.Equals(IPAddress.IPv6Any)
            ? listener
            : new(
                NetworkInterface
                    .GetAllNetworkInterfaces()
                    .Where(adapter => adapter.OperationalStatus != OperationalStatus.Down)
                    .Select(adapter => adapter.GetIPProperties())
                    .OrderBy(adapter => adapter.GatewayAddresses.Count == 0)
                    .SelectMany(adapter => adapter.UnicastAddresses, (_, unicast) => unicast.Address)
                    .FirstOrDefault(own =>
                        own.AddressFamily == listener.AddressFamily
                        && !IPAddress.IsLoopback(own)
                        && !own.IsIPv6LinkLocal
                    )
                    ?? (
                        listener.AddressFamily == AddressFamily.InterNetwork
                            ? IPAddress.Loopback
                            : IPAddress.IPv6Loopback
                    ),
                listener.Port
            );

    private static IPAddress Lookup(string host)
    {
        try
        {
            return Dns.GetHostAddresses(host)
                .OrderBy(address => address.AddressFamily != AddressFamily.InterNetwork)
                .First();
        }
        catch (Exception exception) when (exception is SocketException or InvalidOperationException)
        {
            throw new ClusterException($"No machine named '{host}' is known.", exception);
        }
    }
}
