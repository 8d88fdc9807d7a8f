using System.Net;
using System.Net.Sockets;
using System.Numerics;
using TreeIpm.Numerics;

namespace TreeIpm.Tests.Meetings;

/// <summary>Who gets in, and what the others are told. Owner 1 is the root of each agreement here.</summary>
[Collection(Processes.Waiting)]
public class MeetingTests
{
    /// <summary>How long owners wait for one that will not come.</summary>
    private static readonly MeetingOptions Brief = new() { Wait = TimeSpan.FromSeconds(3) };

    private readonly Trial trial = new(3);

    [Fact]
    public void OnlyNeighboursTalkAndAParentDoesNotSeeItsChildsSums()
    {
        double[] shares = [1.25, -3e40, 7e-30];
        double[] totals = trial.Run(trial.Path, (meeting, k) =>
        {
            OwnerGroup group = OwnerGroup.Of(meeting);
            return group.Sum(shares[k]) + group.Sum(shares[k]) + group.Largest(shares[k] / 3);
        });
        Assert.All(totals, total => Assert.Equal(-6e40 + Math.ScaleB(1, Math.ILogB(1e40)), total));
        Assert.All([0, 2], k => Assert.All(trial.Sent(k), message => Assert.Equal("o1", message.To)));

        // The same share looks different each time, and is about half ones.
        byte[][] masked = [.. trial.Sent(0).Where(one => one.Holds == "masked_sums").Select(one => one.Data[2..])];
        Assert.NotEqual(masked[0], masked[1]);
        Assert.All(masked, bytes => Assert.InRange(bytes.Average(one => BitOperations.PopCount(one)), 3.4, 4.6));
    }

    [Fact]
    public async Task AnAbsentOwnerIsNamedToAll()
    {
        Task<int>[] present = [trial.Begin(trial.Path, 0, Nothing, Brief), trial.Begin(trial.Path, 1, Nothing, Brief)];
        foreach (Task<int> owner in present) Assert.Contains("'o2' (it has not called 'o1')", await FaultOf(owner));
    }

    [Theory, InlineData(1), InlineData(2)]
    public async Task AnotherKeyGetsNoSeatEvenWithAnAgreementOfItsOwn(int forged)
    {
        var impostor = new Trial(3);
        Owner[] owners = [.. trial.Owners];
        owners[forged] = new Owner(owners[forged].Name, owners[forged].Address, impostor.Keys[forged].PublicKey);

        // The call must get through while the other tests load the machine.
        MeetingOptions patient = Brief with { Wait = 3 * Brief.Wait };
        Task<int>[] honest = [.. ((int[])[0, 3 - forged]).Select(k => trial.Begin(trial.Path, k, Nothing, patient))];
        Task<int> refused = impostor.Begin(new Agreement(owners, trial.Path.Border), forged, Nothing, patient);
        Assert.Contains($"has refused the key of 'o{forged}'", await FaultOf(refused));
        foreach (Task<int> owner in honest) Assert.Matches($@"'o{forged}' \(.*another key", await FaultOf(owner));
    }

    [Fact]
    public void TheKeyOfAnotherOwnerIsRefusedBeforeItTakesThatSeat()
    {
        var fault = Assert.Throws<ClusterException>(() => Meeting.Open(trial.Path, "o0", trial.Keys[2]));
        Assert.Equal("This is the key of 'o2', and not that of 'o0'.", fault.Message);
    }

    [Fact]
    public async Task DifferentAgreementsEndTheMeetingForAll()
    {
        var other = new Agreement(trial.Owners, new Border([], [.. trial.Path.Border.Rows, [("o2", 5), ("o1", 5)]]));
        Assert.Equal("o1", other.ParentOf("o2"));
        Task<int>[] owners =
            [.. trial.Names.Select((_, k) => trial.Begin(k == 2 ? other : trial.Path, k, Nothing, Brief))];
        Assert.Contains("different agreements", await FaultOf(owners[2]));
        Assert.Contains("different agreements", await FaultOf(owners[1]));
        await FaultOf(owners[0]);
    }

    [Fact]
    public async Task AnOwnerThatRestartsGetsItsSeatBackAndStrangersChangeNothing()
    {
        Task<double> root = trial.Begin(trial.Path, 1, Count);
        using var ending = new CancellationTokenSource();
        var logged = new MeetingOptions { Transcript = trial.Transcripts[0] };
        Task<Meeting> first =
            Processes.Bounded(() => Meeting.Open(trial.Path, "o0", trial.Keys[0], logged, ending.Token));
        await Processes.Until(() => trial.Transcripts[0].ToArray().Count((byte)'\n') >= 2);
        ending.Cancel();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => first);

        using TcpClient silent = new(), noisy = new();
        silent.Connect(IPEndPoint.Parse(trial.Owners[1].Address));
        noisy.Connect(IPEndPoint.Parse(trial.Owners[1].Address));
        noisy.GetStream().Write("GET / HTTP/1.1\r\n\r\n"u8);
        double[] counts =
            await Task.WhenAll(root, trial.Begin(trial.Path, 0, Count), trial.Begin(trial.Path, 2, Count));
        Assert.Equal([3, 3, 3], counts);
    }

    [Fact]
    public async Task AnOwnerThatLeavesEarlyIsNamed()
    {
        Task<double>[] owners = trial.BeginAll(trial.Path, (meeting, k) =>
            k == 2 ? 0 : OwnerGroup.Of(meeting).Run(() => Count(meeting, k))
        );
        foreach (Task<double> owner in owners[..2]) Assert.Contains("Lost owner 'o2': it left", await FaultOf(owner));
    }

    [Fact]
    public async Task ATimeLimitEndsTheWaitForASlowOwnerAndNamesIt()
    {
        using var done = new ManualResetEventSlim();
        var model = new ProblemBuilder();
        VectorVariable x = model.AddNonnegative(2);
        model.AddEquality(x[0], 1);
        model.AddEquality(x[1], 1);
        Task<Solution>[] owners = trial.BeginAll(trial.Path, (meeting, k) =>
        {
            if (k == 2) done.Wait();
            return meeting.Solve(model.Build(), new SolverOptions { TimeLimit = k == 0 ? TimeSpan.Zero : null });
        });
        Solution[] waiting = await Task.WhenAll(owners[..2]);
        done.Set();
        Assert.All([.. waiting, await owners[2]], solution =>
        {
            Assert.Equal(SolveStatus.TimeLimit, solution.Status);
            Assert.StartsWith("The time limit of 'o0' ran out while waiting for 'o2'", solution.Notes[0]);
        });
    }

    [Fact]
    public async Task NothingIsSentThatTheTranscriptLacks()
    {
        var full = new MeetingOptions { Transcript = new FullDisk(), Wait = Brief.Wait };
        Task<int> root = trial.Begin(trial.Path, 1, Nothing, Brief);
        await Assert.ThrowsAsync<IOException>(() => trial.Begin(trial.Path, 0, Nothing, full));
        Assert.Contains("'o0' (it has not called", await FaultOf(root));
    }

    private static int Nothing(Meeting meeting, int owner) => 0;

    private static double Count(Meeting meeting, int owner) => OwnerGroup.Of(meeting).Sum(1);

    private static async Task<string> FaultOf(Task owner) =>
        (await Assert.ThrowsAsync<ClusterException>(() => owner)).Message;

    private sealed class FullDisk : MemoryStream
    {
        public override void Write(ReadOnlySpan<byte> buffer) => throw new IOException("No space is left.");
    }
}
