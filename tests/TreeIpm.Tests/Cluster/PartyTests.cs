using System.Collections.Concurrent;
using System.Runtime.InteropServices;
using TreeIpm.Cluster;
using TreeIpm.Methods;
using TreeIpm.Methods.SixPass;
using TreeIpm.Model;
using TreeIpm.Runtime;

namespace TreeIpm.Tests.Cluster;

/// <summary>Four parties, each with a silo of its own, and a record of all that crosses between them.</summary>
public sealed class Meeting : IAsyncLifetime
{
    public Party[] Parties { get; private set; }

    public ConcurrentQueue<(int From, int To, byte[] Bytes)> Record { get; } = [];

    public async Task InitializeAsync()
    {
        string address = Processes.FreeAddress();
        Parties = await Task.WhenAll(
                Enumerable
                    .Range(0, 4)
                    .Select(k =>
                    {
                        var options = new ClusterOptions
                        {
                            Address = address,
                            Tap = (to, bytes) => Record.Enqueue((k, to, bytes.ToArray())),
                        };
                        return k == 0 ? Party.LeadAsync("p0", 4, options) : Party.JoinAsync($"p{k}", options);
                    })
            )
            .WaitAsync(Processes.Hang);
    }

    public Task<Solution>[] Begin(
        Func<int, (Problem Problem, Variable Shared)> part,
        Func<int, SolverOptions> options = null
    ) =>
        [
            .. Parties.Select(
                (party, k) => Processes.Bounded(() => party.Solve(part(k).Problem, part(k).Shared, options?.Invoke(k)))
            ),
        ];

    public Task DisposeAsync() => Task.WhenAll(Parties.Select(party => party.DisposeAsync().AsTask()));
}

public sealed class PartyTests(Meeting meeting) : IClassFixture<Meeting>
{
    private static readonly SolverOptions Neighbours = new() { Method = SolverMethod.AdmmNeighbours, Tolerance = 1e-4 };

    [Fact]
    public async Task PartiesReachTheOptimumOfTheWholeProblem()
    {
        for (int seed = 1; seed <= 30; seed++)
        {
            var sdp = new OwnedSdp(seed, 4);
            Solution[] parts = await Task.WhenAll(meeting.Begin(k => (sdp.Parts[k].Problem, sdp.Parts[k].Shared)));
            double optimum = Help.Optimal(sdp.Whole).Objective.Value;
            Assert.All(parts, part =>
                Assert.Equal((seed, SolveStatus.Optimal, parts[0].Objective), (seed, part.Status, part.Objective))
            );
            Help.Near(optimum, parts[0].Objective);
            Help.Near(optimum, parts.Zip(sdp.Parts, (part, own) => part.Value(own.Cost)).Sum());

            // Each owner's rows hold at its own values, and its multipliers make up its share of the dual objective.
            Help.Near(
                optimum,
                parts.Sum(part =>
                    part.Problem.Offset + part.Multipliers.Zip(part.Problem.RightSides, (y, b) => y * b).Sum()
                )
            );
            Assert.All(parts, part =>
                Assert.All(Enumerable.Range(0, part.Problem.RowCount), row =>
                    Help.Near(
                        part.Problem.RightSides[row],
                        part.Value(new LinearExpression(null, part.Problem.Row(row).ToArray()))
                    )
                )
            );
        }
    }

    [Fact]
    public async Task PartiesReachItInTheEmbedding()
    {
        var embedded = new SolverOptions { EmbeddingUse = EmbeddingUse.Always };
        for (int seed = 1; seed <= 9; seed++)
        {
            var sdp = new OwnedSdp(seed, 4);
            (Problem, Variable) Part(int k) => (sdp.Parts[k].Problem, sdp.Parts[k].Shared);
            Solution[] parts = await Task.WhenAll(meeting.Begin(Part, _ => embedded));
            Assert.All(parts, part => Assert.Equal((seed, SolveStatus.Optimal), (seed, part.Status)));
            Help.Near(Help.Optimal(sdp.Whole).Objective.Value, parts[0].Objective);
            Assert.NotEqual((await Task.WhenAll(meeting.Begin(Part)))[0].Objective, parts[0].Objective);
        }
    }

