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

    /// <summary>The rows that have terms at other owners too. Each holder has the row's multiplier.</summary>
    public virtual int[] SharedRows => [];

    /// <summary>Whether the owners share rows, and not entries.</summary>
    public virtual bool SharesRows => false;

    /// <summary>The sizes of X and S that the owners have agreed on, for one whose own data give none.</summary>
    public virtual (double Primal, double Dual) AgreedSizes => (1, 1);

    /// <summary>A size, rounded so that it may be sent to other owners.</summary>
    public virtual double Coarsen(double size) => size;

    /// <summary>All-reduce: gives every owner the total of their shares.</summary>
    public virtual T Total<T>(T share, Func<T, T, T> add)
        where T : unmanaged => share;

    /// <inheritdoc cref="OwnerGroup.Combine"/>
    /// <remarks>A lone owner's sizes are not rounded.</remarks>
    public virtual void Combine(Span<double> sums, Span<double> sizes = default, Span<double> maxima = default) { }

    public double Add(double share)
    {
        Combine(new Span<double>(ref share));
        return share;
    }

    /// <summary>
    /// Replaces the value on each shared entry by the coarsened size of its sum over the holders. Returns this owner's
    /// share of the summed vector's norm.
    /// </summary>
    public double Sum(double[] byEntry) => SharesRows ? Norms.Euclidean(byEntry) : Sum(byEntry, Shared);

    /// <summary>As <see cref="Sum(double[])"/>, for sizes, which are also coarsened before they are added.</summary>
    public void SumSizes(double[] byEntry)
    {
        if (!SharesRows) SumSizes(byEntry, Shared);
    }

    /// <summary>As <see cref="Sum(double[])"/>, on the shared rows.</summary>
    public double SumRows(double[] byRow) => SharesRows ? Sum(byRow, SharedRows) : Norms.Euclidean(byRow);

    /// <summary>As <see cref="SumSizes(double[])"/>, on the shared rows.</summary>
    public void SumRowSizes(double[] byRow)
    {
        if (SharesRows) SumSizes(byRow, SharedRows);
    }

    /// <summary>
    /// Sums the shared entries or rows, in their order, and returns the norm of the sums that end here.
    /// </summary>
    /// <param name="values">This owner's shares, and then the coarsened sizes of the sums.</param>
    /// <param name="isSigned">Whether an imaginary part that is held as its mirror image changes sign.</param>
    protected virtual double SumShared(double[] values, bool isSigned) => 0;

    private static void Place(double[] onShared, double[] all, int[] shared)
    {
        for (int k = 0; k < shared.Length; k++) all[shared[k]] = onShared[k];
    }

    private double Sum(double[] all, int[] shared)
    {
        double[] onShared = Array.ConvertAll(shared, k => all[k]);
        foreach (int k in shared) all[k] = 0;
        double norm = double.Hypot(Norms.Euclidean(all), SumShared(onShared, isSigned: true));
        Place(onShared, all, shared);
        return norm;
    }

    private void SumSizes(double[] all, int[] shared)
    {
        double[] onShared = Array.ConvertAll(shared, k => Coarsen(all[k]));
        SumShared(onShared, isSigned: false);
        Place(onShared, all, shared);
    }
}
