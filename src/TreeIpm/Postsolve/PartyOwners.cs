using TreeIpm.Methods;
using TreeIpm.Runtime;

namespace TreeIpm.Postsolve;

/// <summary>One party among the owners. Totals go up a tree of the parties, and down again.</summary>
internal abstract class PartyOwners(PartyMail mail, int parent, int[] children, JointScales scales) : Owners
{
    public override (double Primal, double Dual) AgreedSizes => (scales.PrimalScale, scales.DualScale);

    protected PartyMail Mail => mail;

    public override double Coarsen(double size) => JointScales.Rounded(size);

    public override T Total<T>(T share, Func<T, T, T> add)
    {
        T total = share;
        foreach (int child in children) total = add(total, Take(child).Get<T>());
        if (parent >= 0)
        {
            mail.Send(parent, new EnvelopeWriter(EnvelopeKind.Checked).Put(total));
            total = Take(parent).Get<T>();
        }

        foreach (int child in children) mail.Send(child, new EnvelopeWriter(EnvelopeKind.Checked).Put(total));
        return total;
    }

    public override void Combine(Span<double> sums, Span<double> sizes = default, Span<double> maxima = default)
    {
        double[] totals = [.. sums, .. sizes.ToArray().Select(Coarsen), .. maxima];
        foreach (int child in children)
        {
            foreach ((int k, double share) in TakeValues(child, totals.Length).Index())
            {
                totals[k] = k < sums.Length ? totals[k] + share : Math.Max(totals[k], share);
            }
        }

        if (parent >= 0)
        {
            SendValues(parent, totals);
            totals = TakeValues(parent, totals.Length);
        }

        foreach (int child in children) SendValues(child, totals);
        totals.AsSpan(0, sums.Length).CopyTo(sums);
        totals.AsSpan(sums.Length, sizes.Length).CopyTo(sizes);
        totals.AsSpan(sums.Length + sizes.Length).CopyTo(maxima);
    }

    protected void SendValues(int party, ReadOnlySpan<double> values) =>
        mail.Send(party, new EnvelopeWriter(EnvelopeKind.Checked).Raw(values));

    protected double[] TakeValues(int party, int count) => Take(party).Raw<double>(count).ToArray();

    private EnvelopeReader Take(int party) => mail.Take(party).Expect(EnvelopeKind.Checked);
}
