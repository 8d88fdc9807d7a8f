using TreeIpm.Numerics;
using TreeIpm.Runtime;

namespace TreeIpm.Tests.Numerics;

public class TiledCholeskyTests
{
    [Theory]
    [InlineData(128, false, 1e-13), InlineData(256, false, 1e-13), InlineData(512, false, 1e-13)]
    [InlineData(128, true, 1e-5), InlineData(256, true, 1e-5), InlineData(512, true, 1e-5)]
    public void ItSolvesToItsPrecisionAtEveryWidthAndBeyondTheRangeOfSingles(int bits, bool isSingle, double error)
    {
        foreach (int order in (int[])[96, 101, 290])
        {
            double[] x = Solve(TiledCholesky.Create(order, isSingle, bits), order);
            for (int i = 0; i < order; i++)
            {
                double product = x.Select((value, j) => Entry(i, j, order) * value).Sum();
                Help.Near(Math.Cos(i), product / Unit(i), error);
            }
        }
    }

    [Theory, InlineData(false), InlineData(true)]
    public void TheBitsDoNotDependOnThreads(bool isSingle)
    {
        const int Order = 700;
        double[] shared = null;
        Scheduler.RunWithHelpers(3, () => shared = Solve(TiledCholesky.Create(Order, isSingle), Order));
        Assert.Equal(Solve(TiledCholesky.Create(Order, isSingle), Order), shared);
    }

    private static double Unit(int i) => Math.ScaleB(1.3, 40 * (i % 7 - 3));

    private static double Entry(int i, int j, int order) =>
        Unit(i) * Unit(j) * (i == j ? order : Math.Sin(i * j + i + j));

    /// <summary>The matrix is the corner of a larger one, whose other entries the factor must not read.</summary>
    private static double[] Solve(TiledCholesky factor, int order)
    {
        const int Margin = 3;
        var whole = new Dense(order + Margin, order + Margin);
        Array.Fill(whole.Data, double.NaN);
        Dense matrix = whole.Part(Margin, Margin, order, order);
        for (int j = 0; j < order; j++)
        {
            for (int i = j; i < order; i++) matrix[i, j] = Entry(i, j, order);
        }

        factor.Factor(matrix, new Unrepaired(), first: 0);
        Help.Near(1, factor[order - 1, 0] * factor[0, 0] / Entry(order - 1, 0, order), 1e-5);
        double[] x = [.. Enumerable.Range(0, order).Select(i => Unit(i) * Math.Cos(i))];
        factor.SolveForward(x);
        factor.SolveBackward(x);
        return x;
    }
}