    [Fact]
    public async Task OnlyTheStructureAndThePassesCrossAndInTheirPredictedSizes()
    {
        meeting.Record.Clear();
        Solution solution = (await Task.WhenAll(meeting.Begin(Link)))[0];
        Assert.Equal(SolveStatus.Optimal, solution.Status);
        for (int party = 1; party < 4; party++)
        {
            // To the leader go the party's sets and no row. The entries on two indices are then all that it shares each
            // way.
            Queue<byte[]> sent = Between(party, 0),
                told = Between(0, party);
            Assert.Equal(
                new EnvelopeWriter(EnvelopeKind.Sets)
                    .Put(SolverMethod.SixPass)
                    .Put(ConeKind.Symmetric)
                    .Put(22)
                    .Lists([Set(party)])
                    .Content.ToArray(),
                sent.Dequeue()
            );
            Assert.Equal(new EnvelopeWriter(EnvelopeKind.RowPatterns).Put(0).Content.ToArray(), sent.Dequeue());
            Assert.Equal(
                party < 3 ? 6 : 3,
                new EnvelopeReader(told.Dequeue()).Expect(EnvelopeKind.SharedEntries).List<SharedUnknown>().Length
            );
            PartyFront front = PartyFront.Read(new EnvelopeReader(told.Dequeue()));
            Assert.Equal((party - 1, 3), (front.Parent, front.Separator));
            Assert.True(party == 1 || sent.Count + told.Count == 0);
            (Queue<byte[]> up, Queue<byte[]> down) =
                party == 1 ? (sent, told) : (Between(party, party - 1), Between(party - 1, party));

            Assert.All(new[] { up.Dequeue(), down.Dequeue() }, sizes =>
                Assert.Equal(((byte)EnvelopeKind.Scales, 1 + 7 * 8), (sizes[0], sizes.Length))
            );
            List<Pass> passes = [];
            for (var parent = new WireToParent(3); down.Peek()[0] == (byte)EnvelopeKind.Message;)
            {
                (byte[] answer, byte[] report) = (down.Dequeue(), up.Dequeue());
                var envelope = new EnvelopeReader(answer);
                envelope.Get<int>();
                Broadcast broadcast = ((Down)parent.Read(envelope)).Broadcast;
                Assert.Equal(
                    ((byte)EnvelopeKind.Message, PassWire.UpBytes(broadcast, 3), PassWire.DownBytes(broadcast, 3)),
                    (report[0], report.Length, answer.Length)
                );
                Assert.Equal(
                    191
                        + 8
                            * (
                                broadcast.Next == Pass.Predictor ? 3 + 3 + 6
                                : PassWire.HasVector(broadcast) ? 3
                                : 0
                            ),
                    report.Length
                );
                passes.Add(broadcast.Next);
            }

            Pass[] six = [Pass.Predictor, Pass.Step, Pass.Centring, Pass.Corrector, Pass.Step, Pass.Progress];
            Assert.Equal(
                Enumerable.Repeat(six, solution.Statistics.Iterations).SelectMany(passes => passes).Prepend(Pass.Start),
                passes
            );

            // A'y + s and the dual residual on the shared entries, the sums, the residual again with its terms, and
            // the worst backward error. Last, whether a ray's residual may be rounding.
            int[] checks = [.. new[] { 3, 3, 19, 3, 3, 1 }.Select(count => 1 + 8 * count), 1 + 1];
            Assert.All(up, envelope => Assert.Equal((byte)EnvelopeKind.Checked, envelope[0]));
            Assert.Equal(checks, up.Select(envelope => envelope.Length));
            Assert.Equal([1 + 24, .. checks, 1 + 24 + 5 + 16 + 68], down.Select(envelope => envelope.Length));
        }

        Assert.All(meeting.Record, envelope =>
            Assert.True(envelope.From * envelope.To == 0 || Math.Abs(envelope.From - envelope.To) == 1)
        );

        NoNumberOfTheLinksHasCrossed();
    }

    [Fact]
    public async Task NeighboursReachTheOptimumOfTheWholeProblem()
    {
        for (int seed = 1; seed <= 6; seed++)
        {
            var sdp = new OwnedSdp(seed, 4);
            Solution[] parts = await Task.WhenAll(
                meeting.Begin(k => (sdp.Parts[k].Problem, sdp.Parts[k].Shared), _ => Neighbours)
            );
            double optimum = Help.Optimal(sdp.Whole).Objective.Value;
            double allowed = 100 * Neighbours.Tolerance * (1 + Math.Abs(optimum));
            Assert.All(parts, part =>
                Assert.Equal(
                    (seed, SolveStatus.Optimal, SolverMethod.AdmmNeighbours, parts[0].Objective),
                    (seed, part.Status, part.Plan.Method, part.Objective)
                )
            );
            Assert.Equal(optimum, parts[0].Objective.Value, allowed);
            Assert.Equal(optimum, parts.Zip(sdp.Parts, (part, own) => part.Value(own.Cost)).Sum(), allowed);
        }
    }

