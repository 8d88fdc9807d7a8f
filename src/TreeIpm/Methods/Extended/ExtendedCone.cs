using TreeIpm.Numerics.Extended;

namespace TreeIpm.Methods.Extended;

/// <summary>
/// One cone's X and S in double-doubles, with the HKM direction ΔX = T - sym(XΔSZ), where Z = S⁻¹. It needs no
/// eigenvectors, and its step lengths need only doubles.
/// </summary>
internal sealed class ExtendedCone(Lifting lifting)
{
    private readonly DoubleDoubleMatrix x = new(lifting.Order);
    private readonly DoubleDoubleMatrix z = new(lifting.Order);
    private readonly DoubleDoubleMatrix deltaX = new(lifting.Order);
    private readonly DoubleDoubleMatrix deltaS = new(lifting.Order);
    private readonly DoubleDoubleMatrix target = new(lifting.Order);

    // The inverses of the two Cholesky factors.
    private readonly DoubleDoubleMatrix rootOfX = new(lifting.Order);
    private readonly DoubleDoubleMatrix rootOfS = new(lifting.Order);

    private readonly DoubleDoubleMatrix first = new(lifting.Order);
    private readonly DoubleDoubleMatrix second = new(lifting.Order);
    private readonly bool[] isUsed = new bool[lifting.Order];

    public int Order => lifting.Order;

    /// <summary>Sets X to a point plus a multiple of the identity.</summary>
    public void Start(ReadOnlySpan<DoubleDouble> point, double shift)
    {
        lifting.LiftPrimal(point, x);
        for (int i = 0; i < Order; i++) x[i, i] += shift;
    }

    public void Move(double step) => x.AddScaled(step, deltaX);

    public void Project(Span<DoubleDouble> slots)
    {
        for (int slot = 0; slot < slots.Length; slot++) slots[slot] = lifting.Project(slot, x);
    }

    /// <summary>Whether X and S are definite. If so, the target is the predictor's, T = -X.</summary>
    public bool TryFactor(ReadOnlySpan<DoubleDouble> s)
    {
        first.CopyFrom(x);
        lifting.Lift(s, second);
        if (!first.TryCholesky() || !second.TryCholesky()) return false;
        rootOfX.SetInverse(first);
        rootOfS.SetInverse(second);
        first.CopyFrom(rootOfS);
        first.Transpose();
        z.SetProduct(first, rootOfS);
        target.Clear();
        target.AddScaled(-1, x);
        return true;
    }

    /// <summary>T = σμZ - X - ΔXΔSZ, from the predictor's direction.</summary>
    public void SetCorrectorTarget(double sigmaMu, double secondOrderShare)
    {
        first.SetProduct(deltaX, deltaS);
        second.SetProduct(first, z);
        target.AddScaled(-secondOrderShare, second);
        target.AddScaled(sigmaMu, z);
    }

    /// <summary>Sets ΔS, and writes ΔX = T - sym(XΔSZ).</summary>
    public void SetDirection(ReadOnlySpan<DoubleDouble> change, Span<DoubleDouble> response)
    {
        lifting.Lift(change, deltaS);
        first.SetProduct(x, deltaS);
        second.SetProduct(first, z);
        deltaX.CopyFrom(target);
        deltaX.AddScaled(-1, second);
        deltaX.Symmetrise();
        for (int slot = 0; slot < response.Length; slot++) response[slot] = lifting.Project(slot, deltaX);
    }

    /// <summary>For a row A of few slots, writes XAZ on the wanted slots.</summary>
    public void MultiplyRow(
        ReadOnlySpan<(int Slot, double Value)> row,
        ReadOnlySpan<int> wanted,
        Span<DoubleDouble> result
    )
    {
        Array.Clear(isUsed);
        foreach ((int slot, double coefficient) in row)
        {
            foreach ((int i, int j, double value) in lifting[slot])
            {
                Add(j, (DoubleDouble)coefficient * value, i);
                if (i != j) Add(i, (DoubleDouble)coefficient * value, j);
            }
        }

        second.Clear();
        for (int k = 0; k < Order; k++)
        {
            for (int j = 0; j < Order && isUsed[k]; j++) second.AddColumn(j, z[j, k], first, k);
        }

        foreach (int slot in wanted) result[slot] = lifting.Project(slot, second);

        void Add(int column, DoubleDouble factor, int ofX)
        {
            if (!isUsed[column]) first.ClearColumn(column);
            isUsed[column] = true;
            first.AddColumn(column, factor, x, ofX);
        }
    }

    /// <summary>The least eigenvalues of ΔX and ΔS, relative to X and S.</summary>
    public (double Primal, double Dual) LeastEigenvalues(double cap) =>
        (Least(rootOfX, deltaX, cap), Least(rootOfS, deltaS, cap));

    private double Least(DoubleDoubleMatrix root, DoubleDoubleMatrix change, double cap)
    {
        first.SetProduct(change, root, transposeB: true);
        first.Transpose();
        second.SetProduct(first, root, transposeB: true);
        using var scratch = new Scratch();
        Dense rounded = scratch.Matrix(Order, Order);
        for (int j = 0; j < Order; j++)
        {
            for (int i = 0; i < Order; i++) rounded[i, j] = second[i, j].High;
        }

        return Spectrum.Bound(rounded, cap, double.PositiveInfinity).Least;
    }
}
