namespace TreeIpm.Kkt;

/// <summary>Sums over the rows' equations, or over the dual ones.</summary>
internal struct EquationSums
{
    /// <summary>Σ r², for the residuals r of the scaled problem.</summary>
    public double Scaled;

    /// <summary>Σ (wr)², where w turns a residual into the user's relative error.</summary>
    public double Relative;

    /// <summary>‖Ax‖² or ‖A'y + s‖², which is small along a ray.</summary>
    public double Ray;

    /// <summary>b'y for the rows, and c'x for the dual equations. For a direction's residual r, r'y or r'x.</summary>
    public double Product;

    /// <summary>Adds one equation's squares.</summary>
    /// <param name="residual">Its residual.</param>
    /// <param name="weight">The factor from that to the user's relative error.</param>
    /// <param name="leftSide">Its left-hand side.</param>
    public void AddSquares(double residual, double weight, double leftSide)
    {
        double relative = weight * residual;
        Scaled += residual * residual;
        Relative += relative * relative;
        Ray += leftSide * leftSide;
    }

    public void Add(in EquationSums other)
    {
        Scaled += other.Scaled;
        Relative += other.Relative;
        Ray += other.Ray;
        Product += other.Product;
    }
}
