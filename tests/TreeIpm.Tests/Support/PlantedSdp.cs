namespace TreeIpm.Tests.Support;

public enum Planted
{
    Optimum,
    PrimalInfeasible,
    DualInfeasible,
}

/// <summary>A random sparse SDP in standard form whose answer is known by construction.</summary>
public sealed class PlantedSdp
{
    public PlantedSdp(int seed, Planted planted = Planted.Optimum)
    {
        Status = planted switch
        {
            Planted.Optimum => SolveStatus.Optimal,
            Planted.PrimalInfeasible => SolveStatus.PrimalInfeasible,
            _ => SolveStatus.DualInfeasible,
        };
        var random = new Random(seed);
        int n = random.Next(12, 30);
        Matrix<double> Sparse(int count)
        {
            Matrix<double> matrix = Matrix<double>.Build.Dense(n, n);
            for (int k = 0, i = random.Next(n); k < count; k++, i = (i + random.Next(3)) % n)
            {
                matrix[i, (i + random.Next(3)) % n] += random.Signed();
            }

            return matrix + matrix.Transpose();
        }

        // S is a weighted Laplacian of a ring, turned so that its null vector is v. X = vv' is then complementary to
        // it.
        Vector<double> v = Vector<double>.Build.Dense(n, _ => (0.5 + random.NextDouble()) * (2 * random.Next(2) - 1));
        Matrix<double> x = v.OuterProduct(v),
            s = Matrix<double>.Build.Dense(n, n),
            identity = Matrix<double>.Build.DenseIdentity(n);
        for (int i = 0; i < n; i++)
        {
            Vector<double> edge = Vector<double>.Build.Dense(n, k => k == i ? 1 / v[k]
                : k == (i + 1) % n ? -1 / v[k]
                : 0);
            s += (0.5 + random.NextDouble()) * edge.OuterProduct(edge);
        }

        Rows = [.. Enumerable.Range(0, n / 2).Select(k => Sparse(k == 0 ? 2 * n : 5)), identity];
        if (planted == Planted.DualInfeasible)
        {
            Rows = [.. Rows.SkipLast(1).Select(row => row - row.Dot(x) / x.Trace() * identity)];
        }

        Matrix<double> feasible = planted == Planted.Optimum ? x : identity;
        double[] y = [.. Rows.Select(_ => random.Signed())];
        RightSides = [.. Rows.Select(row => row.Dot(feasible))];
        Matrix<double> combination = Rows.Select((row, k) => y[k] * row).Aggregate((a, b) => a + b);
        (Cost, Optimum) = (
            s + combination - (planted == Planted.DualInfeasible ? 0.1 : 0) * identity,
            combination.Dot(x)
        );
        if (planted != Planted.PrimalInfeasible) return;

        // With this row, -(S + I) is a combination of the rows whose right side is 1.
        RightSides.Add(1 - y.Zip(RightSides, (a, b) => a * b).Sum());
        Rows.Add(-s - identity - combination);
    }

    public List<Matrix<double>> Rows { get; }

    public List<double> RightSides { get; }

    public Matrix<double> Cost { get; set; }

    public SolveStatus Status { get; }

    public double Optimum { get; }

    public Problem Problem => Problem.StandardForm(Cost, Rows, RightSides);

    /// <summary>Checks the planted status, and its certificate on the dense matrices.</summary>
    public void AssertCertificate(Solution solution)
    {
        Assert.Equal((Status, null), (solution.Status, solution.Objective));
        if (Status == SolveStatus.PrimalInfeasible)
        {
            Help.Near(1, solution.Multipliers.Zip(RightSides, (y, b) => y * b).Sum(), 1e-9);
            Matrix<double> s = Rows.Select((row, k) => -solution.Multipliers[k] * row).Aggregate((a, b) => a + b);
            Assert.True(s.Least() > -1e-8);
            return;
        }

        var x = (SymmetricVariable)solution.Problem.Variables[0];
        Matrix<double> ray = solution.Primal(x).CompleteMaximumDeterminant();
        Help.Near(-1, Cost.Dot(ray), 1e-9);
        Assert.True(ray.Least() > -1e-7 && Rows.Max(row => Math.Abs(row.Dot(ray))) < 1e-8);
    }
}
