using System.Numerics;
using CliqueTrees;
using QuikGraph;

namespace TreeIpm.Robustness;

/// <summary>
/// Multifrontal elimination, without pivoting, of products L*R of two matrices with a pencil's pattern.
/// It yields the pivots' phases, which CSparse keeps to itself.
/// </summary>
internal sealed class RowProducts
{
    /// <summary>
    /// A diagonal entry is lowered by this share of the terms summed in it: far more than rounding adds.
    /// </summary>
    private const double Safety = 1e-12;

    private readonly Pencil pencil;
    private readonly Deadline deadline;
    private readonly Front[] fronts;

    /// <summary>For each of the pencil's entries, the place of its column in the front that takes its row.</summary>
    private readonly int[] places;

    public RowProducts(Pencil pencil, Deadline deadline)
    {
        this.pencil = pencil;
        this.deadline = deadline;
        CliqueTree<int> tree = Pattern(pencil).ToCliqueTree();
        fronts = [.. tree.Cliques.Select((clique, k) => new Front(clique, tree.Separator(k)))];
        places = new int[pencil.Columns.Length];
        AssignRows();
        for (int k = 0; k < fronts.Length; k++)
        {
            if (tree.Parents[k] >= 0) fronts[tree.Parents[k]].Children.Add(k);
        }

        MapPlaces();
        Multiplications = fronts.Sum(front => (Math.Pow(front.Order, 3) - Math.Pow(front.Order - front.Pivots, 3)) / 3);
    }

    /// <summary>The complex multiplications in one elimination.</summary>
    public double Multiplications { get; }

    /// <summary>Whether the Hermitian part of L*R is positive definite, beyond what rounding can feign.</summary>
    public bool IsAccretive(Complex[] left, Complex[] right) => Eliminate(left, right, hermitianPart: true) is not null;

    /// <summary>
    /// The sum of the pivots' phases in L*R. If it is accretive, then every pivot has a positive real part all along
    /// the segment from L*L, so this is the change in the phase of det R along that segment, with all its turns.
    /// </summary>
    public double? Phase(Complex[] left, Complex[] right) => Eliminate(left, right, hermitianPart: false);

    private static UndirectedGraph<int, SEdge<int>> Pattern(Pencil pencil)
    {
        var graph = new UndirectedGraph<int, SEdge<int>>(allowParallelEdges: true);
        graph.AddVertexRange(Enumerable.Range(0, pencil.Order));
        HashSet<long> seen = [];
        for (int i = 0; i < pencil.Order; i++)
        {
            ReadOnlySpan<int> row = pencil.Columns.AsSpan(pencil.Starts[i]..pencil.Starts[i + 1]);
            foreach (int a in row)
            {
                foreach (int b in row)
                {
                    if (a < b && seen.Add((long)a * pencil.Order + b))
                    {
                        graph.AddEdge(new SEdge<int>(a, b));
                    }
                }
            }
        }

        return graph;
    }

    /// <summary>A row goes to the first front that eliminates one of its columns, which holds them all.</summary>
    private void AssignRows()
    {
        int[] eliminatedBy = new int[pencil.Order];
        foreach ((int k, Front front) in fronts.Index())
        {
            foreach (int variable in front.Variables.AsSpan(0, front.Pivots))
            {
                eliminatedBy[variable] = k;
            }
        }

        for (int i = 0; i < pencil.Order; i++)
        {
            int first = pencil.Columns[pencil.Starts[i]..pencil.Starts[i + 1]].Min(j => eliminatedBy[j]);
            fronts[first].Rows.Add(i);
        }
    }

    private void MapPlaces()
    {
        int[] placeOf = new int[pencil.Order];
        foreach (Front front in fronts)
        {
            for (int place = 0; place < front.Order; place++)
            {
                placeOf[front.Variables[place]] = place;
            }

            foreach (int i in front.Rows)
            {
                for (int at = pencil.Starts[i]; at < pencil.Starts[i + 1]; at++)
                {
                    places[at] = placeOf[pencil.Columns[at]];
                }
            }

            foreach (Front child in front.Children.Select(k => fronts[k]))
            {
                child.PlacesInParent = Array.ConvertAll(child.Variables[child.Pivots..], variable => placeOf[variable]);
            }
        }
    }

    private double? Eliminate(Complex[] left, Complex[] right, bool hermitianPart)
    {
        var updates = new FrontalMatrix?[fronts.Length];
        double phase = 0;
        for (int k = 0; k < fronts.Length; k++)
        {
            Front front = fronts[k];
            var matrix = new FrontalMatrix(front.Order);
            foreach (int row in front.Rows) AddRow(matrix, row, left, right, hermitianPart);
            foreach (int child in front.Children)
            {
                matrix.ExtendAdd(updates[child]!, fronts[child].PlacesInParent);
                updates[child] = null;
            }

            if (matrix.Eliminate(front.Pivots, deadline) is not { } own) return null;
            phase += own;
            updates[k] = matrix;
        }

        return phase;
    }

    private void AddRow(FrontalMatrix matrix, int row, Complex[] left, Complex[] right, bool hermitianPart)
    {
        int start = pencil.Starts[row];
        int end = pencil.Starts[row + 1];
        for (int a = start; a < end; a++)
        {
            for (int b = start; b < end; b++)
            {
                Complex term = Complex.Conjugate(left[a]) * right[b];
                if (hermitianPart) term += Complex.Conjugate(right[a]) * left[b];
                matrix.Add(places[a], places[b], term);
            }

            if (hermitianPart)
            {
                matrix.Add(places[a], places[a], -Safety * (Square(left[a]) + Square(right[a])));
            }
        }

        static double Square(Complex z) => z.Real * z.Real + z.Imaginary * z.Imaginary;
    }

    /// <summary>A clique's variables, with those that it eliminates first.</summary>
    private sealed class Front(IReadOnlyList<int> clique, IReadOnlyList<int> separator)
    {
        public int[] Variables { get; } = [.. clique.Except(separator), .. separator];

        public int Pivots { get; } = clique.Count - separator.Count;

        public int Order => Variables.Length;

        public List<int> Rows { get; } = [];

        public List<int> Children { get; } = [];

        public int[] PlacesInParent { get; set; } = [];
    }
}
