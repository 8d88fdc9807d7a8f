using CliqueTrees;

namespace TreeIpm.Symbolic;

/// <summary>
/// Puts a quadratic objective's pattern into the graph. Each clique of its chordal embedding becomes a free cone, so
/// every entry of Q has a front that holds both of its unknowns.
/// </summary>
internal static class QuadraticCliques
{
    /// <summary>Each clique's vertices. A diagonal Q has none.</summary>
    public static int[][] Of(Problem problem)
    {
        if (Array.TrueForAll(problem.Quadratic, term => term.I == term.J)) return [];
        int[] pairs = [.. problem.Quadratic.SelectMany(term => new[] { term.I, term.J })];
        var analysis = SymbolicAnalysis.OfCoupled(problem.VertexCount, pairs, Cost);
        IndexLists cliques = analysis.Tree.Members;
        int[] vertices = Array.ConvertAll(cliques.Items, place => analysis.UnknownAt[place]);
        return [.. Enumerable.Range(0, cliques.Count).Select(k => vertices[cliques.Start[k]..cliques.Start[k + 1]])];

        static double Cost(CliqueShape shape) => CostModel.Front(shape.Size - shape.Separator, shape.Separator);
    }

    /// <exception cref="ArgumentException">The problem has an entry of Q that no cone of the pattern holds.</exception>
    public static void RequireHeld(Problem problem, Pattern pattern)
    {
        foreach (Term term in problem.Quadratic)
        {
            (int row, int column) = (pattern.Diagonal(term.I), pattern.Diagonal(term.J));
            if (term.Value == 0 || (row >= 0 && column >= 0 && pattern.Holder(row, column) >= 0)) continue;
            throw new ArgumentException(
                "The problem has a quadratic term outside the pattern that was planned for.",
                nameof(problem)
            );
        }
    }
}
