using System.Numerics;

namespace TreeIpm.Numerics;

/// <summary>
/// Proves sparse Hermitian matrices on one pattern positive definite, with the factorization's own rounding accounted
/// for. Several threads may use it at once.
/// </summary>
/// <remarks>
/// It factors the real matrix M in which each a + ib becomes [a, -b; b, a]. If that succeeds, M + E is semidefinite
/// with |Eᵢⱼ| ≤ (cⱼ + 4) ε √(MᵢᵢMⱼⱼ) on the filled pattern, where j is the earlier of the two and cⱼ counts the entries
/// in row j of L (Higham, "Accuracy and stability of numerical algorithms", theorem 10.3). By Gershgorin's theorem, it
/// is enough to lower each Mᵢᵢ first by the sum of those shares over its row.
/// </remarks>
internal sealed class DefinitenessTest
{
    /// <summary>Just over twice the unit roundoff.</summary>
    public const double Epsilon = 2.3e-16;

    /// <summary>
    /// The roundings besides those of an entry's sum: the root, its reciprocal, the product with that, and the shift.
    /// </summary>
    private const int OtherRoundings = 4;

    private readonly int[] pairs;
    private readonly SymbolicAnalysis analysis;
    private readonly IndexLists entriesOf;

    /// <summary>The share by which each diagonal entry is lowered, in the order of elimination.</summary>
    private readonly double[] shares;

    /// <param name="order">The number of complex rows.</param>
    /// <param name="pairs">Each entry's row and column. Each stands for its conjugate mirror image too.</param>
    public DefinitenessTest(int order, int[] pairs)
    {
        this.pairs = pairs;
        int[] vertexOf = [.. Enumerable.Range(0, 2 * order).Select(unknown => unknown / 2)];
        analysis = new SymbolicAnalysis(vertexOf, pairs, SymbolicAnalysis.BlockCost);
        Budget.Require(analysis.WorkingBytes);
        int[] supernodes = new int[pairs.Length / 2];
        for (int k = 0; k < supernodes.Length; k++)
        {
            supernodes[k] = analysis.SupernodeOf(2 * pairs[2 * k], 2 * pairs[2 * k + 1]);
        }

        entriesOf = IndexLists.Group(supernodes, analysis.Tree.CliqueCount);
        shares = RoundingShares(analysis.Tree);
    }

    /// <summary>Whether the matrix with these entries is proved definite. Those on one place add up.</summary>
    /// <remarks>The rounding of that addition is the caller's to allow for.</remarks>
    public bool Passes(Complex[] values) =>
        Array.TrueForAll(values, Complex.IsFinite) && Multifrontal.TryFactor(analysis.Tree, new Front(this, values));

    private static double[] RoundingShares(SupernodeTree tree)
    {
        double[] shares = new double[tree.Order];
        int[] rowCounts = new int[tree.Order];
        for (int clique = 0; clique < tree.CliqueCount; clique++)
        {
            ReadOnlySpan<int> members = tree.Members[clique];
            int own = tree.OwnCount(clique);
            double ofEarlierColumns = 0;
            for (int k = 0; k < members.Length; k++)
            {
                shares[members[k]] += ofEarlierColumns;
                rowCounts[members[k]] += Math.Min(k, own);
                if (k >= own) continue;
                double ofColumn = (rowCounts[members[k]] + OtherRoundings) * Epsilon;
                shares[members[k]] += (members.Length - k) * ofColumn;
                ofEarlierColumns += ofColumn;
            }
        }

        return shares;
    }

    private sealed class Front(DefinitenessTest test, Complex[] values) : CholeskyFront
    {
        public override void Assemble(int supernode, int order, ReadOnlySpan<int> rowOf, in Scratch scratch)
        {
            Dense matrix = Matrix = scratch.Matrix(order, order);
            Kernel.Best.ClearLower(matrix, 0, order);
            (int[] pairs, int[] placeOf) = (test.pairs, test.analysis.PlaceOf);
            foreach (int k in test.entriesOf[supernode])
            {
                // An unknown's imaginary part is right after its real part.
                int i = rowOf[placeOf[2 * pairs[2 * k]]];
                int j = rowOf[placeOf[2 * pairs[2 * k + 1]]];
                double imaginary = Math.Sign(i - j) * values[k].Imaginary;
                (i, j) = (Math.Max(i, j), Math.Min(i, j));
                matrix[i, j] += values[k].Real;
                matrix[i + 1, j + 1] += values[k].Real;
                matrix[i + 1, j] += imaginary;
                if (i > j) matrix[i, j + 1] -= imaginary;
            }

            // The tiny term covers underflow.
            int first = test.analysis.Tree.FirstOwn[supernode];
            for (int j = 0; j < test.analysis.Tree.OwnCount(supernode); j++)
            {
                matrix[j, j] -= test.shares[first + j] * Math.Abs(matrix[j, j]) + Norms.Tiny;
            }
        }
    }
}
