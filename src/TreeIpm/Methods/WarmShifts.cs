using TreeIpm.Symbolic;

namespace TreeIpm.Methods;

/// <summary>
/// The multiples of the identity that move an earlier answer far enough inside the cones for the change in the data
/// (after Skajaa, Andersen and Ye, 2013). The worse the point fits, the further it goes.
/// </summary>
internal readonly record struct WarmShifts(double Primal, double Dual)
{
    /// <summary>Each shift is this many times the misfit, as a share of its side's typical diagonal entry.</summary>
    private const double ShareOverMisfit = 3;

    /// <summary>An answer to the same data is moved too little to spoil it.</summary>
    private const double LeastShare = 1e-10;

    /// <summary>A point with a larger misfit is no better than the cold start.</summary>
    private const double MostMisfit = 0.3;

    /// <summary>The data have unit size, and a side that is zero counts as having this norm.</summary>
    private const double LeastNorm = 1e-2;

    /// <summary>Null if the point fits too poorly. Its misfit is the largest relative residual, or x's.</summary>
    public static WarmShifts? Of(GivenPoint point, SymbolicFactorization symbolic)
    {
        (double primal, double dual) = Residuals(point, symbolic.Data);
        double normOfX = Math.Max(Norms.Euclidean(point.X), LeastNorm);
        double normOfS = Math.Max(Norms.Euclidean(point.S), LeastNorm);
        double gap = Math.Abs(Kernel.Best.Dot(point.X, point.S));
        double misfit = Math.Max(Math.Max(primal / normOfX, dual / normOfS), gap / (normOfX * normOfS));
        if (!(misfit < MostMisfit)) return null;
        double share = Math.Max(LeastShare, ShareOverMisfit * misfit);
        double rootOfOrder = Math.Sqrt(Math.Max(1, symbolic.Coupling.Decomposition.RankCount));
        return new WarmShifts(share * normOfX / rootOfOrder, share * normOfS / rootOfOrder);
    }

    /// <summary>‖b - Ax‖ and ‖c + Qx - A'y - s‖.</summary>
    private static (double Primal, double Dual) Residuals(GivenPoint point, ScaledData data)
    {
        double[] primal = [.. data.RightSides];
        double[] dual = [.. data.Cost];
        Kernel.Best.AddScaled(-1, point.S, dual);
        foreach ((int i, int j, double value) in data.Quadratic)
        {
            dual[i] += value * point.X[j];
            if (i != j) dual[j] += value * point.X[i];
        }

        for (int row = 0; row < primal.Length; row++)
        {
            for (int k = data.Rows.Start[row]; k < data.Rows.Start[row + 1]; k++)
            {
                primal[row] -= data.Values[k] * point.X[data.Rows.Items[k]];
                dual[data.Rows.Items[k]] -= data.Values[k] * point.Y[row];
            }
        }

        return (Norms.Euclidean(primal), Norms.Euclidean(dual));
    }
}
