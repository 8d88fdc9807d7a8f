using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using TreeIpm;
using TreeIpm.Cluster;

namespace Examples;

/// <summary>The problem of <see cref="Coupled"/>, with each index set's cost and rows known only to one of three processes.</summary>
internal static class Owners
{
    /// <summary>Leads, and starts the other two as programs of their own.</summary>
    public static void Run()
    {
        string address = $"127.0.0.1:{FreePort()}";
        Process[] others = [Start("middle", address), Start("right", address)];
        try
        {
            LeftAsync(address).WaitAsync(TimeSpan.FromMinutes(1)).GetAwaiter().GetResult();
            Console.WriteLine(others[0].StandardOutput.ReadLine());  // middle: Optimal, X[2, 3] = -0.5000
            Console.WriteLine(others[1].StandardOutput.ReadLine());  // right: Optimal, X[3, 4] = 1.0000
        }
        finally
        {
            foreach (Process other in others) other.Kill();
        }
    }

    public static async Task JoinAsync(string name, string address)
    {
        (int i, int j) = name == "middle" ? (2, 3) : (3, 4);
        var model = new ProblemBuilder();
        SymmetricVariable x = model.AddSymmetric(5, sets: [[i, j]]);
        model.AddEquality(x[j, j], 1);
        if (name == "middle") model.AddAtLeast(x[i, j], -0.5);
        model.Minimize(name == "middle" ? x[i, j] : -x[i, j]);

        await using Party party = await Party.JoinAsync(name, new ClusterOptions { Address = address });
        Solution solution = party.Solve(model.Build(), shared: x);
        Console.WriteLine($"{name}: {solution.Status}, X[{i}, {j}] = {solution.Value(x[i, j]):F4}");
    }

    private static async Task LeftAsync(string address)
    {
        var model = new ProblemBuilder();
        SymmetricVariable x = model.AddSymmetric(5, sets: [[0, 1, 2]]);
        for (int i = 0; i < 3; i++) model.AddEquality(x[i, i], 1);
        model.Minimize(x[0, 1] + x[0, 2] + x[1, 2]);

        await using Party party = await Party.LeadAsync("left", parties: 3, new ClusterOptions { Address = address });
        Solution solution = party.Solve(model.Build(), shared: x);
        Console.WriteLine($"left: {solution.Status}, {solution.Objective:F4} in all");  // left: Optimal, -3.0000 in all
    }

    private static Process Start(string name, string address) =>
        Process.Start(new ProcessStartInfo("dotnet", [typeof(Owners).Assembly.Location, "owner", name, address]) { RedirectStandardOutput = true })!;

    private static int FreePort()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }
}
