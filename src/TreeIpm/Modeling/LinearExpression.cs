namespace TreeIpm;

/// <summary>A constant plus a weighted sum of variables' entries. Instances are immutable, and adding two takes constant time.</summary>
public sealed class LinearExpression
{
    // Either terms of its own, or left + weight · right.
    private readonly Term[]? terms;
    private readonly LinearExpression? left;
    private readonly LinearExpression? right;
    private readonly double weight;

    internal LinearExpression(Term[] terms, double constant = 0) => (this.terms, Constant) = (terms, constant);

    private LinearExpression(LinearExpression? left, double weight, LinearExpression right)
    {
        ArgumentNullException.ThrowIfNull(right);
        (this.left, this.weight, this.right, Constant) = (left, weight, right, (left?.Constant ?? 0) + weight * right.Constant);
    }

    internal double Constant { get; }

    /// <summary>A constant.</summary>
    public static implicit operator LinearExpression(double constant) => new([], constant);

    /// <summary>The sum.</summary>
    public static LinearExpression operator +(LinearExpression left, LinearExpression right) => new(left ?? throw new ArgumentNullException(nameof(left)), 1, right);

    /// <summary>The difference.</summary>
    public static LinearExpression operator -(LinearExpression left, LinearExpression right) => new(left ?? throw new ArgumentNullException(nameof(left)), -1, right);

    /// <summary>The negative.</summary>
    public static LinearExpression operator -(LinearExpression expression) => new(null, -1, expression);

    /// <summary>A multiple. A factor of zero keeps the entries in the problem's pattern.</summary>
    public static LinearExpression operator *(double factor, LinearExpression expression) => new(null, factor, expression);

    /// <summary>A multiple.</summary>
    public static LinearExpression operator *(LinearExpression expression, double factor) => new(null, factor, expression);

    /// <summary>The sum of any number of expressions.</summary>
    public static LinearExpression Sum(IEnumerable<LinearExpression> expressions)
    {
        ArgumentNullException.ThrowIfNull(expressions);
        LinearExpression sum = 0;
        foreach (LinearExpression expression in expressions) sum += expression;
        return sum;
    }

    internal void AppendTo(List<Term> list)
    {
        Stack<(LinearExpression, double)>? waiting = null;
        for ((LinearExpression node, double factor) = (this, 1.0); ;)
        {
            if (node.terms is null)
            {
                if (node.left is not null) (waiting ??= new()).Push((node.right!, factor * node.weight));
                (node, factor) = node.left is null ? (node.right!, factor * node.weight) : (node.left, factor);
                continue;
            }

            foreach (Term term in node.terms) list.Add(new Term(term.I, term.J, factor * term.Value));
            if (waiting is not { Count: > 0 }) return;
            (node, factor) = waiting.Pop();
        }
    }
}
