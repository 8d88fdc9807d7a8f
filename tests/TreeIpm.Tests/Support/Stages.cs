namespace TreeIpm.Tests.Support;

/// <summary>
/// A path of stages with one pattern and their own numbers. Each has every kind of cone, and a dependent row.
/// </summary>
public static class Stages
{
    public static Problem Build(int count, int seed, bool complex)
    {
        var random = new Random(seed);
        var builder = new ProblemBuilder();
        int[][] sets = [.. Enumerable.Range(0, count).Select(k => new[] { 2 * k, 2 * k + 1, 2 * k + 2, 2 * k + 3 })];
        Func<int, int, LinearExpression> x;
        if (complex)
        {
            HermitianVariable matrix = builder.AddHermitian(2 * count + 2, sets);
            x = (i, j) => matrix.Real(i, j) + (i == j ? 0 : 0.5 * matrix.Imaginary(i, j));
        }
        else
        {
            SymmetricVariable matrix = builder.AddSymmetric(2 * count + 2, sets);
            x = (i, j) => matrix[i, j];
        }

        List<LinearExpression> cost = [x(2 * count, 2 * count), x(2 * count + 1, 2 * count + 1)];
        for (int i = 0; i < 2 * count; i += 2)
        {
            VectorVariable cone = builder.AddSecondOrderCone(3);
            LinearExpression free = builder.AddFree(1)[0];
            LinearExpression diagonal = x(i, i) + (1 + random.NextDouble()) * x(i + 1, i + 1);
            builder.AddEquality(diagonal, 2);
            builder.AddEquality(diagonal + free - x(i + 3, i), 2);
            builder.AddEquality(free, x(i + 3, i));
            builder.AddEquality(cone[1] + random.Signed() * free, x(i + 2, i + 1));
            builder.AddAtMost(cone[0] + x(i + 1, i), 2 + random.NextDouble());
            cost.AddRange(random.Signed() * x(i + 2, i), random.Signed() * cone[2], random.Signed() * free);
        }

        builder.Minimize(LinearExpression.Sum(cost));
        return builder.Build();
    }
}