    [Fact]
    public async Task NeighboursSendTheirCopiesToNeighboursAlone()
    {
        meeting.Record.Clear();
        Solution solution = (await Task.WhenAll(meeting.Begin(Link, _ => Neighbours)))[0];
        Assert.Equal(SolveStatus.Optimal, solution.Status);
        var copies = meeting.Record.Where(envelope => envelope.Bytes[0] == (byte)EnvelopeKind.Message).ToArray();
        Assert.InRange(copies.Length, 3 * solution.Statistics.Iterations, int.MaxValue);
        Assert.All(copies, envelope => Assert.Equal(1, Math.Abs(envelope.From - envelope.To)));
        NoNumberOfTheLinksHasCrossed();

        Solution[] late = await Task.WhenAll(
            meeting.Begin(Link, k => Neighbours with { TimeLimit = k == 3 ? TimeSpan.Zero : null })
        );
        Assert.All(late, part => Assert.Equal(SolveStatus.TimeLimit, part.Status));
    }

    [Fact]
    public async Task PartiesThatNameDifferentMethodsAreToldSo()
    {
        var own = new Meeting();
        await own.InitializeAsync();
        foreach (Task<Solution> solve in own.Begin(Link, k => k == 2 ? Neighbours : null))
        {
            Assert.Contains("The method is", (await Assert.ThrowsAsync<ClusterException>(() => solve)).Message);
        }

        await own.DisposeAsync();
    }

    [Fact]
    public async Task InfeasibilityThatNoPartyHasAloneIsProved()
    {
        Solution[] clashing = await Task.WhenAll(
            meeting.Begin(k =>
                Pair(
                    (builder, x) =>
                        _ = k == 3 ? builder.AddAtMost(x[0, 0] + x[1, 1], 1) : builder.AddAtLeast(x[0, 1], k)
                )
            )
        );
        Assert.All(clashing, part =>
            Assert.Equal((SolveStatus.PrimalInfeasible, true), (part.Status, part.CertificateError <= 1e-8))
        );
        Solution[] contradicting = await Task.WhenAll(
            meeting.Begin(k => Pair((builder, x) => builder.AddEquality(x[0, 0], 1 + k)))
        );
        Assert.All(contradicting, part => Assert.Equal(SolveStatus.PrimalInfeasible, part.Status));
        Solution[] unbounded = await Task.WhenAll(
            meeting.Begin(k => Pair((builder, x) => builder.Minimize(k == 3 ? -7 * x[0, 1] : x[0, 0] + x[1, 1])))
        );
        Assert.All(unbounded, part => Assert.Equal(SolveStatus.DualInfeasible, part.Status));
    }

    [Theory, InlineData(SolverMethod.SixPass), InlineData(SolverMethod.AdmmNeighbours)]
    public async Task ARowInTinyUnitsAtOnePartyStillBinds(SolverMethod method)
    {
        Solution[] parts = await Task.WhenAll(
            meeting.Begin(
                k => Pair((builder, x) =>
                {
                    if (k == 0) builder.AddEquality(x[0, 0] + x[1, 1], 2);
                    if (k == 1) builder.Minimize(3 * x[0, 0] + x[1, 1]);
                    if (k == 3) builder.AddAtLeast(1e-12 * x[0, 0], 1e-12);
                }),
                _ => new SolverOptions { Method = method, Tolerance = 1e-6 }
            )
        );
        Assert.All(parts, part => Assert.Equal(SolveStatus.Optimal, part.Status));
        Help.Near(4, parts[0].Objective, 1e-4);
    }

    [Theory, InlineData(false), InlineData(true)]
    public async Task ALargeSolutionAcrossThePartiesIsNoCertificate(bool isMaximum)
    {
        // Each party multiplies its first shared entry by 1,000 and passes it on, so the last is about 1e12.
        Solution[] parts = await Task.WhenAll(meeting.Begin(Stage));
        Assert.All(parts, part => Assert.NotNull(part.Errors));

        (Problem, Variable) Stage(int k)
        {
            var builder = new ProblemBuilder();
            SymmetricVariable x = builder.AddSymmetric(5, [[k], [k + 1]]);
            VectorVariable own = builder.AddNonnegative(2);
            LinearExpression[] chain = [x[k, k], own[0], own[1], x[k + 1, k + 1]];
            if (k == 0) builder.AddEquality(chain[0], 1);
            for (int step = 0; step < 3; step++)
            {
                if (isMaximum) builder.AddAtMost(chain[step + 1] - 10 * chain[step], 1);
                else builder.AddEquality(chain[step + 1] - 10 * chain[step], 1);
            }

            if (k == 3) builder.Minimize((isMaximum ? -1 : 1) * chain[3]);
            return (builder.Build(), x);
        }
    }

