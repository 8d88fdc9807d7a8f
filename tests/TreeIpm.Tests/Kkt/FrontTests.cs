using TreeIpm.Kkt;
using TreeIpm.Numerics;

namespace TreeIpm.Tests.Kkt;

public class FrontTests
{
    [Seeded(20)]
    public void TwoFrontsSolveTheQuasiDefiniteSystemThatTheyShare(int seed)
    {
        // The unknowns are the child's entries and rows, and then the parent's. All of the parent's are the separator.
        var random = new Random(seed);
        int[] counts = [random.Next(1, 40), random.Next(1, 40), random.Next(1, 40), random.Next(1, 40)];
        double[] signs = [.. counts.SelectMany((count, k) => Enumerable.Repeat(k % 2 == 0 ? -1.0 : 1, count))];
        int size = signs.Length;
        int own = counts[0] + counts[1];
        Matrix<double> system = random.Symmetric(size) + 2 * size * Matrix<double>.Build.DiagonalOfDiagonalArray(signs);
        DenseFront child = Assemble(system, signs, counts[0], own, (_, column) => column < own);
        DenseFront parent = Assemble(
            system.SubMatrix(own, size - own, own, size - own),
            signs[own..],
            counts[2],
            size - own,
            (_, _) => true
        );

        child.Factor(0);
        parent.ExtendAdd(child.Update, child.UpdateMagnitude.Column(0), [.. Enumerable.Range(0, size - own)]);
        parent.Factor(0);
        Vector<double> expected = random.Dense(size, 1).Column(0);
        double[] x = (system * expected).ToArray();
        child.SolveForward(x);
        parent.SolveForward(x.AsSpan(own));
        parent.SolveBackward(x.AsSpan(own));
        child.SolveBackward(x);
        Assert.True((Vector<double>.Build.Dense(x) - expected).InfinityNorm() < 1e-12);
    }

    private static DenseFront Assemble(
        Matrix<double> matrix,
        double[] signs,
        int entries,
        int eliminated,
        Func<int, int, bool> holds
    )
    {
        (int Row, int Column, double Value)[] lower =
        [
            .. matrix.EnumerateIndexed().Where(at => at.Item1 >= at.Item2 && holds(at.Item1, at.Item2)),
        ];
        var layout = new AgentLayout
        {
            Links = 0,
            Entries = entries,
            Signs = signs,
            Identity = [],
            Constants = new double[eliminated],
            Weights = [],
            Rows = [.. lower.Select(at => at.Row)],
            Columns = [.. lower.Select(at => at.Column)],
            Values = [.. lower.Select(at => at.Value)],
            ChildPlaces = [],
            Cones = [],
        };
        var front = new DenseFront(layout, new Storage());
        front.Assemble([], stably: false);
        return front;
    }
}
