namespace TreeIpm.Meetings;

/// <summary>
/// An owner's problem with private copies of the border. On each edge of the owners' tree, the indices that are held on
/// both sides make a clique, and a row ties the two ends' copies of each of its entries. The owners' matrices then have
/// a joint semidefinite completion (Grone et al., 1984), and only shared rows leave an owner.
/// </summary>
internal sealed class JointProblem
{
    /// <summary>A shared row takes about this much before any front is planned.</summary>
    private const double BytesPerRow = 200;

    private readonly OwnBorder own;
    private readonly List<Block> blocks;
    private readonly Dictionary<int, int> vertices;
    private readonly List<int[]> holders;
    private readonly List<Term> copyRows = [];
    private readonly List<(int Row, int Number)> shared;

    /// <summary>All owners make theirs together.</summary>
    public JointProblem(OwnerGroup group, Border border, OwnBorder own)
    {
        this.own = own;
        OwnerTree tree = group.Tree;
        blocks = [.. own.Problem.Blocks];
        vertices = new(own.Vertices);
        holders = [.. AgreementChecks.RowHolders(tree.Names, border)];
        shared = [.. own.Rows.Select(row => (row.Key, row.Value))];
        int[][] indexHolders = AgreementChecks.IndexHolders(tree.Names, border);
        int[][] matrices = JointMatrices(border);
        foreach ((int[] indices, ConeKind kind) in matrices.Zip(AgreedKinds(group, matrices)))
        {
            for (int child = 0; child < tree.Count; child++)
            {
                int[] clique = Array.FindAll(indices, index => tree.Separates(child, indexHolders[index]));
                int sign = group.Self == child ? 1 : group.Self == tree.Parents[child] ? -1 : 0;
                if (sign != 0) AddPassingIndices(clique, kind);
                AddCopyRows(clique, kind, [child, tree.Parents[child]], sign);
            }
        }

        Front = new BorderFront(group, holders);
    }

    public BorderFront Front { get; }

    /// <summary>The owner's shared rows, ascending, each with its number among those of all owners.</summary>
    public (int Row, int Number)[] SharedRows => [.. shared];

    /// <summary>
    /// The stated problem, and after it the indices that pass through the owner, and the copies' rows.
    /// </summary>
    public Problem Whole => Build(own.Problem.Cost, own.Problem.Offset, keepsOwnRows: true);

    /// <summary>The problem with no objective. A row that is left out is empty, so all keep their numbers.</summary>
    public Problem OfFeasibility(bool keepsOwnRows) => Build([], 0, keepsOwnRows);

    /// <summary>The shared indices of each joint matrix. Owners' matrices are in one if an index joins them.</summary>
    private static int[][] JointMatrices(Border border)
    {
        Dictionary<(string, int), int> firstIndex = [];
        List<(int, int)> joined = [];
        foreach ((int k, IReadOnlyList<(string Owner, int Matrix, int Index)> places) in border.Indices.Index())
        {
            foreach ((string owner, int matrix, _) in places)
            {
                firstIndex.TryAdd((owner, matrix), k);
                joined.Add((k, firstIndex[(owner, matrix)]));
            }
        }

        int[] parts = StrongComponents.OfUndirected(border.Indices.Count, joined);
        return [.. Enumerable.Range(0, parts.Length).GroupBy(k => parts[k], (_, indices) => indices.ToArray())];
    }

    private ConeKind[] AgreedKinds(OwnerGroup group, int[][] matrices)
    {
        Problem problem = own.Problem;
        (int Matrix, ConeKind Kind)[] held =
        [
            .. from matrix in matrices.Index()
               from index in matrix.Item.Where(own.Vertices.ContainsKey)
               select (matrix.Index, problem.Blocks[problem.BlockOf(own.Vertices[index])].Kind),
        ];
        (int Matrix, ConeKind Kind)[] all =
            [.. group.Publish([.. held.Distinct()]).SelectMany(kinds => kinds).Distinct()];
        return all.Length == matrices.Length
            ? [.. all.OrderBy(matrix => matrix.Matrix).Select(matrix => matrix.Kind)]
            : throw new ClusterException("A shared matrix is real for some owners, and Hermitian for others.");
    }

    /// <summary>Their block is only their numbers. The cliques join it to the owner's own matrices.</summary>
    private void AddPassingIndices(int[] clique, ConeKind kind)
    {
        int start = blocks.Count == 0 ? 0 : blocks[^1].End;
        int count = 0;
        foreach (int index in clique) count += vertices.TryAdd(index, start + count) ? 1 : 0;
        if (count > 0) blocks.Add(new Block(kind, start, count));
    }

    /// <summary>Each row is the child's entry less the parent's. The sign is this owner's, or 0.</summary>
    private void AddCopyRows(int[] clique, ConeKind kind, int[] ends, int sign)
    {
        Budget.Require(BytesPerRow * (holders.Count + (double)clique.Length * clique.Length));
        for (int j = 0; j < clique.Length; j++)
        {
            for (int i = kind == ConeKind.Hermitian ? 0 : j; i < clique.Length; i++)
            {
                holders.Add(ends);
                if (sign == 0) continue;

                // With i < j it is the imaginary part of entry (j, i), whose mirror image has the other sign.
                (int a, int b) = (vertices[clique[i]], vertices[clique[j]]);
                (int low, int high) = (Math.Min(a, b), Math.Max(a, b));
                shared.Add((own.Problem.RowCount + copyRows.Count, holders.Count - 1));
                copyRows.Add(i >= j ? new Term(high, low, sign) : new Term(low, high, a < b ? sign : -sign));
            }
        }
    }

    private Problem Build(Term[] cost, double offset, bool keepsOwnRows)
    {
        Problem stated = own.Problem;
        List<Term> terms = new(stated.Terms.Length + copyRows.Count);
        List<int> starts = [0];
        double[] rightSides = new double[stated.RowCount + copyRows.Count];
        for (int row = 0; row < rightSides.Length; row++)
        {
            if (row >= stated.RowCount)
            {
                terms.Add(copyRows[row - stated.RowCount]);
            }
            else if (keepsOwnRows || own.Rows.ContainsKey(row))
            {
                terms.AddRange(stated.Row(row));
                rightSides[row] = stated.RightSides[row];
            }

            starts.Add(terms.Count);
        }

        return new Problem([.. blocks], cost, offset, stated.Maximize, [.. starts], [.. terms], rightSides);
    }
}
