using System.Runtime.InteropServices;

namespace TreeIpm.Power.Sparse;

/// <summary>
/// The multifrontal LDL' factorization of a sparse symmetric matrix, with its inertia (Duff and Reid, 1983). An unknown
/// with no good pivot in its own front is delayed to the parent. CSparse's LDL' neither pivots nor shows D.
/// </summary>
internal sealed class IndefiniteFactor
{
    private const double FirstThreshold = 1e-6;
    private const double StrictestThreshold = 0.01;
    private const double ThresholdGrowth = 100;
    private const int EquilibrationRounds = 2;

    private readonly SymmetricMatrix matrix;
    private readonly FrontShape[] shapes;
    private readonly Buckets entries;
    private readonly PivotedFront front = new();
    private readonly int[] places;
    private readonly double[] scales;
    private readonly double[] largest;

    // The updates that wait for their parents, as a stack.
    private readonly List<Update> updates = [];
    private readonly List<int> updateUnknowns = [];
    private readonly List<double> updateValues = [];

    // The factor: each front's unknowns, and each pivot's columns of LD from the diagonal down.
    private readonly List<Pivot> pivots = [];
    private readonly List<int> factorUnknowns = [];
    private readonly List<double> factorValues = [];
    private double threshold = FirstThreshold;

    /// <inheritdoc cref="AssemblyTree.Of"/>
    public IndefiniteFactor(SymmetricMatrix matrix, int[] groups)
    {
        this.matrix = matrix;
        shapes = AssemblyTree.Of(matrix, groups);
        int[] frontOf = new int[matrix.Order];
        foreach ((int f, FrontShape shape) in shapes.Index())
        {
            foreach (int unknown in shape.Own) frontOf[unknown] = f;
        }

        int[] firstFronts = [.. matrix.Rows.Zip(matrix.Columns, (i, j) => Math.Min(frontOf[i], frontOf[j]))];
        entries = Buckets.Sort(firstFronts, shapes.Length);
        places = new int[matrix.Order];
        scales = new double[matrix.Order];
        largest = new double[matrix.Order];
    }

    public int NegativeEigenvalues { get; private set; }

    /// <summary>Asks more of the pivots from now on, and returns false if it can't.</summary>
    public bool TryPivotMoreStrictly()
    {
        if (threshold >= StrictestThreshold) return false;
        threshold *= ThresholdGrowth;
        return true;
    }

    /// <summary>Factors the matrix's present values, and returns false if it is singular.</summary>
    public bool TryFactor()
    {
        Equilibrate();
        NegativeEigenvalues = 0;
        pivots.Clear();
        factorUnknowns.Clear();
        factorValues.Clear();
        updates.Clear();
        updateUnknowns.Clear();
        updateValues.Clear();
        for (int f = 0; f < shapes.Length; f++)
        {
            int candidates = Assemble(f);
            int eliminated = Eliminate(candidates);
            if (shapes[f].Border.Length > 0) PushUpdate(eliminated, candidates - eliminated);
            else if (eliminated < candidates) return false;
        }

        return true;
    }

    public void Solve(Span<double> x)
    {
        for (int i = 0; i < x.Length; i++) x[i] *= scales[i];
        foreach (Pivot pivot in pivots) Forward(pivot, x);
        for (int k = pivots.Count - 1; k >= 0; k--) Backward(pivots[k], x);
        for (int i = 0; i < x.Length; i++) x[i] *= scales[i];
    }

    /// <summary>Ruiz's scaling, which gives the threshold its meaning.</summary>
    private void Equilibrate()
    {
        Array.Fill(scales, 1);
        int[] rows = matrix.Rows;
        int[] columns = matrix.Columns;
        double[] values = matrix.Values;
        for (int round = 0; round < EquilibrationRounds; round++)
        {
            Array.Clear(largest);
            for (int k = 0; k < values.Length; k++)
            {
                double size = Math.Abs(values[k]) * scales[rows[k]] * scales[columns[k]];
                largest[rows[k]] = double.MaxNative(largest[rows[k]], size);
                largest[columns[k]] = double.MaxNative(largest[columns[k]], size);
            }

            for (int i = 0; i < scales.Length; i++) scales[i] /= largest[i] > 0 ? Math.Sqrt(largest[i]) : 1;
        }
    }

    /// <summary>Adds up a front, and returns how many of its unknowns may be pivots.</summary>
    private int Assemble(int f)
    {
        FrontShape shape = shapes[f];
        ReadOnlySpan<Update> children = CollectionsMarshal.AsSpan(updates)[^shape.Children..];
        int candidates = shape.Own.Length;
        foreach (Update child in children) candidates += child.Delayed;
        front.Reset(candidates + shape.Border.Length);

        Span<int> unknowns = front.Unknowns;
        shape.Own.CopyTo(unknowns);
        int next = shape.Own.Length;
        foreach (Update child in children)
        {
            UnknownsOf(child)[..child.Delayed].CopyTo(unknowns[next..]);
            next += child.Delayed;
        }

        shape.Border.CopyTo(unknowns[next..]);
        for (int i = 0; i < unknowns.Length; i++) places[unknowns[i]] = i;
        foreach (int k in entries[f])
        {
            int row = matrix.Rows[k];
            int column = matrix.Columns[k];
            front[places[row], places[column]] = matrix.Values[k] * scales[row] * scales[column];
        }

        for (int child = 0; child < shape.Children; child++) PopUpdate();
        return candidates;
    }

