namespace TreeIpm.Symbolic;

/// <summary>
/// Finds a diagonal congruence that evens out the coefficients' sizes, after Ruiz (2001). Nesterov-Todd directions do
/// not change under it, so it only scales the starting point to each unknown.
/// </summary>
internal static class Equilibration
{
    /// <summary>A vertex is left alone if one of its coefficients is this share of its row's largest.</summary>
    private const double WellScaledSpread = 0.1;

    private const int Rounds = 4;

    /// <summary>The diagonal, with ones on the vertices of the <paramref name="kept"/> entries.</summary>
    /// <param name="problem">The problem.</param>
    /// <param name="cones">Its cones.</param>
    /// <param name="kept">Entries that must keep their units.</param>
    /// <param name="units">A diagonal to begin from, if there is one.</param>
    public static double[] VertexScales(Problem problem, ConeShape[] cones, Term[] kept, double[]? units)
    {
        double[] scales = units ?? [.. Enumerable.Repeat(1.0, problem.VertexCount)];
        double[] largest = new double[scales.Length];
        for (int round = 0; round < Rounds; round++)
        {
            Budget.Poll();
            Array.Clear(largest);
            for (int row = 0; row < problem.RowCount; row++)
            {
                Measure(problem.Row(row), scales, largest);
            }

            ShareLargest(cones, largest);
            foreach (Term term in kept)
            {
                largest[term.I] = 0;
                largest[term.J] = 0;
            }

            bool even = true;
            for (int v = 0; v < scales.Length; v++)
            {
                if (largest[v] is 0 or > WellScaledSpread) continue;
                scales[v] /= Math.Sqrt(Math.Sqrt(largest[v]));
                even = false;
            }

            if (even) break;
        }

        return scales;
    }

    /// <summary>A vector's cone keeps its shape only under one factor for all its entries.</summary>
    public static void ShareLargest(ConeShape[] cones, double[] figures)
    {
        // Pieces of a long one overlap, so it takes two sweeps.
        for (int sweep = 0; sweep < 2; sweep++)
        {
            foreach (ConeShape cone in cones)
            {
                if (cone.IsMatrix || cone.IsScalar || cone.Kind == ConeKind.Free) continue;
                double most = 0;
                foreach (int v in cone.Vertices) most = Math.Max(most, figures[v]);
                foreach (int v in cone.Vertices) figures[v] = most;
            }
        }
    }

    /// <summary>Raises each vertex's figure to its coefficient's share of the row's largest.</summary>
    private static void Measure(ReadOnlySpan<Term> row, double[] scales, double[] largest)
    {
        double most = 0;
        foreach (Term term in row)
        {
            double size = Math.Abs(term.Value) * scales[term.I] * scales[term.J];
            if (size > most) most = size;
        }

        foreach (Term term in most > 0 ? row : [])
        {
            double share = Math.Abs(term.Value) * scales[term.I] * scales[term.J] / most;
            if (share > largest[term.I]) largest[term.I] = share;
            if (share > largest[term.J]) largest[term.J] = share;
        }
    }
}
