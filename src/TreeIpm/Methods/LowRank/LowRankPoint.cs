using System.Numerics;
using TreeIpm.Symbolic;

namespace TreeIpm.Methods.LowRank;

/// <summary>An iterate in the problem's own units: X as a factor, and y. It shares the iterate's factor.</summary>
internal sealed class LowRankPoint
{
    private readonly RealEmbedding embedding;
    private readonly Dense factor;

    /// <summary>By vertex, the slacks. One in a matrix has its root in the factor's first column.</summary>
    private readonly double[] slacks;

    /// <summary>The multiple of X that it stands for.</summary>
    private double size = 1;

    public LowRankPoint(LowRankData data, LowRankIterate iterate)
    {
        embedding = data.Embedding;
        factor = iterate.Factor.Matrix;
        Multipliers = MultipliersOf(data, iterate);
        slacks = new double[data.Problem.VertexCount];
        foreach ((int k, double share) in iterate.Slacks.Index())
        {
            RowSlack slack = share > 0 ? data.Penalized.Upper[k] : data.Penalized.Lower[k];
            if (share != 0 && slack.Vertex >= 0) slacks[slack.Vertex] = share / slack.Coefficient;
        }
    }

    /// <summary>The number of the factor's columns.</summary>
    public int Rank => factor.Rows;

    /// <summary>y, of the problem as minimised.</summary>
    public double[] Multipliers { get; }

    public static double[] MultipliersOf(LowRankData data, LowRankIterate iterate)
    {
        (RealEmbedding embedding, PenalizedRows rows) = (data.Embedding, data.Penalized);
        double[] y = new double[data.Problem.RowCount];
        for (int k = 0; k < rows.Count; k++) y[rows.Rows[k]] = data.DualScale * rows.Scales[k] * iterate.Multipliers[k];
        foreach ((int row, Term term) in rows.NullRows.DistinctBy(row => row.Term.I))
        {
            double coefficient = term.Value * Math.Pow(embedding.Scale(term.I), 2);
            y[row] = coefficient == 0 ? 0 : -data.DualScale * iterate.NullWeight / coefficient;
        }

        int[] groupOf = new int[data.Order];
        foreach ((int index, OrthonormalRows group) in data.Groups.Index())
        {
            groupOf.AsSpan(group.First, group.Count).Fill(index);
        }

        List<RealEntry> entries = [];
        foreach ((int row, Term term) in data.FixedRows)
        {
            embedding.Embed([term], entries);
            (int i, int j, double value) = entries[0];
            double own = iterate.Multiplier(data.Groups[groupOf[i]], i, j);
            y[row] = data.DualScale * (i == j ? own - iterate.Shift : own) / value;
        }

        return y;
    }

    /// <summary>The same y with a multiple of X.</summary>
    public LowRankPoint Times(double multiple)
    {
        var scaled = (LowRankPoint)MemberwiseClone();
        scaled.size *= multiple;
        return scaled;
    }

    /// <summary>X[i, j], for two vertices of one matrix, or for a scalar that is no product.</summary>
    public Complex Entry(int i, int j)
    {
        (int p, int q) = (embedding.Place(i), embedding.Place(j));
        if (p < 0 || q < 0) return i == j ? size * slacks[i] : Number(i, 0) * Complex.Conjugate(Number(j, 0));
        Complex product = RealEmbedding.Product(factor, p, q, isComplex: embedding.Kind(i) == ConeKind.Hermitian);
        if (embedding.Kind(i) == ConeKind.Free) product -= Kernel.Best.Dot(factor.Column(p + 1), factor.Column(q + 1));
        return size * embedding.Scale(i) * embedding.Scale(j) * product;
    }

    /// <summary>The unknown that a term on two vertices is on.</summary>
    public double Unknown(int i, int j) => i >= j ? Entry(i, j).Real : Entry(j, i).Imaginary;

    /// <summary>aᴴXa.</summary>
    public double Value(OuterProduct product)
    {
        var sum = new Complex[Rank];
        foreach ((int v, Complex a) in product.Vertices.Zip(product.Values))
        {
            for (int k = 0; k < sum.Length; k++) sum[k] += Complex.Conjugate(a) * Number(v, k);
        }

        return sum.Sum(value => value.Real * value.Real + value.Imaginary * value.Imaginary);
    }

    /// <summary>An entry of the factor of X, in the row of a matrix's vertex.</summary>
    public Complex Number(int vertex, int column)
    {
        int place = embedding.Place(vertex);
        if (place < 0) return column == 0 ? Math.Sqrt(size * slacks[vertex]) : 0;
        double imaginary = embedding.Width(vertex) == 2 ? factor[column, place + 1] : 0;
        return Math.Sqrt(size) * embedding.Scale(vertex) * new Complex(factor[column, place], imaginary);
    }
}
