namespace TreeIpm.Cones;

/// <summary>Nonnegative scalars. Here P ⊗ P is v/u, and the scaled quantities are kept relative to Λ.</summary>
internal sealed class Orthant : Cone, IScalarCone
{
    private const int LongColumn = 64;

    private readonly double[] scaledDeltaU;
    private readonly double[] rightSide;

    // B by columns: each slot's coefficients, and each coefficient's place.
    private readonly IndexLists? columns;
    private readonly int[] places = [];

    public Orthant(ConeLayout layout, Storage storage)
        : base(layout, layout.Order, storage)
    {
        scaledDeltaU = new double[Size];
        rightSide = new double[Size];
        if (!layout.Condensed) return;
        columns = IndexLists.Group(layout.Slots, Size);
        places = new int[layout.Slots.Length];
        for (int row = 0; row < layout.Places.Length; row++)
        {
            places.AsSpan(layout.Start[row]..layout.Start[row + 1]).Fill(layout.Places[row]);
        }
    }

    public override int Degree => Size;

    public override bool CanBeShared => true;

    public override Span<double> CorrectorRightSide => rightSide;

    public override void PackState(ref PackedState packed)
    {
        base.PackState(ref packed);
        packed.Transfer(Parts.Scaled, scaledDeltaU);
        packed.Transfer(Parts.Scaled, rightSide);
    }

    public override bool TryFactor()
    {
        foreach (double value in Point)
        {
            if (!(value > 0)) return false;
        }

        return true;
    }

    public override bool TryScale(double mu)
    {
        for (int i = 0; i < Size; i++) rightSide[i] = -1;
        return true;
    }

    public override void AddHessian(in Dense front)
    {
        Span<double> u = U;
        Span<double> v = V;
        double[] values = Layout.Values;
        for (int i = 0; i < Size; i++)
        {
            if (columns is null)
            {
                front[Layout.Places[i], Layout.Places[i]] -= v[Layout.Slots[i]] / u[Layout.Slots[i]];
                continue;
            }

            Span<int> column = columns[i];
            if (column.Length > LongColumn) Budget.Poll();
            for (int k = 0; k < column.Length; k++)
            {
                double factor = v[i] / u[i] * values[column[k]];
                Span<double> into = front.Column(places[column[k]]);
                foreach (int other in column[k..]) into[places[other]] += factor * values[other];
            }
        }
    }

    public void SubtractDiagonal(Span<double> diagonal)
    {
        Span<double> u = U;
        Span<double> v = V;
        (int[] at, int[] slots) = (Layout.Places, Layout.Slots);
        for (int i = 0; i < at.Length; i++) diagonal[at[i]] -= v[slots[i]] / u[slots[i]];
    }

    public override void ScaleDirection(ReadOnlySpan<double> deltaU)
    {
        Span<double> u = U;
        for (int i = 0; i < u.Length; i++) scaledDeltaU[i] = deltaU[i] / u[i];
    }

    public override void AddPointToDirection(double factor)
    {
        foreach (ref double value in scaledDeltaU.AsSpan()) value += factor;
    }

    public override void RecoverDirection(bool withDeltaU, Span<double> deltaV)
    {
        Span<double> v = V;
        for (int i = 0; i < v.Length; i++)
        {
            deltaV[i] = v[i] * (withDeltaU ? rightSide[i] - scaledDeltaU[i] : rightSide[i]);
        }
    }

    public override void ApplyHessian(ReadOnlySpan<double> deltaU, Span<double> result)
    {
        Span<double> u = U;
        Span<double> v = V;
        for (int i = 0; i < u.Length; i++) result[i] = deltaU[i] * v[i] / u[i];
    }

    public override void SetCorrectorRightSide(double sigmaMu)
    {
        Span<double> u = U;
        Span<double> v = V;
        for (int i = 0; i < u.Length; i++)
        {
            rightSide[i] = sigmaMu / (u[i] * v[i]) - 1 - scaledDeltaU[i] * (rightSide[i] - scaledDeltaU[i]);
        }
    }

    public override void AddCentralityCorrection(in CentralityAim aim)
    {
        Span<double> u = U;
        Span<double> v = V;
        for (int i = 0; i < u.Length; i++)
        {
            double change = (1 + aim.StepU * scaledDeltaU[i]) * (1 + aim.StepV * (rightSide[i] - scaledDeltaU[i]));
            rightSide[i] += aim.Correction(change * u[i] * v[i]) / (u[i] * v[i]);
        }
    }

    public override (double U, double V) LeastEigenvalues(double cap)
    {
        double u = 0;
        double v = 0;
        for (int i = 0; i < Size; i++)
        {
            // A comparison is quicker than Math.Min, and this one keeps a NaN too.
            (double deltaU, double deltaV) = (scaledDeltaU[i], rightSide[i] - scaledDeltaU[i]);
            if (!(deltaU >= u)) u = Math.Min(u, deltaU);
            if (!(deltaV >= v)) v = Math.Min(v, deltaV);
        }

        return (u, v);
    }

    public override double GapAfter(double alpha, double beta)
    {
        Span<double> u = U;
        Span<double> v = V;
        double gap = 0;
        for (int i = 0; i < u.Length; i++)
        {
            gap += u[i] * v[i] * (1 + alpha * scaledDeltaU[i]) * (1 + beta * (rightSide[i] - scaledDeltaU[i]));
        }

        return gap;
    }
}
