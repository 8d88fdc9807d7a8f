using TreeIpm.Numerics;

namespace TreeIpm.Tests.Support;

internal sealed class Unrepaired(Dense signs = default) : PivotRule(signs)
{
    public override double Accept(int index, double pivot) => pivot;
}
