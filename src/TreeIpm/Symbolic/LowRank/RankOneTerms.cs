using System.Numerics;

namespace TreeIpm.Symbolic;

/// <summary>Recognises dense terms that are ±aa', as a file has to spell out ee'.</summary>
internal static class RankOneTerms
{
    /// <summary>Fewer terms, those of 16 indices, do little harm.</summary>
    public const int FewestTerms = 136;

    /// <summary>The ratio of a's largest entry to its least, beyond which a is badly scaled.</summary>
    private const double MostSpread = 1e3;

    private const double Rounding = 1e-14;

    /// <summary>
    /// The problem with a product for each such part of a row or of the cost. Those are new vertices.
    /// </summary>
    public static Problem Factored(Problem problem)
    {
        List<Block> blocks = [.. problem.Blocks];
        List<Term> cost = [];
        List<Term> terms = [];
        int[] start = new int[problem.RowCount + 1];
        AppendFactored(problem, problem.Cost, blocks, cost);
        for (int row = 0; row < problem.RowCount; row++)
        {
            AppendFactored(problem, problem.Row(row), blocks, terms);
            start[row + 1] = terms.Count;
        }

        if (blocks.Count == problem.Blocks.Length) return problem;
        return new([.. blocks], [.. cost], problem.Offset, problem.Maximize, start, [.. terms], problem.RightSides)
        {
            Products = [.. blocks.Select(block => block.Product).OfType<OuterProduct>()],
        };
    }

    /// <summary>The vector a, if the terms are ±aa' on half a real block's indices or more.</summary>
    public static double[]? Factor(ReadOnlySpan<Term> terms, Block block)
    {
        if (terms.Length < FewestTerms || block.Kind != ConeKind.Symmetric) return null;
        Term first = terms[0];
        if (first.I != first.J || first.Value == 0 || terms[^1].I >= block.End) return null;

        // Terms are sorted by column, so the first column comes first.
        int count = 0;
        while (count < terms.Length && terms[count].J == first.J) count++;
        if (2 * count < block.Order || terms.Length != count * (count + 1L) / 2) return null;
        double[] a = new double[block.Order];
        double unit = Math.Sign(first.Value) * Math.Sqrt(Math.Abs(first.Value));
        foreach (Term term in terms[..count]) a[term.I - block.Start] = term.Entry / unit;
        double least = Norms.Largest(a) / MostSpread;
        foreach (Term term in terms)
        {
            double left = a[term.I - block.Start];
            double product = Math.Sign(first.Value) * left * a[term.J - block.Start];
            bool agrees = Math.Abs(term.Entry - product) < Rounding * Math.Abs(product);
            if (!agrees || Math.Abs(left) < least) return null;
        }

        return a;
    }

    private static void AppendFactored(Problem problem, ReadOnlySpan<Term> terms, List<Block> blocks, List<Term> list)
    {
        while (terms.Length >= FewestTerms)
        {
            Block block = problem.Blocks[problem.BlockOf(terms[0].I)];
            int count = 1;
            while (count < terms.Length && terms[count].J < block.End) count++;
            if (Factor(terms[..count], block) is { } a)
            {
                int vertex = blocks[^1].End;
                Complex[] vector = Array.ConvertAll(a, value => new Complex(value, 0));
                (OuterProduct product, double factor) = OuterProduct.Of(vertex, block, vector);
                blocks.Add(new Block(ConeKind.Free, vertex, 1) { Product = product });
                list.Add(new Term(vertex, vertex, Math.Sign(terms[0].Value) * factor));
            }
            else
            {
                list.AddRange(terms[..count]);
            }

            terms = terms[count..];
        }

        list.AddRange(terms);
    }
}
