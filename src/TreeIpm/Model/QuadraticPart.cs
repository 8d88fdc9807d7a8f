using System.Runtime.InteropServices;
using CliqueTrees;

namespace TreeIpm.Model;

/// <summary>The ½x'Qx of a builder's objective, over any unknowns.</summary>
internal sealed class QuadraticPart
{
    private readonly Dictionary<long, int> numberOf = new(Term.KeyComparer);
    private readonly List<Term> unknowns = [];

    /// <summary>Q's lower triangle, by the unknowns' numbers.</summary>
    private readonly Dictionary<long, double> entries = new(Term.KeyComparer);

    public void AddProduct(double weight, List<Term> left, List<Term> right)
    {
        if (left.Count == 0) return;
        int[] rightNumbers = [.. right.Select(Number)];
        for (int a = 0; a < left.Count && right.Count > 0; a++)
        {
            int i = Number(left[a]);
            foreach ((int b, int j) in rightNumbers.Index())
            {
                double value = (i == j ? 2 : 1) * weight * left[a].Value * right[b].Value;
                long key = SortKey.Of(Math.Min(i, j), Math.Max(i, j));
                CollectionsMarshal.GetValueRefOrAddDefault(entries, key, out _) += value;
            }
        }
    }

    /// <exception cref="ArgumentException">An entry is not finite, or Q has the wrong curvature.</exception>
    public void RequireConvex(bool maximize, string name)
    {
        if (!entries.Values.All(double.IsFinite)) throw new ArgumentException("A coefficient is not finite.", name);
        Convexity.Require(Terms(number => number), maximize, name);
    }

    /// <summary>Adds this part to a problem, with a free copy of each unknown that is not a free scalar.</summary>
    public Problem AddTo(Problem linear)
    {
        List<Term> terms = [.. linear.Terms];
        List<int> rowStart = [.. linear.RowStart];
        int[] vertices = new int[unknowns.Count];
        int copies = 0;
        foreach ((int number, Term unknown) in unknowns.Index())
        {
            bool isFree = linear.Blocks[linear.BlockOf(unknown.I)] is { Kind: ConeKind.Free, Product: null };
            vertices[number] = isFree ? unknown.I : linear.VertexCount + copies++;
            if (isFree) continue;
            terms.AddRange(new Term(unknown.I, unknown.J, 1), new Term(vertices[number], vertices[number], -1));
            rowStart.Add(terms.Count);
        }

        Block[] blocks =
            copies == 0 ? linear.Blocks : [.. linear.Blocks, new(ConeKind.Free, linear.VertexCount, copies)];
        double[] rightSides = [.. linear.RightSides, .. new double[copies]];
        return new Problem(blocks, linear.Cost, linear.Offset, linear.Maximize, [.. rowStart], [.. terms], rightSides)
        {
            Quadratic = Terms(number => vertices[number]),
            Products = linear.Products,
        };
    }

    private int Number(Term unknown)
    {
        if (numberOf.TryAdd(unknown.Key, unknowns.Count)) unknowns.Add(unknown);
        return numberOf[unknown.Key];
    }

    private Term[] Terms(Func<int, int> vertexOf)
    {
        Term[] terms =
        [
            .. from entry in entries
               let i = vertexOf(SortKey.Major(entry.Key))
               let j = vertexOf(SortKey.Minor(entry.Key))
               select new Term(Math.Max(i, j), Math.Min(i, j), entry.Value),
        ];
        Term.Combine(terms);
        return terms;
    }
}