    [Fact]
    public async Task AnyPartysTimeLimitAndToleranceHoldForAll()
    {
        Solution[] late = await Task.WhenAll(
            meeting.Begin(Link, k => new SolverOptions { TimeLimit = k == 3 ? TimeSpan.Zero : null })
        );
        Assert.All(late, part =>
            Assert.Equal((SolveStatus.TimeLimit, true), (part.Status, part.Errors.All(double.IsFinite)))
        );
        Solution[] strict = await Task.WhenAll(
            meeting.Begin(Link, k => new SolverOptions { Tolerance = k == 2 ? 1e-9 : 1e-2 })
        );
        Assert.All(strict, part => Assert.InRange(part.Errors.Max(Math.Abs), 0, 1e-9));
    }

    [Fact]
    public async Task ATimeLimitEndsTheWaitForASlowPartyAndNamesIt()
    {
        var own = new Meeting();
        await own.InitializeAsync();
        var limited = new SolverOptions { TimeLimit = TimeSpan.Zero };
        Solution[] waiting = await Task.WhenAll(
            own.Parties[..3].Select((party, k) =>
                Processes.Bounded(() => party.Solve(Link(k).Item1, Link(k).Item2, k == 1 ? limited : null))
            )
        );
        Assert.All(waiting, part =>
        {
            Assert.Equal(SolveStatus.TimeLimit, part.Status);
            Assert.StartsWith("The time limit of 'p1' ran out while waiting for 'p3'", part.Notes[0]);
        });
        await own.DisposeAsync();
    }

    [Fact]
    public async Task APartyThatSharesNothingIsToldSo()
    {
        Solution[] parts = await Task.WhenAll(meeting.Begin(k =>
        {
            var builder = new ProblemBuilder();
            int index = k == 3 ? 1 : 0;
            SymmetricVariable x = builder.AddSymmetric(2, [[index]]);
            builder.AddAtLeast(x[index, index], 1);
            builder.Minimize(x[index, index]);
            return (builder.Build(), x);
        }));
        IEnumerable<bool> isWarned = parts.Select(part => part.Notes.Any(note => note.Contains("shares no")));
        Assert.Equal([false, false, false, true], isWarned);
    }

    [Fact]
    public async Task APartyThatLeavesIsNamedToAllTheOthers()
    {
        var own = new Meeting();
        await own.InitializeAsync();
        var leave = new Watcher<IterationReport>(_ => own.Parties[2].DisposeAsync().AsTask().Wait());
        Task<Solution>[] solves = own.Begin(Link, k => new SolverOptions { Progress = k == 0 ? leave : null });
        foreach (int k in new[] { 0, 1, 3 })
        {
            Assert.Contains("'p2'", (await Assert.ThrowsAsync<ClusterException>(() => solves[k])).Message);
        }

        await own.DisposeAsync();
    }

    private static int[] Set(int party) => [.. Enumerable.Range(5 * party, 7)];

    /// <summary>One link of a chain of sets that overlap in two indices, with dense costs and rows.</summary>
    private static (Problem Problem, Variable Shared) Link(int party)
    {
        (ProblemBuilder builder, Random random) = (new(), new(party));
        SymmetricVariable x = builder.AddSymmetric(22, [Set(party)]);
        foreach (Matrix<double> row in Enumerable.Range(0, 5).Select(_ => random.Symmetric(7)))
        {
            builder.AddEquality(x.Dot(row, Set(party)), row.Trace());
        }

        Matrix<double> half = random.Dense(7, 7);
        builder.Minimize(x.Dot(half * half.Transpose() + Matrix<double>.Build.DenseIdentity(7), Set(party)));
        return (builder.Build(), x);
    }

    private static (Problem, Variable) Pair(Action<ProblemBuilder, SymmetricVariable> fill)
    {
        var builder = new ProblemBuilder();
        SymmetricVariable x = builder.AddSymmetric(
            2,
            [
                [0, 1],
            ]
        );
        fill(builder, x);
        return (builder.Build(), x);
    }

    /// <summary>No number of a party's data is in any letter, with either sign.</summary>
    private void NoNumberOfTheLinksHasCrossed()
    {
        double[] secrets =
        [
            .. Enumerable
                .Range(0, 4)
                .Select(k => Link(k).Problem)
                .SelectMany(part => part.Terms.Concat(part.Cost).Select(term => term.Value).Concat(part.RightSides))
                .Where(value => value != Math.Round(value)),
        ];
        Assert.All(secrets.SelectMany(value => new[] { value, -value }), secret =>
            Assert.DoesNotContain(meeting.Record, envelope =>
                envelope.Bytes.AsSpan().IndexOf(MemoryMarshal.AsBytes([secret])) >= 0
            )
        );
    }

    private Queue<byte[]> Between(int from, int to) =>
        new(
            meeting
                .Record.Where(envelope => (envelope.From, envelope.To) == (from, to))
                .Select(envelope => envelope.Bytes)
        );
}
