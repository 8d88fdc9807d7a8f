using System.Numerics;
using TreeIpm.Robustness;

namespace TreeIpm.Tests.Robustness;

public class FilledPatternTests
{
    [Seeded(30)]
    public void AMatrixIsDefiniteJustAboveItsLeastEigenvalueAndNotJustBelow(int seed)
    {
        var random = new Random(seed);
        int order = random.Next(1, 30);
        Matrix<Complex> matrix = Matrix<Complex>.Build.Dense(order, order);
        (List<int> starts, List<int> rows) = ([0], []);
        for (int j = 0; j < order; j++)
        {
            foreach (int i in Enumerable.Range(0, j + 1).Where(i => i == j || random.NextDouble() < 0.15))
            {
                rows.Add(i);
                matrix[i, j] = new Complex(random.Signed(), i == j ? 0 : random.Signed());
                matrix[j, i] = Complex.Conjugate(matrix[i, j]);
            }

            starts.Add(rows.Count);
        }

        var pattern = new FilledPattern([.. starts], [.. rows]);
        var work = new FilledPattern.Workspace(order);
        double least = matrix.Evd(Symmetricity.Hermitian).EigenValues.Min(value => value.Real);
        Assert.False(IsDefinite(-least - 1e-9));
        Assert.True(IsDefinite(-least + 1e-9));

        bool IsDefinite(double shift)
        {
            var values = new Complex[pattern.Length];
            for (int j = 0; j < order; j++)
            {
                for (int k = starts[j]; k < starts[j + 1]; k++) pattern.Add(values, k, matrix[rows[k], j]);
                pattern.Diagonal(values, starts[j + 1] - 1) += shift;
            }

            return pattern.IsDefinite(values, work);
        }
    }
}
