using TreeIpm.Symbolic;

namespace TreeIpm.Postsolve;

/// <summary>How far X or S lies outside each of its cones, in given units.</summary>
internal static class ConeViolations
{
    /// <summary>By vertex, the multiple of its size that must be added to its diagonal entry.</summary>
    /// <param name="problem">The problem.</param>
    /// <param name="point">The point.</param>
    /// <param name="isDual">Whether to measure S. A sum over overlapping cliques lies in its cone as they do.</param>
    /// <param name="sizes">Of that side, by vertex.</param>
    public static double[] Of(Problem problem, UserPoint point, bool isDual, double[] sizes)
    {
        Pattern pattern = point.Pattern;
        double[] scaled = new double[pattern.Count];
        double[] values = isDual ? point.S : point.X;
        foreach ((int entry, int i, int j) in VertexSizes.Entries(problem, pattern))
        {
            if (values[entry] != 0) scaled[entry] = values[entry] / (sizes.At(i, j) + Norms.Tiny);
        }

        double[] violations = new double[problem.VertexCount];
        for (int c = 0; c < point.Cones.Length; c++)
        {
            ConeShape cone = point.Cones[c];
            if (!cone.IsMatrix || (isDual && Overlaps(cone))) continue;
            double[] slots = Array.ConvertAll(pattern.Slots[c].ToArray(), entry => scaled[entry]);
            double violation = isDual
                ? EigenvalueViolations.OfDual(cone.Kind, cone.Vertices.Length, cone.Sparsity, slots)
                : EigenvalueViolations.OfPrimal(cone, slots);
            foreach (int v in cone.Vertices) violations[v] = Math.Max(violations[v], violation);
        }

        double ofSlack = isDual && point.SlackTest is { } test ? test.Violation(point.S, sizes) : 0;
        foreach (Block block in problem.Blocks)
        {
            if (block.IsMatrix && ofSlack != 0) violations.AsSpan(block.Start..block.End).Fill(ofSlack);
            if (block.IsVectorCone)
            {
                ConeType cone = isDual ? block.Type.Dual : block.Type;
                double violation = EigenvalueViolations.OfVector(cone, block.Start, pattern, scaled);
                violations.AsSpan(block.Start..block.End).Fill(Math.Max(0, violation));
            }

            for (int v = block.Start; block.Kind == ConeKind.Nonnegative && v < block.End; v++)
            {
                if (pattern.Diagonal(v) is >= 0 and int entry) violations[v] = Math.Max(0, -scaled[entry]);
            }
        }

        return violations;

        bool Overlaps(ConeShape cone)
        {
            foreach (int v in cone.Vertices)
            {
                if (pattern.Holders.Length(pattern.Diagonal(v)) > 1) return true;
            }

            return false;
        }
    }
}
