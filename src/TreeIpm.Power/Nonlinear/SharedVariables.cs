namespace TreeIpm.Power.Nonlinear;

/// <summary>
/// The variables of a program that has a part at each of several owners. One holder has each one's original, with its
/// limits, and the others have copies that always equal it.
/// </summary>
internal sealed class SharedVariables
{
    /// <summary>About the curvature of a scaled objective in a voltage.</summary>
    private const double Stiffness = 1e3;

    /// <summary>Its multiples' fractions are all different, so no sum of stiffnesses cancels.</summary>
    private const double GoldenRatio = 1.618033988749895;

    private readonly BorderFront front;
    private readonly (int Place, int Variable, bool IsOriginal)[] own;

    /// <param name="owners">The owners.</param>
    /// <param name="variables">For each, its holders with the original's first, and its number here or -1.</param>
    public SharedVariables(OwnerGroup owners, (int[] Holders, int Variable)[] variables)
    {
        front = new BorderFront(owners, Array.ConvertAll(variables, shared => shared.Holders));
        own =
        [
            .. from shared in variables.Index()
               where shared.Item.Variable >= 0
               select (front.PlaceOf(shared.Index), shared.Item.Variable, shared.Item.Holders[0] == owners.Self),
        ];
        (int[] Ends, int Variable)[] links =
        [
            .. from shared in variables
               from holder in shared.Holders.Skip(1)
               select (new[] { shared.Holders[0], holder }, shared.Variable),
        ];
        Links = new BorderFront(owners, Array.ConvertAll(links, link => link.Ends));
        LinkTerms =
        [
            .. from link in links.Index()
               let ends = link.Item.Ends
               where ends.Contains(owners.Self)
               let isLower = ends.MinBy(owners.Tree.PlaceOf) == owners.Self
               let stiffness = Stiffness * (1 + link.Index * GoldenRatio % 1)
               select (Links.PlaceOf(link.Index), link.Item.Variable, isLower ? 1.0 : -1, stiffness),
        ];
    }

    public OwnerGroup Group => front.Group;

    /// <summary>
    /// The rows that tie each copy's step to the original's. They are all that a Newton system shares.
    /// </summary>
    public BorderFront Links { get; }

    /// <summary>
    /// This owner's term in each. With the sign, the stiffness goes on the variable's diagonal: it cancels between the
    /// two ends, and keeps an area that is free to turn from being singular by itself.
    /// </summary>
    public (int Place, int Variable, double Sign, double Stiffness)[] LinkTerms { get; }

    /// <summary>Sets each copy to its original.</summary>
    public void Share(Span<double> x)
    {
        double[] values = new double[front.Count];
        foreach ((int place, int variable, bool isOriginal) in own) values[place] = isOriginal ? x[variable] : 0;
        front.Sum(values);
        foreach ((int place, int variable, _) in own) x[variable] = values[place];
    }

    /// <summary>Moves each copy's part of a gradient to its original.</summary>
    public void Collect(Span<double> gradient)
    {
        double[] parts = new double[front.Count];
        foreach ((int place, int variable, bool isOriginal) in own) parts[place] = isOriginal ? 0 : gradient[variable];
        front.Sum(parts);
        foreach ((int place, int variable, bool isOriginal) in own)
        {
            gradient[variable] = isOriginal ? gradient[variable] + parts[place] : 0;
        }
    }
}
