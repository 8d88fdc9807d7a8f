using System.Net;
using System.Net.Sockets;
using TreeIpm;

namespace Examples;

/// <summary>Two owners of overlapping parts of one matrix. Threads stand in for their programs.</summary>
internal static class Together
{
    public static void Run()
    {
        using OwnerKey leftKey = OwnerKey.Create(), rightKey = OwnerKey.Create();
        (string leftAddress, string rightAddress) = FreeAddresses();

        // Index 2 of left's matrix is index 0 of right's.
        Owner[] owners = [new("left", leftAddress, leftKey.PublicKey), new("right", rightAddress, rightKey.PublicKey)];
        var agreement = new Agreement(owners, new Border(indices: [[("left", 0, 2), ("right", 0, 0)]], rows: []));

        Task right = Task.Factory.StartNew(() => Right(agreement, rightKey), TaskCreationOptions.LongRunning);
        Left(agreement, leftKey);
        right.Wait();
    }

    private static void Left(Agreement agreement, OwnerKey key)
    {
        var model = new ProblemBuilder();
        SymmetricVariable x = model.AddSymmetric(3);
        for (int i = 0; i < 3; i++) model.AddEquality(x[i, i], 1);
        model.Minimize(x[0, 1] + x[0, 2] + x[1, 2]);

        using Meeting meeting = Meeting.Open(agreement, "left", key);
        Solution solution = meeting.Solve(model.Build());
        Console.WriteLine($"{solution.Status}, {solution.Objective:F4} in all");  // Optimal, -3.5000 in all
    }

    private static void Right(Agreement agreement, OwnerKey key)
    {
        var model = new ProblemBuilder();
        SymmetricVariable x = model.AddSymmetric(2);
        model.AddEquality(x[1, 1], 4);
        model.Minimize(x[0, 1]);

        using Meeting meeting = Meeting.Open(agreement, "right", key);
        meeting.Solve(model.Build());
    }

    private static (string, string) FreeAddresses()
    {
        using TcpListener first = new(IPAddress.Loopback, 0), second = new(IPAddress.Loopback, 0);
        first.Start();
        second.Start();
        return ($"{first.LocalEndpoint}", $"{second.LocalEndpoint}");
    }
}
