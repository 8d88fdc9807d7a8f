using TreeIpm.Agents;
using TreeIpm.Cones;
using TreeIpm.Kernels;
using TreeIpm.Planning;

namespace TreeIpm.Recovery;

/// <summary>A point in the user's units: X and S on the pattern's entries, packed, and the multipliers of the problem as minimised.</summary>
internal sealed class UserPoint
{
    private readonly Problem problem;
    private readonly AgentLayouts layouts;
    private readonly ScaledData data;

    public UserPoint(Problem problem, SymbolicFactorization symbolic, AgentLayouts layouts)
    {
        (this.problem, this.layouts, data, Pattern, Cones) = (problem, layouts, symbolic.Data, symbolic.Coupling.Pattern, symbolic.Coupling.Decomposition.Cones);
        (X, S, Y) = (new double[Pattern.Count], new double[Pattern.Count], new double[problem.RowCount]);
    }

    public Pattern Pattern { get; }

    public ConeShape[] Cones { get; }

    public double[] X { get; }

    public double[] S { get; }

    public double[] Y { get; }

    /// <summary>A bound on how far below zero an eigenvalue of a matrix in S lies. S is a sum over cliques, each of which is checked.</summary>
    public double DualShortfall { get; private set; }

    /// <summary>How far a symmetric matrix's least eigenvalue lies below zero.</summary>
    public static double Shortfall(ConeKind kind, int order, ReadOnlySpan<double> slots)
    {
        Packing packing = Packing.Of(kind, order);
        using var scratch = new Scratch();
        Dense matrix = scratch.Matrix(packing.RealOrder, packing.RealOrder);
        packing.Unpack(slots, matrix);
        if (Kernel.Best.Cholesky(matrix, matrix.Rows)) return 0;
        packing.Unpack(slots, matrix);
        return -Spectrum.Bound(matrix, -1e-17 * ScaledData.Largest(slots) - 1e-300, double.PositiveInfinity).Least;
    }

    /// <summary>Takes an agent's multipliers from the values of its eliminated unknowns, and returns how many links precede those.</summary>
    public int TakeMultipliers(int agent, ReadOnlySpan<double> values, double sense)
    {
        Span<int> unknowns = layouts.Fronts.Eliminated[agent];
        int links = values.Length - unknowns.Length;
        for (int k = unknowns.Length - 1; k >= 0 && unknowns[k] >= Pattern.Count; k--)
        {
            int row = unknowns[k] - Pattern.Count;
            if (data.KeptRows[row] < Y.Length) Y[data.KeptRows[row]] = sense * data.DualScale * data.RowScales[row] * values[links + k];
        }

        return links;
    }

    /// <summary>Takes an agent's share of the point. Each agent must be given once.</summary>
    public void Take(int agent, AgentPoint point)
    {
        int c = 0;
        foreach ((ConeKind kind, int order, _, int[] entries) in layouts.ConesOf(agent))
        {
            using var scratch = new Scratch();
            Span<double> dual = scratch.Vector(entries.Length);
            ReadOnlySpan<double> x = point.Primal[c], s = point.Dual[c++];
            for (int slot = 0; slot < entries.Length; slot++)
            {
                int entry = entries[slot];
                X[entry] = data.PrimalScale * data.EntryScales[entry] * x[slot];
                S[entry] += dual[slot] = data.DualScale / data.EntryScales[entry] * s[slot];
            }

            if (kind is ConeKind.Symmetric or ConeKind.Hermitian) DualShortfall += Shortfall(kind, order, dual);
        }

        // A shared entry's value is the front's. Agents come in postorder, so no condensed cone's copy replaces it later.
        Span<int> unknowns = layouts.Fronts.Eliminated[agent];
        ReadOnlySpan<double> values = point.Values.AsSpan(TakeMultipliers(agent, point.Values, 1));
        for (int k = 0; k < unknowns.Length; k++)
        {
            int row = unknowns[k] - Pattern.Count;
            if (row < 0) X[unknowns[k]] = data.PrimalScale * data.EntryScales[unknowns[k]] * values[k];
            if (row < 0 || data.KeptRows[row] < problem.RowCount) continue;

            // The row that splits a long cone is not the user's, so its share of the dual equations belongs to S.
            for (int e = data.Rows.Start[row]; e < data.Rows.Start[row + 1]; e++) S[data.Rows.Items[e]] += data.DualScale / data.EntryScales[data.Rows.Items[e]] * data.Values[e] * values[k];
        }
    }

    /// <summary>The sum of terms at X.</summary>
    public double Evaluate(ReadOnlySpan<Term> terms)
    {
        double sum = 0;
        foreach (Term term in terms)
        {
            int entry = Pattern.Find(term, out double sign);
            if (entry >= 0) sum += sign * term.Packed * X[entry];
        }

        return sum;
    }
}
