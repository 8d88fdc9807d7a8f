using System.Collections.Concurrent;
using TreeIpm.Methods.SixPass;
using TreeIpm.Runtime;
using TreeIpm.Tool;

namespace TreeIpm.Tests.Methods.SixPass;

public class PassTests
{
    [Fact]
    public void EachPassSendsOneMessageEachWayAlongEachEdgeAndNoOther()
    {
        ConcurrentBag<(int From, int To)> messages = [];
        var rig = new Rig(
            Families.Torus(64, 1),
            new SolverOptions
            {
                Textbook = true,
                MaxIterations = 3,
                Threads = 3,
            },
            (from, to, _) => messages.Add((from, to))
        );
        rig.Run();
        int[] parents = rig.Symbolic.Tree.Parents;
        Assert.All(messages, message =>
            Assert.True(parents[message.From] == message.To || parents[message.To] == message.From)
        );
        Assert.Equal(
            Enumerable.Repeat(1 + 6 * 3, 2 * (parents.Length - 1)),
            messages.CountBy(message => message).Select(pair => pair.Value)
        );
    }

    [Theory]
    [InlineData(1)]
    [InlineData(8)]
    public async Task AnExceptionInOneAgentEndsTheSolveWithIt(int threads)
    {
        int count = 0;
        var rig = new Rig(Families.Torus(64, 1), new SolverOptions { Textbook = true, Threads = threads }, (_, _, _) =>
        {
            if (Interlocked.Increment(ref count) == 500) throw new DivideByZeroException();
        });
        await Assert.ThrowsAsync<DivideByZeroException>(() => Task.Run(rig.Run).WaitAsync(Processes.Hang));
    }

    [Fact]
    public void AReportThatIsNotAwaitedIsRefused() =>
        Assert.Throws<InvalidDataException>(() => new WireToChild(2).Read(new EnvelopeReader(new byte[500])));
}
