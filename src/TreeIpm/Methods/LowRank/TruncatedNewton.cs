namespace TreeIpm.Methods.LowRank;

/// <summary>
/// Solves the Newton equations H(V) = -G by conjugate gradients, as far as a radius or as negative curvature
/// (Steihaug, 1983; Toint, 1981).
/// </summary>
internal sealed class TruncatedNewton(int rows, AugmentedLagrangian lagrangian, FactorProducts products)
{
    private readonly FactorArray residual = new(rows);
    private readonly FactorArray direction = new(rows);
    private readonly FactorArray product = new(rows);

    /// <summary>V.</summary>
    public FactorArray Step { get; } = new(rows);

    /// <summary>-2 G•V - V•H(V), which is the fall of the model.</summary>
    public double Gain { get; private set; }

    public double Length { get; private set; }

    /// <summary>Whether the step ends on the radius.</summary>
    public bool IsCut { get; private set; }

    /// <summary>Returns the number of products with the Hessian, which is at least one.</summary>
    /// <param name="gradient">G.</param>
    /// <param name="radius">The most that ‖V‖ may be.</param>
    /// <param name="enough">The norm of a residual that ends it.</param>
    /// <param name="most">The limit on products.</param>
    public int Solve(FactorArray gradient, double radius, double enough, int most)
    {
        foreach (FactorArray vector in (ReadOnlySpan<FactorArray>)[residual, direction, product, Step])
        {
            vector.Reshape(gradient.Rank);
        }

        Step.All.Clear();
        double squares = products.Combine(-1, gradient, 0, residual);
        double ofDirection = products.Combine(1, residual, 0, direction);
        (double ofStep, double ofBoth) = (0, 0);
        (Gain, IsCut) = (0, false);
        int count = 0;
        while (squares > 0)
        {
            lagrangian.ApplyHessian(direction, product);
            count++;
            double curvature = products.Dot(direction, product);
            double room = Math.Max(0, radius * radius - ofStep);
            double longest = room / (ofBoth + Math.Sqrt(ofBoth * ofBoth + ofDirection * room));
            IsCut = !(curvature * longest > squares);
            double length = IsCut ? longest : squares / curvature;
            Gain += length * (2 * squares - length * curvature);
            ofStep = products.Combine(length, direction, 1, Step);
            if (IsCut || count >= most || Budget.HasExpired) break;
            double left = products.Combine(-length, product, 1, residual);
            if (left <= enough * enough) break;
            ofBoth = left / squares * (ofBoth + length * ofDirection);
            ofDirection = products.Combine(1, residual, left / squares, direction);
            squares = left;
        }

        Length = Math.Sqrt(ofStep);
        return Math.Max(1, count);
    }
}
