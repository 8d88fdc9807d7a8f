using System.Runtime.InteropServices;

namespace TreeIpm;

/// <summary>
/// A weighted sum of products of two <see cref="LinearExpression"/>s, for an objective. Instances are immutable, and
/// adding two takes constant time.
/// </summary>
public sealed class QuadraticExpression
{
    // Either one product, or left + weight · right.
    private readonly (LinearExpression, LinearExpression)? product;
    private readonly QuadraticExpression? left;
    private readonly QuadraticExpression? right;
    private readonly double weight;

    /// <summary>The longest path to a product.</summary>
    private readonly int height;

    internal QuadraticExpression(LinearExpression left, LinearExpression right)
    {
        ArgumentNullException.ThrowIfNull(left);
        ArgumentNullException.ThrowIfNull(right);
        product = (left, right);
    }

    private QuadraticExpression(QuadraticExpression? left, double weight, QuadraticExpression right)
    {
        ArgumentNullException.ThrowIfNull(right);
        this.left = left;
        this.weight = weight;
        this.right = right;
        height = 1 + Math.Max(left?.height ?? 0, right.height);
    }

    /// <summary>One with no products.</summary>
    public static implicit operator QuadraticExpression(LinearExpression linear) => new(linear, 1);

    /// <summary>A constant.</summary>
    public static implicit operator QuadraticExpression(double constant) => new(constant, 1);

    /// <summary>The sum.</summary>
    public static QuadraticExpression operator +(QuadraticExpression left, QuadraticExpression right) =>
        new(left ?? throw new ArgumentNullException(nameof(left)), 1, right);

    /// <summary>The difference.</summary>
    public static QuadraticExpression operator -(QuadraticExpression left, QuadraticExpression right) =>
        new(left ?? throw new ArgumentNullException(nameof(left)), -1, right);

    /// <summary>The negative.</summary>
    public static QuadraticExpression operator -(QuadraticExpression expression) => new(null, -1, expression);

    /// <summary>A multiple.</summary>
    public static QuadraticExpression operator *(double factor, QuadraticExpression expression) =>
        new(null, factor, expression);

    /// <summary>A multiple.</summary>
    public static QuadraticExpression operator *(QuadraticExpression expression, double factor) =>
        new(null, factor, expression);

    /// <summary>The sum of any number of expressions.</summary>
    public static QuadraticExpression Sum(IEnumerable<QuadraticExpression> expressions)
    {
        ArgumentNullException.ThrowIfNull(expressions);
        return expressions.Aggregate((QuadraticExpression)0, (sum, expression) => sum + expression);
    }

    /// <summary>Each product once, with its whole weight. A part waits for all that use it, which are higher.</summary>
    internal IEnumerable<(double Weight, LinearExpression Left, LinearExpression Right)> Products()
    {
        Dictionary<QuadraticExpression, double> factors = [];
        PriorityQueue<QuadraticExpression, int> waiting = new();
        Add(this, 1);
        while (waiting.TryDequeue(out QuadraticExpression? part, out _))
        {
            factors.Remove(part, out double factor);
            if (part.product is var (a, b)) yield return (factor, a, b);
            if (part.left is not null) Add(part.left, factor);
            if (part.right is not null) Add(part.right, factor * part.weight);
        }

        void Add(QuadraticExpression part, double factor)
        {
            CollectionsMarshal.GetValueRefOrAddDefault(factors, part, out bool waits) += factor;
            if (!waits) waiting.Enqueue(part, -part.height);
        }
    }
}
