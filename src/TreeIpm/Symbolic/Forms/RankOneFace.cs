namespace TreeIpm.Symbolic.Forms;

/// <summary>
/// Removes a dense row aa'•X = 0, as in graph partitioning. It means Xa = 0, so X has no interior, and the row fills
/// the pattern. X = VWV' has neither fault, where V's columns span the vectors orthogonal to a. They are the edges of a
/// balanced binary tree on a's nonzeros, which keeps V both sparse and well conditioned.
/// </summary>
internal sealed class RankOneFace : Reformulation
{
    /// <summary>The row's multiplier is sought among this many powers of two, from the size of S upwards.</summary>
    private const int Doublings = 48;

    private readonly int row;
    private readonly Block block;

    /// <summary>The row is ±aa'. By the block's own indices.</summary>
    private readonly double[] a;
    private readonly double sign;

    /// <summary>
    /// V's rows. The edge from a node to its parent has the node's own index, and the root's is unused.
    /// </summary>
    private readonly Congruence basis;

    private RankOneFace(Problem problem, int row, Block block, double[] a)
        : base(problem)
    {
        this.row = row;
        this.block = block;
        this.a = a;
        sign = Math.Sign(problem.Row(row)[0].Value);
        basis = new Congruence(problem.VertexCount);
        foreach ((int i, List<(int Index, double Value)> own) in Basis(a).Index())
        {
            basis.Rows[block.Start + i] = own.ConvertAll(entry => (block.Start + entry.Index, entry.Value));
        }

        var rows = new RowList();
        for (int other = 0; other < problem.RowCount; other++)
        {
            if (other != row) rows.Add(basis.Transformed(problem.Row(other)), problem.RightSides[other]);
        }

        Span<Term> cost = basis.Transformed(problem.Cost);
        Result = rows.ToProblem(problem.Blocks, cost, problem.Quadratic, problem.Offset, problem.Maximize);
    }

    public override Problem Result { get; }

    public override Finding Finding => new(OfX: true, Count: 1, Vertices: []);

    public static RankOneFace? Find(Problem problem)
    {
        for (int row = 0; row < problem.RowCount; row++)
        {
            ReadOnlySpan<Term> terms = problem.Row(row);
            if (problem.RightSides[row] != 0 || terms.IsEmpty) continue;
            Block block = problem.Blocks[problem.BlockOf(terms[0].I)];
            if (RankOneTerms.Factor(terms, block) is { } a) return new RankOneFace(problem, row, block, a);
        }

        return null;
    }

    /// <summary>
    /// The reduced problem has only V'SV. So S = C - A'y is formed, with the least multiple of aa' that brings it into
    /// its cone.
    /// </summary>
    public override FormPoint Restore(FormPoint point, double tolerance)
    {
        double[] multipliers = [.. point.Multipliers.AsSpan(..row), 0, .. point.Multipliers.AsSpan(row..)];
        var slack = new Dense(block.Order, block.Order);
        Add(Original.Sense, Original.Cost, slack);
        for (int other = 0; other < multipliers.Length; other++) Add(-multipliers[other], Original.Row(other), slack);
        multipliers[row] = -sign * LeastMultiple(slack, AllowedViolation * tolerance * (1 + Original.LargestCost()));
        Add(-multipliers[row], Original.Row(row), slack);
        return new Restored(this, point, multipliers, slack);
    }

    public override FormPoint Reduce(FormPoint point)
    {
        int n = block.Order;
        var w = new Dense(n, n);
        for (int j = 0; j < n; j++)
        {
            for (int i = j; i < n; i++) w[i, j] = w[j, i] = point.Primal(block.Start + i, block.Start + j);
        }

        SolveForEdges(w);
        SolveForEdges(w.Transposed);
        double[] multipliers = [.. point.Multipliers.AsSpan(..row), .. point.Multipliers.AsSpan((row + 1)..)];
        return MappedPoint.WithSlack(Result, multipliers, (i, j) =>
            Holds(i) ? w[i - block.Start, j - block.Start] : point.Primal(i, j)
        );
    }

