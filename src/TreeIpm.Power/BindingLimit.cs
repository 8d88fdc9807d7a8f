namespace TreeIpm.Power;

/// <summary>A limit that a point reaches or passes, in the case's units.</summary>
public sealed class BindingLimit
{
    internal BindingLimit(string equipment, string quantity, double value, double limit, double? shadowPrice) =>
        (Equipment, Quantity, Value, Limit, ShadowPrice) = (equipment, quantity, value, limit, shadowPrice);

    /// <summary>The branch, bus, generator or DC line.</summary>
    public string Equipment { get; }

    /// <summary>What is limited, with its unit.</summary>
    public string Quantity { get; }

    /// <summary>Its value at the point.</summary>
    public double Value { get; }

    /// <summary>The limit.</summary>
    public double Limit { get; }

    /// <summary>
    /// The rate at which the objective falls as the limit is widened, for each unit of the quantity. It is null unless
    /// the point is a local minimum. That of a capability curve is counted with its generator's limits.
    /// </summary>
    public double? ShadowPrice { get; }
}
