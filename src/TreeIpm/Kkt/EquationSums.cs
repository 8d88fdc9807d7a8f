namespace TreeIpm.Kkt;

/// <summary>Sums over the rows' equations, or over the dual ones.</summary>
internal struct EquationSums
{
    /// <summary>The squares of the residual of the scaled problem.</summary>
    public double Scaled;

    /// <summary>The squares of the residual as the user's relative error.</summary>
    public double Relative;

    /// <summary>The squares of the left-hand side alone, which a ray makes small.</summary>
    public double Ray;

    /// <summary>
    /// The constants times the unknowns that go with these equations: b'y or c'x. For a direction, its residual times
    /// those unknowns.
    /// </summary>
    public double Product;

    /// <summary>Adds one equation's squares.</summary>
    /// <param name="residual">Its residual.</param>
    /// <param name="weight">What turns that into the user's relative error.</param>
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
