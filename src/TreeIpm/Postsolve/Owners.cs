namespace TreeIpm.Postsolve;

/// <summary>
/// The owners of a problem's parts. Each runs the same check on its own data, and all make these calls in the same
/// order. This class itself is the owner of a whole problem.
/// </summary>
internal class Owners
{
    public static readonly Owners One = new();

    protected Owners() { }

    /// <summary>The entries that other owners hold too.</summary>
    public virtual int[] Shared => [];

    /// <summary>The sizes of X and S that the owners have agreed on, for one whose own data give none.</summary>
    public virtual (double Primal, double Dual) AgreedSizes => (1, 1);

    /// <summary>A size, rounded so that it may be sent to other owners.</summary>
    public virtual double Coarsen(double size) => size;

    /// <summary>All-reduce: gives every owner the total of their shares.</summary>
    public virtual T Total<T>(T share, Func<T, T, T> add)
        where T : unmanaged => share;

    /// <summary>
    /// Replaces the value on each shared entry by the coarsened size of its sum over the holders. Returns this owner's
    /// share of the summed vector's norm.
    /// </summary>
    public double Sum(double[] byEntry)
    {
        double[] onShared = Array.ConvertAll(Shared, entry => byEntry[entry]);
        foreach (int entry in Shared) byEntry[entry] = 0;
        double norm = double.Hypot(Norms.Euclidean(byEntry), SumShared(onShared, isSigned: true));
        Place(onShared, byEntry);
        return norm;
    }

    /// <summary>As <see cref="Sum"/>, for sizes, which are also coarsened before they are added.</summary>
    public void SumSizes(double[] byEntry)
    {
        double[] onShared = Array.ConvertAll(Shared, entry => Coarsen(byEntry[entry]));
        SumShared(onShared, isSigned: false);
        Place(onShared, byEntry);
    }

    /// <summary>Does so in the order of <see cref="Shared"/>, and returns the norm of the sums that end here.</summary>
    /// <param name="values">This owner's shares, and then the coarsened sizes of the sums.</param>
    /// <param name="isSigned">Whether an imaginary part that is held as its mirror image changes sign.</param>
    protected virtual double SumShared(double[] values, bool isSigned) => 0;

    private void Place(double[] onShared, double[] byEntry)
    {
        for (int k = 0; k < onShared.Length; k++) byEntry[Shared[k]] = onShared[k];
    }
}
