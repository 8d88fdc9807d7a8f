using TreeIpm.Cones;
using TreeIpm.Model;
using TreeIpm.Numerics;

namespace TreeIpm.Tests.Cones;

public class SchurFormulaTests
{
    [Seeded(2)]
    public void TheRowsOfALyapunovInequalityShareItsVectors(int seed)
    {
        const int Order = 26;
        var random = new Random(seed);
        Matrix<double> a = random.Dense(Order, Order);
        Matrix<double> units = CreateMatrix.DenseDiagonal(Order, Order, _ => Math.Exp(3 * random.Signed()));
        List<Matrix<double>> rows = [CreateMatrix.DenseIdentity<double>(Order)];
        foreach ((int i, int j) in Pairs(Order))
        {
            Matrix<double> half = Unit(Order, i, j) * a;
            rows.Add(random.Signed() * units * (half + half.Transpose()) * units);
        }

        AssertEqualsDense<SchurOnVectors>(rows, random);
    }

    [Seeded(2)]
    public void TheRowsOfALocalizingMatrixShareItsMonomials(int seed)
    {
        var random = new Random(seed);
        long[] basis = Moments.Monomials(variables: 5, degree: 2);
        int n = basis.Length;
        Dictionary<long, double> g = Moments.Random(seed, variables: 5, degree: 1);
        var rows = Moments.Monomials(variables: 5, degree: 5)
            .Select(power => CreateMatrix.Dense(n, n, (i, j) => g.GetValueOrDefault(power - basis[i] - basis[j])))
            .Where(row => row.FrobeniusNorm() > 0)
            .ToList();
        AssertEqualsDense<SchurOnMatrices>(rows, random);
    }

    [Fact]
    public void TheMonomialsOfAMomentMatrixGoOnTilesOfEveryWidth()
    {
        var random = new Random(1);
        long[] basis = Moments.Monomials(variables: 3, degree: 5);
        int n = basis.Length;
        Matrix<double> weights = random.Symmetric(n);
        var rows = Moments.Monomials(variables: 3, degree: 10)
            .Select(power => weights.MapIndexed((i, j, weight) => basis[i] + basis[j] == power ? weight : 0))
            .ToList();
        ConeLayout layout = AssertEqualsDense<SchurComplement>(rows, random);
        var sorted = new SchurRows(layout, Packing.Of(ConeKind.Symmetric, n), oneScaling: true);
        Assert.True(sorted.AreOnTiles);

        // With u = v = 1 in one lane, each sum is twice that of the matrix's coefficients.
        foreach (int bits in (int[])[128, 256, 512])
        {
            var tiles = TiledEntries.Create(sorted.Entries, n, bits);
            var pairs = new Dense(2 * tiles.Lanes, n + TiledEntries.Padding);
            var sums = new Dense(tiles.Lanes, rows.Count - 1);
            for (int i = 0; i < n; i++) pairs[1, i] = pairs[tiles.Lanes + 1, i] = 1;
            tiles.AddPairs(pairs, first: 1, sums);
            for (int s = 1; s < rows.Count; s++)
            {
                Help.Near(2 * rows[sorted.Places[s] / 2].RowSums().Sum(), sums[1, s - 1]);
            }
        }
    }

    [Seeded(2)]
    public void StarsOfTheirOwnShareNothing(int seed)
    {
        const int Order = 16;
        var random = new Random(seed);
        var rows = Pairs(Order)
            .Select(at => Unit(Order, at.I, at.J) * random.Dense(Order, Order))
            .Select(half => half + half.Transpose())
            .Take(120)
            .ToList();
        AssertEqualsDense<SchurComplement>(rows, random);
    }

    private static IEnumerable<(int I, int J)> Pairs(int order) =>
        Enumerable.Range(0, order).SelectMany(i => Enumerable.Range(0, i + 1).Select(j => (i, j)));

    private static Matrix<double> Unit(int order, int i, int j) =>
        CreateMatrix.Dense(order, order, (k, l) => (k, l) == (i, j) || (k, l) == (j, i) ? 1.0 : 0);

    /// <summary>With one scaling and with two, at every other place of a front.</summary>
    private static ConeLayout AssertEqualsDense<TFormula>(List<Matrix<double>> rows, Random random)
    {
        int n = rows[0].RowCount;
        var packing = Packing.Of(ConeKind.Symmetric, n);
        (int Slot, double Value)[][] terms =
        [
            .. rows.Select(row => Enumerable.Range(0, packing.Count)
                .Select(slot => (slot, packing.Weight(slot) * row[packing.Rows[slot], packing.Columns[slot]]))
                .Where(term => term.Item2 != 0)
                .ToArray()),
        ];
        var layout = new ConeLayout
        {
            Kind = ConeKind.Symmetric,
            Order = n,
            Places = [.. rows.Select((_, r) => 2 * r)],
            Start = IndexLists.Starts(terms.Select(row => row.Length)),
            Slots = [.. terms.SelectMany(row => row.Select(term => term.Slot))],
            Values = [.. terms.SelectMany(row => row.Select(term => term.Value))],
            Cost = new double[packing.Count],
        };
        Matrix<double> p = random.Symmetric(n);
        foreach (Matrix<double> q in (Matrix<double>[])[p, random.Symmetric(n)])
        {
            var formula = SchurFormula.For(layout, packing, oneScaling: q == p);
            if (q == p) Assert.IsType<TFormula>(formula);
            var front = new Dense(2 * rows.Count, 2 * rows.Count);
            double[] diagonal = new double[rows.Count];
            formula.Add(AsDense(p), AsDense(q), front);
            formula.WriteDiagonal(AsDense(p), AsDense(q), diagonal);
            for (int r = 0; r < rows.Count; r += 7)
            {
                Matrix<double> product = p * rows[r] * q;
                Help.Near(rows[r].Dot(product), diagonal[r], 1e-9);
                for (int s = r; s < rows.Count; s++)
                {
                    double expected = terms[s].Sum(term => term.Value * Slot(product, term.Slot));
                    Help.Near(expected, front[2 * s, 2 * r], 1e-9);
                }
            }
        }

        return layout;

        double Slot(Matrix<double> matrix, int slot)
        {
            (int i, int j) = (packing.Rows[slot], packing.Columns[slot]);
            return packing.Weight(slot) * (matrix[i, j] + matrix[j, i]) / 2;
        }

        Dense AsDense(Matrix<double> matrix) => new(matrix.ToColumnMajorArray(), 0, n, n, 1, n);
    }
}
