using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace TreeIpm;

/// <summary>
/// A constant plus a weighted sum of variables' entries. Instances are immutable. Adding two takes constant time, and a
/// subexpression costs no more for being used many times.
/// </summary>
public sealed class LinearExpression
{
    /// <summary>
    /// A part of up to this size is expanded each time it is met, which is quicker than looking it up.
    /// </summary>
    private const int SmallSize = 64;

    // Either terms on one variable, or left + weight · right.
    private readonly Term[]? terms;
    private readonly Block? block;
    private readonly LinearExpression? left;
    private readonly LinearExpression? right;
    private readonly double weight;

    /// <summary>The longest path to a leaf. It is less for a part than for the whole.</summary>
    private readonly int height;

    /// <summary>
    /// The operations and terms in the expression written out as a tree, counted up to just past small.
    /// </summary>
    private readonly int size;

    internal LinearExpression(Block block, Term[] terms)
    {
        this.block = block;
        this.terms = terms;
        size = Math.Min(terms.Length, SmallSize + 1);
    }

    private LinearExpression(double constant)
    {
        terms = [];
        Constant = constant;
    }

    private LinearExpression(LinearExpression? left, double weight, LinearExpression right)
    {
        ArgumentNullException.ThrowIfNull(right);
        this.left = left;
        this.weight = weight;
        this.right = right;
        Constant = (left?.Constant ?? 0) + weight * right.Constant;
        height = 1 + Math.Max(left?.height ?? 0, right.height);
        size = Math.Min(1 + (left?.size ?? 0) + right.size, SmallSize + 1);
    }

    internal double Constant { get; }

    /// <summary>A constant.</summary>
    public static implicit operator LinearExpression(double constant) => new(constant);

    /// <summary>The sum.</summary>
    public static LinearExpression operator +(LinearExpression left, LinearExpression right) =>
        new(left ?? throw new ArgumentNullException(nameof(left)), 1, right);

    /// <summary>The difference.</summary>
    public static LinearExpression operator -(LinearExpression left, LinearExpression right) =>
        new(left ?? throw new ArgumentNullException(nameof(left)), -1, right);

    /// <summary>The negative.</summary>
    public static LinearExpression operator -(LinearExpression expression) => new(null, -1, expression);

    /// <summary>A multiple. A factor of zero keeps the entries in the problem's pattern.</summary>
    public static LinearExpression operator *(double factor, LinearExpression expression) =>
        new(null, factor, expression);

    /// <summary>A multiple.</summary>
    public static LinearExpression operator *(LinearExpression expression, double factor) =>
        new(null, factor, expression);

    /// <summary>The product, for an objective.</summary>
    [OverloadResolutionPriority(-1)]
    public static QuadraticExpression operator *(LinearExpression left, LinearExpression right) => new(left, right);

    /// <summary>The sum of any number of expressions.</summary>
    public static LinearExpression Sum(IEnumerable<LinearExpression> expressions)
    {
        ArgumentNullException.ThrowIfNull(expressions);
        LinearExpression sum = 0;
        foreach (LinearExpression expression in expressions) sum += expression;
        return sum;
    }

    /// <summary>Appends the terms, and returns whether all their variables are known.</summary>
    internal bool AppendTo(List<Term> list, Predicate<Block> isKnown)
    {
        var expansion = new Expansion(list, isKnown);
        expansion.Expand(this, 1);
        while (expansion.TryTakeHighest(out LinearExpression? part, out double factor))
        {
            expansion.Expand(part!, factor);
        }

        return !expansion.HasUnknownVariable;
    }

    /// <summary>
    /// Reverse accumulation. A large part is expanded once all that use it, which are higher, have added to its factor.
    /// </summary>
    private struct Expansion(List<Term> list, Predicate<Block> isKnown)
    {
        private Dictionary<LinearExpression, double>? factors;
        private PriorityQueue<LinearExpression, int>? waiting;

        public bool HasUnknownVariable { get; private set; }

        public void Expand(LinearExpression part, double factor)
        {
            if (part.terms is null)
            {
                if (part.left is not null) Add(part.left, factor);
                Add(part.right!, factor * part.weight);
                return;
            }

            HasUnknownVariable |= part.block is not null && !isKnown(part.block);
            foreach (Term term in part.terms)
            {
                list.Add(new Term(term.I, term.J, factor * term.Value));
            }
        }

        public readonly bool TryTakeHighest(out LinearExpression? part, out double factor)
        {
            part = null;
            factor = 0;
            return waiting is not null && waiting.TryDequeue(out part, out _) && factors!.Remove(part, out factor);
        }

        private void Add(LinearExpression part, double factor)
        {
            if (part.size <= SmallSize)
            {
                Expand(part, factor);
                return;
            }

            factors ??= [];
            waiting ??= new();
            CollectionsMarshal.GetValueRefOrAddDefault(factors, part, out bool waits) += factor;
            if (!waits) waiting.Enqueue(part, -part.height);
        }
    }
}
