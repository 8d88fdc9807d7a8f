namespace TreeIpm.Robustness;

/// <summary>
/// The margin that the LMI needs, if each of its rows may be off by some e within known bounds ρ. For any η > 0,
/// |p + e|² ≤ (1 + η)|p|² + (1 + 1/η)|e|² and -|r + e|² ≤ -(1 - η)|r|² + |e|²/η.
/// The terms in e are then bounded by a diagonal matrix, through |e|² ≤ (Σ ρⱼuⱼ) Σ ρⱼ|vⱼ|²/uⱼ for any units u > 0.
/// </summary>
internal sealed class RemainderMargin
{
    /// <summary>The upper bound on η for a link.</summary>
    private const double MostLinkShare = 0.5;

    /// <summary>A delay may have no gain, and η must be positive wherever e is.</summary>
    private const double LeastGain = Prover.LeastMargin;

    private readonly Structure structure;
    private readonly Extent extent;

    /// <summary>The bounds ρ on all the nodes' rows.</summary>
    private readonly double[] errors;

    /// <summary>For each index, the usual size u of its signal.</summary>
    private readonly double[] units;

    /// <param name="structure">The LMI's structure.</param>
    /// <param name="middle">The rows in the middle of the interval, which guide the choice of η and u.</param>
    /// <param name="remainders">For each subsystem, the bounds on the errors in its response.</param>
    /// <param name="extent">The factor on the bounds, and the interval's upper end.</param>
    public RemainderMargin(Structure structure, Signals middle, double[][,] remainders, Extent extent)
    {
        this.structure = structure;
        this.extent = extent;
        double[] nodeUnits = middle.Units(node => structure.FormOf(node, extent).Gain);
        units = Array.ConvertAll(structure.NodeOfIndex, node => nodeUnits[node]);
        errors = structure.Gather(k => remainders[k], (bound, remainder) => bound * remainder, threads: 1);
        Shares = [.. nodeUnits.Select((unit, node) => Share(node, middle.Rows, unit))];
    }

    /// <summary>Each node's η.</summary>
    public double[] Shares { get; }

    /// <summary>The diagonal matrix that bounds the terms in e under some multipliers. It is convex in them.</summary>
    public double[] Diagonal(Scalings scalings)
    {
        double[] diagonal = new double[structure.Order];
        for (int node = 0; node < structure.NodeCount; node++)
        {
            if (Shares[node] == 0) continue;
            if (!structure.IsBlock(node))
            {
                AddSquare(diagonal, node, scalings.D(node), 1 / Shares[node]);
                continue;
            }

            BlockForm form = structure.FormOf(node, extent, scalings.Extent);
            AddSquare(diagonal, node, scalings.D(node), form.POfD * (1 + 1 / Shares[node]));
            AddCrossTerms(diagonal, node, form, scalings.D(node), scalings.G(node));
        }

        return diagonal;
    }

    /// <summary>
    /// For a block, η = |e|/|p| evens out the two terms. A link's r is nearly zero where the form is nearest to zero,
    /// so weakening its term costs little, and it takes the square root of that.
    /// </summary>
    private double Share(int node, Complex[] rows, double unit)
    {
        ReadOnlySpan<int> support = structure.Support(node);
        Range own = structure.Rows(node);
        double error = 0;
        double size = 0;
        for (int k = own.Start.Value, j = 0; k < own.End.Value; k++, j = (j + 1) % support.Length)
        {
            error += errors[k] * units[support[j]];
            size += rows[k].Magnitude * units[support[j]];
        }

        return structure.IsBlock(node)
            ? error / Math.Max(size, unit / Math.Max(LeastGain, structure.FormOf(node, extent).Gain))
            : Math.Min(MostLinkShare, Math.Sqrt(error / Math.Max(size, unit)));
    }

    /// <summary>e*De ≤ (Σ √Dₐₐ |eₐ|)².</summary>
    private void AddSquare(double[] diagonal, int node, ReadOnlySpan<Complex> d, double weight)
    {
        ReadOnlySpan<int> support = structure.Support(node);
        ReadOnlySpan<double> rows = errors.AsSpan(structure.Rows(node));
        int size = structure.Size(node);
        double[] bounds = new double[support.Length];
        double total = 0;
        for (int j = 0; j < bounds.Length; j++)
        {
            for (int a = 0; a < size; a++) bounds[j] += Math.Sqrt(d[a * size + a].Real) * rows[a * bounds.Length + j];
            total += bounds[j] * units[support[j]];
        }

        for (int j = 0; j < support.Length; j++)
        {
            diagonal[support[j]] += weight * total * bounds[j] / units[support[j]];
        }
    }

    /// <summary>With K between p* and q, 2|e*Kq| ≤ Σ 2 ρₐⱼ |Kₐᵦ| |vⱼ||qᵦ|, and 2|v||q| ≤ c|v|² + |q|²/c.</summary>
    private void AddCrossTerms(double[] diagonal, int node, BlockForm form, Span<Complex> d, Span<Complex> g)
    {
        ReadOnlySpan<int> support = structure.Support(node);
        int order = structure.Size(node);
        for (int a = 0; a < order; a++)
        {
            ReadOnlySpan<double> row = errors.AsSpan(structure.Rows(node)).Slice(a * support.Length, support.Length);
            for (int b = 0; b < order; b++)
            {
                int q = support[structure.Blocks[node].Channel + b];
                double cross = form.Cross(d[a * order + b], g.IsEmpty ? 0 : g[a * order + b]).Magnitude;
                for (int j = 0; j < row.Length; j++)
                {
                    double size = row[j] * cross;
                    diagonal[support[j]] += size * units[q] / units[support[j]];
                    diagonal[q] += size * units[support[j]] / units[q];
                }
            }
        }
    }
}
