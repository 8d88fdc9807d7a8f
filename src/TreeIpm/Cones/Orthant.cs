using TreeIpm.Kernels;
using TreeIpm.Planning;

namespace TreeIpm.Cones;

/// <summary>Nonnegative scalars. Here P ⊗ P is v/u, and the scaled quantities are kept relative to Λ.</summary>
internal sealed class Orthant : Cone
{
    private const int LongColumn = 64;

    private readonly double[] led;
    private readonly double[] target;

    // B by columns: each slot's coefficients, and each coefficient's place.
    private readonly Lists? columns;
    private readonly int[] places = [];

    public Orthant(ConeLayout layout, Storage storage)
        : base(layout, layout.Order, storage)
    {
        (led, target) = (new double[Size], new double[Size]);
        if (!layout.Condensed) return;
        (columns, places) = (Lists.Group(layout.Slots, Size), new int[layout.Slots.Length]);
        for (int row = 0; row < layout.Places.Length; row++) places.AsSpan(layout.Start[row]..layout.Start[row + 1]).Fill(layout.Places[row]);
    }

    public override int Degree => Size;

    public override bool Admit()
    {
        foreach (double value in Point)
        {
            if (!(value > 0)) return false;
        }

        return true;
    }

    public override bool Scale(double mu)
    {
        for (int i = 0; i < Size; i++) target[i] = -1;
        return true;
    }

    public override void AddTo(in Dense front)
    {
        Span<double> u = U, v = V;
        double[] values = Layout.Values;
        for (int i = 0; i < Size; i++)
        {
            if (columns is null)
            {
                front[Layout.Places[i], Layout.Places[i]] -= v[Layout.Slots[i]] / u[Layout.Slots[i]];
                continue;
            }

            Span<int> column = columns[i];
            if (column.Length > LongColumn) Deadline.Poll();
            for (int k = 0; k < column.Length; k++)
            {
                double factor = v[i] / u[i] * values[column[k]];
                Span<double> into = front.Column(places[column[k]]);
                foreach (int other in column[k..]) into[places[other]] += factor * values[other];
            }
        }
    }

    public override void Lead(ReadOnlySpan<double> deltaU)
    {
        Span<double> u = U;
        for (int i = 0; i < u.Length; i++) led[i] = deltaU[i] / u[i];
    }

    public override void Follow(bool led, Span<double> deltaV)
    {
        Span<double> v = V;
        for (int i = 0; i < v.Length; i++) deltaV[i] = v[i] * (led ? target[i] - this.led[i] : target[i]);
    }

    public override void Weigh(ReadOnlySpan<double> deltaU, Span<double> result)
    {
        Span<double> u = U, v = V;
        for (int i = 0; i < u.Length; i++) result[i] = deltaU[i] * v[i] / u[i];
    }

    public override void Aim(double sigmaMu)
    {
        Span<double> u = U, v = V;
        for (int i = 0; i < u.Length; i++) target[i] = sigmaMu / (u[i] * v[i]) - 1 - led[i] * (target[i] - led[i]);
    }

    public override (double U, double V) Least(double cap)
    {
        double u = 0, v = 0;
        for (int i = 0; i < Size; i++) (u, v) = (Math.Min(u, led[i]), Math.Min(v, target[i] - led[i]));
        return (u, v);
    }

    public override double GapAfter(double alpha, double beta)
    {
        Span<double> u = U, v = V;
        double gap = 0;
        for (int i = 0; i < u.Length; i++) gap += u[i] * v[i] * (1 + alpha * led[i]) * (1 + beta * (target[i] - led[i]));
        return gap;
    }
}
