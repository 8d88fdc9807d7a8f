using System.Runtime.InteropServices;
using TreeIpm.Runtime;

namespace TreeIpm.Methods.Admm.Neighbours;

/// <summary>The driver's order to every agent for one round.</summary>
/// <param name="Iterations">How many to take with its neighbours.</param>
/// <param name="Penalty">ρ.</param>
/// <param name="KeepAsBest">Whether to keep the iterate that it has now.</param>
/// <param name="ResetsMoves">Whether to measure moves from that iterate on.</param>
internal record struct RoundOrder(int Iterations, double Penalty, bool KeepAsBest, bool ResetsMoves);

/// <summary>An agent's share of the test for stopping. All but the products are squared norms.</summary>
internal record struct RoundSums(
    double Disagreement,
    double DualResidual,
    double Cost,
    double Bound,
    double PrimalMove,
    double DualMove
);

/// <summary>
/// One agent of Kalbat's iteration (2.20). It projects on its own cones, averages what it shares with each neighbour,
/// and solves its own rows. Inequalities have their slacks among its cones. Messages are arrays of numbers.
/// </summary>
internal sealed class Neighbour : INode<double[]>
{
    private readonly NeighbourLayout layout;
    private readonly SplitProblem problem;
    private readonly PrimalAdmm admm;
    private readonly SplitPoint best;
    private readonly SplitPoint earlier;
    private readonly double[] reply = new double[Length<RoundSums>()];

    /// <summary>Two for each port, since a neighbour may still be reading the last.</summary>
    private readonly double[][] outboxes;
    private double[] state;
    private double[] next;
    private int iterationsLeft;

    /// <summary>Zero before the first round.</summary>
    private double penalty;

    public Neighbour(NeighbourLayout layout)
    {
        this.layout = layout;
        Budget.Require(layout.Normal.Bytes);
        problem = new(layout.Cones, layout.Slots, layout.Rows, layout.RightSides, layout.Cost)
        {
            Normal = layout.Normal,
        };
        admm = new PrimalAdmm(problem);
        best = new SplitPoint(problem);
        earlier = new SplitPoint(problem);
        state = new double[problem.SlotCount];
        next = new double[problem.SlotCount];
        outboxes = [.. Enumerable.Range(0, 2 * layout.Links).Select(k => state[layout.LinkSlots(k / 2)])];
        layout.FirstCopies.CopyTo(admm.Point.Copies, 0);
        layout.FirstDuals.CopyTo(admm.Point.Duals, 0);
    }

    public Wait FirstWait => Wait.For(DriverPort);

    private int DriverPort => layout.Links;

    private IEnumerable<double[]> Saved =>
        new[] { admm.Point, best, earlier }
            .SelectMany(point => new[] { point.X, point.Y, point.Copies, point.Duals })
            .Append(state);

    public static int Length<T>()
        where T : struct => System.Runtime.CompilerServices.Unsafe.SizeOf<T>() / sizeof(double);

    /// <summary>Reinterprets a message's numbers as a structure.</summary>
    public static ref T As<T>(double[] message)
        where T : struct => ref MemoryMarshal.Cast<double, T>(message.AsSpan())[0];

    public SplitPoint Point(bool isBest) => isBest ? best : admm.Point;

    public Wait Step(Actor<double[]> actor, Storage storage)
    {
        if (iterationsLeft == 0) Begin(As<RoundOrder>(actor.Take(DriverPort)));
        else Iterate(actor);

        if (iterationsLeft == 0)
        {
            As<RoundSums>(reply) = Measure();
            actor.Send(DriverPort, reply);
            return Wait.For(DriverPort);
        }

        for (int port = 0; port < layout.Links; port++)
        {
            double[] outbox = outboxes[2 * port + iterationsLeft % 2];
            state.AsSpan(layout.LinkSlots(port)).CopyTo(outbox);
            actor.Send(port, outbox);
        }

        return new Wait(FirstPort: 0, layout.Links);
    }

    public IEdgeWire<double[]> CreateWire(int port) => new NumbersWire();

    public void Answer(byte query, EnvelopeWriter envelope)
    {
        SplitPoint point = Point(isBest: query != 0);
        envelope.List<double>(point.X).List<double>(point.Y).List<double>(point.Duals);
    }

    public byte[] Save()
    {
        double[] numbers = [penalty, .. Saved.SelectMany(array => array)];
        return MemoryMarshal.AsBytes(numbers.AsSpan()).ToArray();
    }

    public void Restore(byte[] saved)
    {
        ReadOnlySpan<double> numbers = MemoryMarshal.Cast<byte, double>(saved);
        penalty = numbers[0];
        admm.Restart(penalty, state);
        int at = 1;
        foreach (double[] array in Saved)
        {
            numbers.Slice(at, array.Length).CopyTo(array);
            at += array.Length;
        }
    }

    private static double SquaredDistance(double[] a, double[] b)
    {
        double sum = 0;
        for (int k = 0; k < a.Length; k++) sum += (a[k] - b[k]) * (a[k] - b[k]);
        return sum;
    }

    private void Begin(RoundOrder order)
    {
        iterationsLeft = order.Iterations;
        if (order.KeepAsBest) admm.Point.ScaleInto(1, best);
        if (order.ResetsMoves) admm.Point.ScaleInto(1, earlier);
        if (order.Iterations == 0 || order.Penalty == penalty) return;
        penalty = order.Penalty;
        admm.Restart(penalty, state);
    }

    private void Iterate(Actor<double[]> actor)
    {
        SplitPoint point = admm.Point;
        problem.Split(state, penalty, point);
        for (int port = 0; port < layout.Links; port++)
        {
            double[] theirs = actor.Take(port);
            int first = layout.LinkSlots(port).Start.Value;
            for (int k = 0; k < theirs.Length; k++)
            {
                point.Copies[first + k] = (state[first + k] + theirs[k]) / 2;
                point.Duals[first + k] = penalty * (theirs[k] - state[first + k]) / 2;
            }
        }

        admm.Advance(state, next);
        (state, next) = (next, state);
        iterationsLeft--;
    }

    private RoundSums Measure()
    {
        Kernel kernel = Kernel.Best;
        SplitPoint point = admm.Point;
        using var scratch = new Scratch();
        Span<double> difference = scratch.Vector(problem.SlotCount);
        kernel.Scale(-1, point.Copies, difference);
        problem.AddCopies(1, point.X, difference);
        Span<double> residual = scratch.Vector(problem.EntryCount);
        problem.Cost.CopyTo(residual);
        problem.AddSums(-1, point.Duals, residual);
        problem.Rows.AddProduct(-1, point.Y, residual);
        return new RoundSums(
            kernel.Dot(difference, difference),
            kernel.Dot(residual, residual),
            kernel.Dot(problem.Cost, point.X),
            kernel.Dot(problem.RightSides, point.Y),
            SquaredDistance(point.Copies, earlier.Copies),
            SquaredDistance(point.Duals, earlier.Duals)
        );
    }
}

internal sealed class NumbersWire : IEdgeWire<double[]>
{
    public void Write(double[] message, EnvelopeWriter envelope) => envelope.List<double>(message);

    public double[] Read(EnvelopeReader envelope) => envelope.List<double>();
}
