using System.Numerics;

namespace TreeIpm.Symbolic;

/// <summary>An entry of a real symmetric matrix, which stands for its mirror image too.</summary>
internal readonly record struct RealEntry(int Row, int Column, double Value);

/// <summary>
/// Lays some vertices out as the rows of one real factor R, so that each unknown is linear in RR'. A Hermitian vertex
/// has two rows, its real and its imaginary part. A free scalar is the difference of two rows' squares. A product aᴴXa
/// is the square of aᴴR, whose rows come after all others.
/// </summary>
internal sealed class RealEmbedding
{
    private readonly int[] places;
    private readonly ConeKind[] kinds;
    private readonly double[] scales;

    /// <param name="problem">The problem.</param>
    /// <param name="vertices">The vertices to lay out, in order. They are no products, and hold all of those.</param>
    /// <param name="scales">By vertex: its rows are its part of X's factor over this. Products' are filled in.</param>
    public RealEmbedding(Problem problem, ReadOnlySpan<int> vertices, double[] scales)
    {
        this.scales = scales;
        kinds = Kinds(problem);
        places = new int[problem.VertexCount];
        places.AsSpan().Fill(-1);
        foreach (int v in vertices) (places[v], Order) = (Order, Order + Width(v));
        LiftedOrder = Order;
        foreach (OuterProduct product in problem.Products)
        {
            kinds[product.Vertex] = product.Vertices is [int first, ..] ? kinds[first] : ConeKind.Symmetric;
            (places[product.Vertex], LiftedOrder) = (LiftedOrder, LiftedOrder + Width(product.Vertex));
            scales[product.Vertex] =
                Norms.Euclidean([.. product.Vertices.Zip(product.Values, (v, value) => scales[v] * value.Magnitude)]);
        }

        Vectors = UnitVectors(problem.Products);
    }

    /// <summary>The rows of the vertices.</summary>
    public int Order { get; }

    /// <summary>Those, and the rows of the products.</summary>
    public int LiftedOrder { get; }

    /// <summary>In the column of each product's row, the unit vector that makes it from the others.</summary>
    public SparseColumns Vectors { get; }

    public static ConeKind[] Kinds(Problem problem)
    {
        var kinds = new ConeKind[problem.VertexCount];
        foreach (Block block in problem.Blocks) kinds.AsSpan(block.Start..block.End).Fill(block.Kind);
        return kinds;
    }

    public static int Width(ConeKind kind) => kind is ConeKind.Hermitian or ConeKind.Free ? 2 : 1;

    /// <summary>The entry of RRᴴ for the vertices at two places. R's rows are the matrix's columns.</summary>
    public static Complex Product(in Dense factor, int p, int q, bool isComplex)
    {
        Kernel kernel = Kernel.Best;
        double real = kernel.Dot(factor.Column(p), factor.Column(q));
        if (!isComplex) return real;
        return new Complex(
            real + kernel.Dot(factor.Column(p + 1), factor.Column(q + 1)),
            kernel.Dot(factor.Column(p + 1), factor.Column(q)) - kernel.Dot(factor.Column(p), factor.Column(q + 1))
        );
    }

    public int Width(int vertex) => Width(kinds[vertex]);

    public ConeKind Kind(int vertex) => kinds[vertex];

    /// <summary>A vertex's first row, or -1 if it has none.</summary>
    public int Place(int vertex) => places[vertex];

    public double Scale(int vertex) => scales[vertex];

    /// <summary>
    /// Sets a list to the matrix whose inner product with RR' is the sum of the terms that have rows.
    /// </summary>
    public void Embed(ReadOnlySpan<Term> terms, List<RealEntry> entries)
    {
        entries.Clear();
        foreach (Term term in terms)
        {
            (int i, int j) = (places[term.I], places[term.J]);
            if (term.Value == 0 || i < 0 || j < 0) continue;
            double value = term.Value * scales[term.I] * scales[term.J] * (i == j ? 1 : 0.5);
            if (term.I < term.J)
            {
                // With rows A and B for the two parts, Im X[J, I] = B_J A_I' - A_J B_I'.
                entries.AddRange(new RealEntry(j + 1, i, value), new RealEntry(j, i + 1, -value));
                continue;
            }

            entries.Add(new RealEntry(i, j, value));
            if (Width(term.I) == 1) continue;
            entries.Add(new RealEntry(i + 1, j + 1, kinds[term.I] == ConeKind.Free ? -value : value));
        }
    }

    /// <summary>The pattern of some entries, over all rows.</summary>
    public SymmetricPattern PatternOf(IEnumerable<RealEntry> entries)
    {
        List<int> ends = [];
        foreach ((int i, int j, _) in entries)
        {
            if (i != j) ends.AddRange(i, j);
        }

        return new SymmetricPattern(LiftedOrder, System.Runtime.InteropServices.CollectionsMarshal.AsSpan(ends));
    }

    /// <summary>With a = α + iβ, aᴴ(A + iB) = (α'A + β'B) + i(α'B - β'A).</summary>
    private SparseColumns UnitVectors(OuterProduct[] products)
    {
        int[] start = new int[LiftedOrder + 1];
        List<int> rows = [];
        List<double> values = [];
        foreach (OuterProduct product in products)
        {
            for (int part = 0; part < Width(product.Vertex); part++)
            {
                foreach ((int v, Complex given) in product.Vertices.Zip(product.Values))
                {
                    Complex value = given * scales[v] / scales[product.Vertex];
                    rows.Add(places[v] + part);
                    values.Add(value.Real);
                    if (value.Imaginary == 0) continue;
                    rows.Add(places[v] + 1 - part);
                    values.Add(part == 0 ? value.Imaginary : -value.Imaginary);
                }

                start[places[product.Vertex] + part + 1] = rows.Count;
            }
        }

        return new SparseColumns(start, [.. rows], [.. values]);
    }
}
