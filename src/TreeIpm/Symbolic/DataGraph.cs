using System.Runtime.InteropServices;
using CliqueTrees;

namespace TreeIpm.Symbolic;

/// <summary>The graph on all of a problem's vertices, with an edge for each term off the diagonal.</summary>
internal static class DataGraph
{
    public static IndexGraph Of(Problem problem)
    {
        List<int> ends = [];
        foreach (Term[] terms in (ReadOnlySpan<Term[]>)[problem.Cost, problem.Terms])
        {
            foreach (Term term in terms)
            {
                if (term.I != term.J) ends.AddRange(term.I, term.J);
            }
        }

        return new IndexGraph(problem.VertexCount, CollectionsMarshal.AsSpan(ends), Budget.Poll);
    }
}