    /// <summary>
    /// An edge is weighted by the root of the count of nodes under it, so that X = I needs a W near I.
    /// </summary>
    private static List<(int, double)>[] Basis(double[] a)
    {
        var basis = new List<(int, double)>[a.Length];
        List<int> nodes = [];
        for (int i = 0; i < a.Length; i++)
        {
            basis[i] = a[i] == 0 ? [(i, 1)] : [];
            if (a[i] != 0) nodes.Add(i);
        }

        double largest = Norms.Largest(a);
        int[] under = new int[nodes.Count];
        for (int k = nodes.Count - 1; k > 0; k--)
        {
            int parent = (k - 1) / 2;
            under[parent] += ++under[k];
            double weight = Math.Sqrt(under[k]) * largest;
            basis[nodes[k]].Add((nodes[k], weight / a[nodes[k]]));
            basis[nodes[parent]].Add((nodes[k], -weight / a[nodes[parent]]));
        }

        return basis;
    }

    /// <summary>Replaces each column x by the w with Vw = x, from the leaves up. A node's own edge is last.</summary>
    private void SolveForEdges(in Dense columns)
    {
        for (int i = block.Order - 1; i >= 0; i--)
        {
            List<(int Vertex, double Value)> edges = basis.Rows[block.Start + i]!;
            if (edges[^1].Vertex != block.Start + i) continue;
            for (int j = 0; j < columns.Columns; j++)
            {
                for (int k = 0; k < edges.Count - 1; k++)
                {
                    columns[i, j] -= edges[k].Value * columns[edges[k].Vertex - block.Start, j];
                }

                columns[i, j] /= edges[^1].Value;
            }
        }
    }

    private bool Holds(int vertex) => vertex >= block.Start && vertex < block.End;

    private void Add(double factor, ReadOnlySpan<Term> terms, in Dense lower)
    {
        foreach (Term term in factor == 0 ? [] : terms)
        {
            if (Holds(term.I)) lower[term.I - block.Start, term.J - block.Start] += factor * term.Entry;
        }
    }

    /// <summary>
    /// The least t that makes S + t aa' + δI definite, to a factor of two. Far above that, rounding makes the test fail
    /// again, so the search is exponential, from below. If none does, the point is no answer, and t is left small.
    /// </summary>
    private double LeastMultiple(Dense slack, double shift)
    {
        const int Stride = 8;
        double unit = (Norms.Largest(slack.Data) + shift) / Kernel.Best.Dot(a, a);
        int high = 0;
        while (high <= Doublings && !IsDefinite(high)) high += Stride;
        if (high > Doublings) return unit;
        for (int step = Stride / 2; step > 0 && high > 0; step /= 2) high -= IsDefinite(high - step) ? step : 0;
        return Math.ScaleB(unit, high);

        bool IsDefinite(int exponent)
        {
            using var scratch = new Scratch();
            Dense trial = scratch.Matrix(a.Length, a.Length);
            for (int j = 0; j < a.Length; j++)
            {
                slack.Column(j, j).CopyTo(trial.Column(j, j));
                Kernel.Best.AddScaled(Math.ScaleB(unit, exponent) * a[j], a.AsSpan(j), trial.Column(j, j));
                trial[j, j] += shift;
            }

            return Kernel.Best.Cholesky(trial, a.Length);
        }
    }

    private sealed class Restored(RankOneFace step, FormPoint point, double[] multipliers, Dense slack)
        : FormPoint(multipliers)
    {
        public override double Primal(int i, int j) => step.basis.Primal(point, i, j);

        public override double Dual(int i, int j) =>
            step.Holds(i) ? (i == j ? 1 : 2) * slack[i - step.block.Start, j - step.block.Start] : point.Dual(i, j);
    }
}
