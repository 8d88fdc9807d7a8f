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

    private readonly Structure structure;
    private readonly double factor;

    /// <summary>The bounds ρ on all the nodes' rows.</summary>
    private readonly double[] errors;

    /// <summary>For each index, the usual size u of its signal.</summary>
    private readonly double[] units;

    /// <param name="structure">The LMI's structure.</param>
    /// <param name="middle">The rows in the middle of the interval, which guide the choice of η and u.</param>
    /// <param name="remainders">For each subsystem, the bounds on the errors in its response.</param>
    /// <param name="factor">The factor γ on the uncertainty's bounds.</param>
    public RemainderMargin(Structure structure, Signals middle, double[][,] remainders, double factor)
    {
        this.structure = structure;
        this.factor = factor;
        double[] nodeUnits = middle.Units(factor);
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
            double weight = structure.IsBlock(node) ? factor * factor * (1 + 1 / Shares[node]) : 1 / Shares[node];
            AddSquare(diagonal, node, scalings.D(node), weight);
            if (scalings.G(node) is { IsEmpty: false } g) AddCrossTerms(diagonal, node, g);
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
            ? error / Math.Max(size, unit / factor)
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

    /// <summary>2|e*Gq| ≤ Σ 2 ρₐⱼ |Gₐᵦ| |vⱼ||qᵦ|, and 2|v||q| ≤ c|v|² + |q|²/c.</summary>
    private void AddCrossTerms(double[] diagonal, int node, ReadOnlySpan<Complex> g)
    {
        ReadOnlySpan<int> support = structure.Support(node);
        int order = structure.Size(node);
        for (int a = 0; a < order; a++)
        {
            ReadOnlySpan<double> row = errors.AsSpan(structure.Rows(node)).Slice(a * support.Length, support.Length);
            for (int b = 0; b < order; b++)
            {
                int q = support[structure.Blocks[node].Channel + b];
                for (int j = 0; j < row.Length; j++)
                {
                    double size = row[j] * g[a * order + b].Magnitude;
                    diagonal[support[j]] += size * units[q] / units[support[j]];
                    diagonal[q] += size * units[support[j]] / units[q];
                }
            }
        }
    }
}
