using System.Numerics;

namespace TreeIpm.Tests;

public enum LowRankKind
{
    MaxCut,
    Bisection,
    Theta,
    MatrixCompletion,
    Phases,
    Rotations,
    Unitaries,
    Inequalities,
    ComplexProducts,
}

/// <summary>
/// A small problem on one matrix, whose data are also held densely, to check a factor by other means.
/// </summary>
public sealed class LowRankSdp
{
    private const int BlockOrder = 3;

    private readonly ProblemBuilder builder = new();
    private readonly Random random;
    private readonly int order;
    private readonly List<(Matrix<Complex> Matrix, double Side, bool IsAtMost)> rows = [];
    private readonly Matrix<Complex> cost;

    public LowRankSdp(int seed, LowRankKind kind, int order = 18)
    {
        (random, this.order) = (new Random(seed), order);
        bool isComplex = kind is LowRankKind.Phases or LowRankKind.Unitaries or LowRankKind.ComplexProducts;
        X = isComplex ? builder.AddHermitian(order) : builder.AddSymmetric(order);
        Part objective = kind switch
        {
            LowRankKind.Theta => Outer(_ => 1, weight: -1),
            LowRankKind.MatrixCompletion => Sparse(Enumerable.Range(0, order).Select(i => (i, i, Complex.One))),
            LowRankKind.ComplexProducts => Sparse(Edges()).Plus(Outer(_ => Number(), weight: 0.2 * random.Signed())),
            _ => Sparse(Edges()),
        };
        builder.Minimize(objective.Expression);
        cost = objective.Matrix;
        AddRows(kind);
        Problem = builder.Build();
    }

    public Variable X { get; }

    public Problem Problem { get; }

    public Matrix<Complex> Factor(Solution solution) =>
        X is HermitianVariable complex ? solution.Factor(complex) : solution.Factor((SymmetricVariable)X).ToComplex();

    /// <summary>The worst of the six errors, from the factor and y alone.</summary>
    public double Error(Solution solution)
    {
        Matrix<Complex> factor = Factor(solution);
        Matrix<Complex> x = factor.ConjugateTransposeAndMultiply(factor);
        double[] residuals =
        [
            .. from row in rows
               let excess = (row.Matrix * x).Trace().Real - row.Side
               select row.IsAtMost ? Math.Max(0, excess) : excess,
        ];
        double primal = (cost * x).Trace().Real;
        double dual = rows.Zip(solution.Multipliers, (row, y) => row.Side * y).Sum();
        double ofSlacks = rows.Zip(solution.Multipliers, (row, y) => row.IsAtMost ? y : 0).Max();
        double violation = Math.Max(ofSlacks, -LeastEigenvalue(solution));
        return new[]
        {
            CreateVector.Dense(residuals).L2Norm() / (1 + rows.Max(row => Math.Abs(row.Side))),
            violation / (1 + cost.Enumerate().Max(entry => entry.Magnitude)),
            Math.Abs(primal - dual) / (1 + Math.Abs(primal) + Math.Abs(dual)),
        }.Max();
    }

    /// <summary>C - A'y.</summary>
    public Matrix<Complex> Slack(Solution solution) =>
        rows.Zip(solution.Multipliers).Aggregate(cost, (sum, row) => sum - row.Second * row.First.Matrix);

    public double LeastEigenvalue(Solution solution) =>
        Slack(solution).Evd(Symmetricity.Hermitian).EigenValues.Min(value => value.Real);

    private void AddRows(LowRankKind kind)
    {
        if (kind == LowRankKind.Theta) Add(Sparse(Enumerable.Range(0, order).Select(i => (i, i, Complex.One))), 1);
        if (kind == LowRankKind.Bisection) Add(Outer(_ => 1, weight: 1), 0);
        if (kind == LowRankKind.ComplexProducts) Add(Outer(_ => Number(), weight: 1), random.Next(2));
        double[] hidden = [.. Enumerable.Range(0, order).Select(_ => random.Signed())];
        foreach ((int i, int j, Complex value) in Edges())
        {
            if (kind == LowRankKind.Theta) Add(Sparse([(i, j, value)]), 0);
            if (kind == LowRankKind.MatrixCompletion) Add(Sparse([(i, j, 0.5)]), hidden[i] * hidden[j]);
            if (kind == LowRankKind.Inequalities) Add(Sparse([(i, j, value)]), 0.3, isAtMost: true);
        }

        for (int i = 0; i < order && kind is not (LowRankKind.Theta or LowRankKind.MatrixCompletion); i++)
        {
            Add(Sparse([(i, i, 2)]), 2 + hidden[i], isAtMost: kind == LowRankKind.Inequalities && i % 2 == 0);
            for (int j = i - i % BlockOrder; j < i && kind is LowRankKind.Rotations or LowRankKind.Unitaries; j++)
            {
                Add(Sparse([(i, j, 1)]), 0);
                if (kind == LowRankKind.Unitaries) Add(Sparse([(i, j, Complex.ImaginaryOne)]), 0);
            }
        }
    }

    private void Add(Part row, double side, bool isAtMost = false)
    {
        _ = isAtMost ? builder.AddAtMost(row.Expression, side) : builder.AddEquality(row.Expression, side);
        rows.Add((row.Matrix, side, isAtMost));
    }

    private Complex Number() => new(random.Signed(), X is HermitianVariable ? random.Signed() : 0);

    private (int, int, Complex)[] Edges() =>
        [
            .. from i in Enumerable.Range(0, order)
               from j in Enumerable.Range(0, i)
               where random.Next(order) < 5
               select (i, j, Number()),
        ];

    private Part Sparse(IEnumerable<(int I, int J, Complex Value)> triangle)
    {
        Matrix<Complex> matrix = CreateMatrix.Dense<Complex>(order, order);
        foreach ((int i, int j, Complex value) in triangle)
        {
            (matrix[i, j], matrix[j, i]) = (value, Complex.Conjugate(value));
        }

        if (X is HermitianVariable complex) return new(complex.Dot(matrix), matrix);
        return new(((SymmetricVariable)X).Dot(matrix.Real()), matrix);
    }

    private Part Outer(Func<int, Complex> entry, double weight)
    {
        Matrix<Complex> a = CreateMatrix.Dense(order, 1, (i, _) => entry(i));
        LinearExpression form = X is HermitianVariable complex
            ? builder.AddQuadraticForm(complex, a.Column(0).ToArray())
            : builder.AddQuadraticForm((SymmetricVariable)X, a.Real().Column(0).ToArray());
        return new(weight * form, weight * a.ConjugateTransposeAndMultiply(a));
    }

    private sealed record Part(LinearExpression Expression, Matrix<Complex> Matrix)
    {
        public Part Plus(Part other) => new(Expression + other.Expression, Matrix + other.Matrix);
    }
}
