using System.Runtime.InteropServices;

namespace TreeIpm.Symbolic.Forms;

/// <summary>X = VWV', for a sparse V. A Hermitian matrix's rows of V may only be the identity's, or zero.</summary>
internal sealed class Congruence(int vertexCount)
{
    /// <summary>V's rows, by vertex. Null is the identity's.</summary>
    public List<(int Vertex, double Value)>?[] Rows { get; } = new List<(int, double)>?[vertexCount];

    /// <summary>Terms on X as terms on W.</summary>
    public Span<Term> Transformed(ReadOnlySpan<Term> terms)
    {
        List<Term> result = new(terms.Length);
        foreach (Term term in terms)
        {
            if (Rows[term.I] is null && Rows[term.J] is null)
            {
                result.Add(term);
                continue;
            }

            foreach ((int p, double left) in RowOf(term.I))
            {
                foreach ((int q, double right) in RowOf(term.J))
                {
                    result.Add(new Term(Math.Max(p, q), Math.Min(p, q), term.Value * left * right));
                }
            }
        }

        return CollectionsMarshal.AsSpan(result);
    }

    /// <summary>An entry of X, from a point that has W.</summary>
    public double Primal(FormPoint point, int i, int j)
    {
        if (Rows[i] is null && Rows[j] is null) return point.Primal(i, j);
        double sum = 0;
        foreach ((int p, double left) in RowOf(i))
        {
            foreach ((int q, double right) in RowOf(j))
            {
                sum += left * right * point.Primal(Math.Max(p, q), Math.Min(p, q));
            }
        }

        return sum;
    }

    private List<(int Vertex, double Value)> RowOf(int vertex) => Rows[vertex] ?? [(vertex, 1)];
}
