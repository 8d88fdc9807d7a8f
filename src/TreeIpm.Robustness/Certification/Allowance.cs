using System.Numerics;

namespace TreeIpm.Robustness;

/// <summary>
/// What the LMI must leave room for, if each of its rows may be off by some e within known bounds ρ. For any η > 0,
/// |p + e|² ≤ (1 + η)|p|² + (1 + 1/η)|e|² and -|r + e|² ≤ -(1 - η)|r|² + |e|²/η.
/// The terms in e are then bounded by a diagonal matrix, through |e|² ≤ (Σ ρⱼuⱼ) Σ ρⱼ|vⱼ|²/uⱼ for any units u > 0.
/// </summary>
internal sealed class Allowance
{
    /// <summary>The most that a link's term is weakened by.</summary>
    private const double MostLinkShare = 0.5;

    private readonly Structure structure;
    private readonly double factor;

    /// <summary>For each node, the bounds ρ on each of its rows.</summary>
    private readonly double[][][] errors;

    /// <summary>For each index, the usual size u of its signal.</summary>
    private readonly double[] units;

    /// <param name="structure">The LMI's structure.</param>
    /// <param name="middle">The rows in the middle of the interval, which guide the choice of η and u.</param>
    /// <param name="remainders">For each subsystem, the bounds on the errors in its response.</param>
    /// <param name="factor">The factor γ on the uncertainty's bounds.</param>
    public Allowance(Structure structure, Signals middle, double[][,] remainders, double factor)
    {
        this.structure = structure;
        this.factor = factor;
        double[] nodeUnits = middle.Units(factor);
        units = Array.ConvertAll(structure.NodeOfIndex, node => nodeUnits[node]);
        errors =
        [
            .. structure.Blocks.Select(block => BlockErrors(block, remainders[block.Subsystem])),
            .. structure.Inputs.Select(input => LinkErrors(input, remainders)),
        ];
        Shares =
        [
            .. Enumerable.Range(0, structure.NodeCount).Select(node => Share(node, middle.Rows[node], nodeUnits[node])),
        ];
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
            bool isBlock = node < structure.Blocks.Length;
            double weight = isBlock ? factor * factor * (1 + 1 / Shares[node]) : 1 / Shares[node];
            AddSquare(diagonal, node, scalings.D[node], weight);
            if (isBlock && scalings.G?[node] is { } g) AddCrossTerms(diagonal, node, g);
        }

        return diagonal;
    }

    private double[][] BlockErrors(BlockTerm block, double[,] remainder) =>
        [
            .. Enumerable
                .Range(block.Channel, block.Uncertainty.Size)
                .Select(row =>
                    Array.ConvertAll(structure.Columns[block.Subsystem], column =>
                        block.Uncertainty.Bound * remainder[row, column]
                    )
                ),
        ];

    private double[][] LinkErrors(InputTerm input, double[][,] remainders)
    {
        double[] row = new double[input.Support.Length];
        foreach (Wire wire in input.Wires)
        {
            int[] columns = structure.Columns[wire.From];
            int first = Array.BinarySearch(input.Support, structure.Indices[wire.From][0]);
            for (int j = 0; j < columns.Length; j++)
            {
                row[first + j] += remainders[wire.From][wire.Row, columns[j]];
            }
        }

        return [row];
    }

    /// <summary>
    /// For a block, η = |e|/|p| evens out the two terms. A link's r is nearly zero where the form is nearest to zero,
    /// so weakening its term costs little, and it takes the square root of that.
    /// </summary>
    private double Share(int node, Complex[][] rows, double unit)
    {
        int[] support = structure.Support(node);
        double error = errors[node].Sum(row => support.Select((index, j) => row[j] * units[index]).Sum());
        double size = rows.Sum(row => support.Select((index, j) => row[j].Magnitude * units[index]).Sum());
        return node < structure.Blocks.Length
            ? error / Math.Max(size, unit / factor)
            : Math.Min(MostLinkShare, Math.Sqrt(error / Math.Max(size, unit)));
    }

    /// <summary>e*De ≤ (Σ √Dₐₐ |eₐ|)².</summary>
    private void AddSquare(double[] diagonal, int node, Complex[,] d, double weight)
    {
        int[] support = structure.Support(node);
        double[] bounds = new double[support.Length];
        foreach ((int a, double[] row) in errors[node].Index())
        {
            for (int j = 0; j < row.Length; j++) bounds[j] += Math.Sqrt(d[a, a].Real) * row[j];
        }

        double total = support.Select((index, j) => bounds[j] * units[index]).Sum();
        for (int j = 0; j < support.Length; j++)
        {
            diagonal[support[j]] += weight * total * bounds[j] / units[support[j]];
        }
    }

    /// <summary>2|e*Gq| ≤ Σ 2 ρₐⱼ |Gₐᵦ| |vⱼ||qᵦ|, and 2|v||q| ≤ c|v|² + |q|²/c.</summary>
    private void AddCrossTerms(double[] diagonal, int node, Complex[,] g)
    {
        int[] support = structure.Support(node);
        foreach ((int a, double[] row) in errors[node].Index())
        {
            for (int b = 0; b < errors[node].Length; b++)
            {
                int q = support[structure.Blocks[node].Channel + b];
                for (int j = 0; j < row.Length; j++)
                {
                    double size = row[j] * g[a, b].Magnitude;
                    diagonal[support[j]] += size * units[q] / units[support[j]];
                    diagonal[q] += size * units[support[j]] / units[q];
                }
            }
        }
    }
}
