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

    protected void SendValues(int party, ReadOnlySpan<double> values) =>
        mail.Send(party, new EnvelopeWriter(EnvelopeKind.Checked).Raw(values));

    protected double[] TakeValues(int party, int count) => Take(party).Raw<double>(count).ToArray();

    private EnvelopeReader Take(int party) => mail.Take(party).Expect(EnvelopeKind.Checked);
}
