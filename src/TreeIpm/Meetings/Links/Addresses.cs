using System.Globalization;
using System.Net;
using System.Net.Sockets;

namespace TreeIpm.Meetings;

/// <summary>HOST:PORT, where a host is a name, an IPv4 address, or an IPv6 address in brackets.</summary>
internal static class Addresses
{
    public static (string Host, int Port)? Parse(string? address)
    {
        int colon = address?.LastIndexOf(':') ?? -1;
        if (colon < 0) return null;
        string host = address![..colon];
        bool isBracketed = host is ['[', .., ']'];
        if (isBracketed) host = host[1..^1];
        UriHostNameType kind = Uri.CheckHostName(host);
        bool isHost = kind != UriHostNameType.Unknown && isBracketed == (kind == UriHostNameType.IPv6);
        bool isPort = ushort.TryParse(address.AsSpan(colon + 1), NumberStyles.None, null, out ushort port) && port > 0;
        return isHost && isPort ? (host, port) : null;
    }

    /// <exception cref="ClusterException">The address is not this machine's, or is in use.</exception>
    public static Socket Listen(string address)
    {
        (string host, int port) = Parse(address)!.Value;
        Socket? socket = null;
        try
        {
            IPAddress own = IPAddress.TryParse(host, out IPAddress? given)
                ? given
                : Dns.GetHostAddresses(host).MinBy(one => one.AddressFamily) ?? throw new SocketException();
            socket = new Socket(own.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            socket.Bind(new IPEndPoint(own, port));
            socket.Listen();
            return socket;
        }
        catch (SocketException fault)
        {
            socket?.Dispose();
            string advice = fault.SocketErrorCode == SocketError.AddressAlreadyInUse
                ? "Is this owner running already?"
                : "If that address is forwarded to this machine, give the one to listen at.";
            throw new ClusterException($"Cannot listen at {address}: {fault.Message}. {advice}", fault);
        }
    }
}