    private Span<int> UnknownsOf(Update update) =>
        CollectionsMarshal.AsSpan(updateUnknowns).Slice(update.FirstUnknown, update.Order);

    private void PopUpdate()
    {
        Update update = updates[^1];
        Span<int> targets = UnknownsOf(update);
        foreach (ref int target in targets) target = places[target];
        ReadOnlySpan<double> values = CollectionsMarshal.AsSpan(updateValues)[update.FirstValue..];
        for (int j = 0, k = 0; j < targets.Length; j++)
        {
            foreach (int row in targets[j..]) front[row, targets[j]] += values[k++];
        }

        updates.RemoveAt(updates.Count - 1);
        CollectionsMarshal.SetCount(updateUnknowns, update.FirstUnknown);
        CollectionsMarshal.SetCount(updateValues, update.FirstValue);
    }

    private void PushUpdate(int from, int delayed)
    {
        updates.Add(new Update(updateUnknowns.Count, updateValues.Count, front.Order - from, delayed));
        updateUnknowns.AddRange(front.Unknowns[from..]);
        for (int j = from; j < front.Order; j++) updateValues.AddRange(front.Column(j, j));
    }

    /// <summary>Takes all the pivots that pass, keeps their columns, and returns how many unknowns they hold.</summary>
    private int Eliminate(int candidates)
    {
        int k = 0;
        int value = factorValues.Count;
        while (k < candidates && front.ChoosePivot(k, candidates, threshold) is > 0 and int order)
        {
            int length = front.Order - k;
            pivots.Add(new Pivot(factorUnknowns.Count + k, value, length, IsPair: order == 2));
            if (order == 1)
            {
                NegativeEigenvalues += front[k, k] < 0 ? 1 : 0;
                front.EliminateSingle(k);
            }
            else
            {
                NegativeEigenvalues += new Pair(front[k, k], front[k + 1, k], front[k + 1, k + 1]).NegativeEigenvalues;
                front.EliminatePair(k);
            }

            value += order == 1 ? length : 2 * length - 1;
            k += order;
        }

        factorUnknowns.AddRange(front.Unknowns);
        for (int j = 0; j < k; j++) factorValues.AddRange(front.Column(j, j));
        return k;
    }

    /// <summary>With the pivot's columns [D; B], subtracts B D⁻¹x from the later unknowns.</summary>
    private void Forward(Pivot pivot, Span<double> x)
    {
        ReadOnlySpan<int> at = CollectionsMarshal.AsSpan(factorUnknowns).Slice(pivot.FirstUnknown, pivot.Length);
        ReadOnlySpan<double> first = CollectionsMarshal.AsSpan(factorValues)[pivot.FirstValue..];
        if (!pivot.IsPair)
        {
            double value = x[at[0]] / first[0];
            for (int i = 1; i < at.Length; i++) x[at[i]] -= first[i] * value;
            return;
        }

        ReadOnlySpan<double> second = first[(at.Length - 1)..];
        (double a, double b) = new Pair(first[0], first[1], second[1]).Solve(x[at[0]], x[at[1]]);
        for (int i = 2; i < at.Length; i++) x[at[i]] -= first[i] * a + second[i] * b;
    }

    /// <summary>Sets the pivot's unknowns to D⁻¹(x - B' later).</summary>
    private void Backward(Pivot pivot, Span<double> x)
    {
        ReadOnlySpan<int> at = CollectionsMarshal.AsSpan(factorUnknowns).Slice(pivot.FirstUnknown, pivot.Length);
        ReadOnlySpan<double> first = CollectionsMarshal.AsSpan(factorValues)[pivot.FirstValue..];
        double a = x[at[0]];
        if (!pivot.IsPair)
        {
            for (int i = 1; i < at.Length; i++) a -= first[i] * x[at[i]];
            x[at[0]] = a / first[0];
            return;
        }

        ReadOnlySpan<double> second = first[(at.Length - 1)..];
        double b = x[at[1]];
        for (int i = 2; i < at.Length; i++)
        {
            a -= first[i] * x[at[i]];
            b -= second[i] * x[at[i]];
        }

        (x[at[0]], x[at[1]]) = new Pair(first[0], first[1], second[1]).Solve(a, b);
    }

    /// <summary>A Schur complement, packed by columns, whose first unknowns are those that were delayed.</summary>
    private readonly record struct Update(int FirstUnknown, int FirstValue, int Order, int Delayed);

    private readonly record struct Pivot(int FirstUnknown, int FirstValue, int Length, bool IsPair);
}
