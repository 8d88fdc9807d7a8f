using TreeIpm.Model;
using TreeIpm.Tests.Cones;

namespace TreeIpm.Tests.Support;

/// <summary>A conic problem with every cone, made around a known optimum. An odd seed has a singular P.</summary>
internal sealed class PlantedConic
{
    private const int Count = 9;

    private static readonly ConeProduct Cones = new()
    {
        Zero = 2,
        Nonnegative = 3,
        SecondOrder = [4],
        Semidefinite = [3],
        Exponential = 2,
        DualExponential = 1,
        Power = [0.25, -0.75],
    };

    public PlantedConic(int seed)
    {
        var random = new Random(seed);
        Vector<double> Draw(int length) => random.Dense(length, 1).Column(0);
        List<double> s = [0, 0];
        List<double> y = [.. Draw(2)];
        void Add(ConeKind kind, int order, int length, double[] powers = null)
        {
            Vector<double> point = Draw(length);
            Vector<double> near = IdentityTests.Project(new ConeType(kind, order, powers), point);
            bool isReversed = kind is ConeKind.Exponential or ConeKind.DualExponential;
            s.AddRange(isReversed ? near.Reverse() : near);
            y.AddRange(isReversed ? (near - point).Reverse() : near - point);
        }

        for (int k = 0; k < 3; k++) Add(ConeKind.Nonnegative, 1, 1);
        Add(ConeKind.SecondOrder, 4, 4);
        Add(ConeKind.Symmetric, 3, 6);
        for (int k = 0; k < 3; k++) Add(k < 2 ? ConeKind.Exponential : ConeKind.DualExponential, 3, 3);
        Add(ConeKind.Power, 3, 3, [0.25, 0.75]);
        Add(ConeKind.DualPower, 3, 3, [0.75, 0.25]);
        Matrix<double> root = random.Dense(Count - 3, Count).MapIndexed((i, j, v) => j >= i && j <= i + 2 ? v : 0);
        Vector<double> x = Draw(Count);
        P = seed % 2 * root.TransposeThisAndMultiply(root);
        A = random.Dense(s.Count, Count);

        // The first variable moves every s inside its cone, so the problem has an interior.
        A.SetColumn(0, [0, 0, 1, 1, 1, 1, 0, 0, 0, 1, 0, 0, 1, 0, 1, -1, 1, 1, -1, 1, 1, -1, 1, 1, 1, 1, 0, 1, 1, 0]);
        B = A * x + CreateVector.DenseOfEnumerable(s);
        Q = -P * x - A.TransposeThisAndMultiply(CreateVector.DenseOfEnumerable(y));
        Optimum = x * P * x / 2 + Q * x;
    }

    public Matrix<double> P { get; }

    public Matrix<double> A { get; }

    public Vector<double> Q { get; }

    public Vector<double> B { get; }

    public double Optimum { get; }

    public ConicProblem Problem => new(Columns(P), Q.ToArray(), Columns(A), B.ToArray(), Cones);

    public static CompressedColumns Columns(Matrix<double> matrix)
    {
        (int Row, int Column, double Value)[] entries = [.. matrix.EnumerateIndexed().Where(entry => entry.Item3 != 0)];
        return new CompressedColumns(
            matrix.RowCount,
            [.. Enumerable.Range(0, matrix.ColumnCount + 1).Select(j => entries.Count(entry => entry.Column < j))],
            [.. entries.Select(entry => entry.Row)],
            [.. entries.Select(entry => entry.Value)]
        );
    }
}
