using System.Runtime.InteropServices;

namespace TreeIpm.Numerics;

/// <summary>The LDL' factorization of a sparse symmetric matrix with threshold pivoting, and its inertia.</summary>
internal sealed class IndefiniteFactor : IDenseFront
{
    private const double FirstThreshold = 1e-6;
    private const double StrictestThreshold = 0.01;
    private const double ThresholdGrowth = 100;
    private const int EquilibrationRounds = 2;
    private const int PolledFromOrder = 200;

    private readonly SymmetricMatrix matrix;
    private readonly SymbolicAnalysis analysis;
    private readonly IndexLists entries;
    private readonly PivotedFront front = new();
    private readonly double[] scales;
    private readonly double[] largest;
    private readonly MatrixBorder? border;

    // The factor: each front's unknowns, and each pivot's columns of LD from the diagonal down.
    private readonly List<Pivot> pivots = [];
    private readonly List<int> factorUnknowns = [];
    private readonly List<double> factorValues = [];
    private double threshold = FirstThreshold;

    /// <summary>The pivots before the border's front, or -1 until that is reached.</summary>
    private int innerPivots;

    /// <param name="matrix">The matrix. Its values may change.</param>
    /// <param name="groups">For each unknown, a number that it shares with those that are to be in its front.</param>
    /// <param name="border">If the matrix is a sum over owners, the unknowns that they share.</param>
    public IndefiniteFactor(SymmetricMatrix matrix, int[] groups, MatrixBorder? border = null)
    {
        this.matrix = matrix;
        this.border = border;
        int[] edges = new int[2 * matrix.Rows.Length];
        for (int k = 0; k < matrix.Rows.Length; k++)
        {
            (edges[2 * k], edges[2 * k + 1]) = (groups[matrix.Rows[k]], groups[matrix.Columns[k]]);
        }

        analysis = new SymbolicAnalysis(groups, edges, cost: null, border?.Unknowns);
        Budget.Require(analysis.WorkingBytes + sizeof(double) * analysis.Entries);
        factorValues.Capacity = int.CreateSaturating(analysis.Entries);
        int[] supernodes = [.. matrix.Rows.Zip(matrix.Columns, analysis.SupernodeOf)];
        entries = IndexLists.Group(supernodes, analysis.Tree.CliqueCount);
        scales = new double[matrix.Order];
        largest = new double[matrix.Order];
    }

    /// <summary>Among this owner's pivots.</summary>
    public int NegativeEigenvalues { get; private set; }

    public int NumbersPerEntry => 1;

    /// <summary>Raises the pivot threshold, and returns false if it is at its maximum.</summary>
    public bool TryPivotMoreStrictly()
    {
        if (threshold >= StrictestThreshold) return false;
        threshold *= ThresholdGrowth;
        return true;
    }

    public void PivotMostStrictly() => threshold = StrictestThreshold;

    /// <summary>Factors the matrix's present values, and returns false if it is singular.</summary>
    public bool TryFactor()
    {
        Equilibrate();
        NegativeEigenvalues = 0;
        pivots.Clear();
        factorUnknowns.Clear();
        factorValues.Clear();
        innerPivots = -1;
        return Multifrontal.TryFactor(analysis.Tree, this, border?.Front);
    }

    /// <summary>On the border, each owner gives its share of the right side, and gets the whole solution.</summary>
    public void Solve(Span<double> x)
    {
        int inner = border is null ? pivots.Count : innerPivots;
        for (int i = 0; i < x.Length; i++) x[i] *= scales[i];
        for (int k = 0; k < inner; k++) SolveForward(pivots[k], x);
        if (border is not null) SolveBorder(x);
        for (int k = inner - 1; k >= 0; k--) SolveBackward(pivots[k], x);
        for (int i = 0; i < x.Length; i++) x[i] *= scales[i];
    }

    private void SolveBorder(Span<double> x)
    {
        (BorderFront shared, int[] unknowns) = border!;
        double[] byPlace = new double[shared.Count];
        shared.AddChildren(byPlace);
        for (int place = 0; place < byPlace.Length; place++) x[unknowns[place]] += byPlace[place];
        for (int k = innerPivots; k < pivots.Count; k++) SolveForward(pivots[k], x);

        for (int place = shared.Eliminated; place < byPlace.Length; place++) byPlace[place] = x[unknowns[place]];
        shared.AskParent(byPlace);
        for (int place = shared.Eliminated; place < byPlace.Length; place++) x[unknowns[place]] = byPlace[place];

        for (int k = pivots.Count - 1; k >= innerPivots; k--) SolveBackward(pivots[k], x);
        for (int place = 0; place < shared.Eliminated; place++) byPlace[place] = x[unknowns[place]];
        shared.AnswerChildren(byPlace);
    }

    /// <summary>
    /// Ruiz's scaling, so that the pivot threshold does not depend on units. The border keeps its own.
    /// </summary>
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

            foreach (int unknown in border?.Unknowns ?? []) largest[unknown] = 0;
            for (int i = 0; i < scales.Length; i++) scales[i] /= largest[i] > 0 ? Math.Sqrt(largest[i]) : 1;
        }
    }

    void IDenseFront.Assemble(int supernode, int order, ReadOnlySpan<int> rowOf, in Scratch scratch)
    {
        front.Reset(scratch.Matrix(order, order));
        if (border is not null && supernode == analysis.Tree.CliqueCount - 1)
        {
            // No pivot can be delayed from here, so the separator's rows must not rule one out.
            innerPivots = pivots.Count;
            front.TestedRows = order - (border.Front.Count - border.Front.Eliminated);
        }

        int[] placeOf = analysis.PlaceOf;
        foreach (int k in entries[supernode])
        {
            int row = matrix.Rows[k];
            int column = matrix.Columns[k];
            front[rowOf[placeOf[row]], rowOf[placeOf[column]]] = matrix.Values[k] * scales[row] * scales[column];
        }
    }

    void IDenseFront.ExtendAdd(ReadOnlySpan<double> update, ReadOnlySpan<int> rows)
    {
        for (int j = 0, at = 0; j < rows.Length; j++)
        {
            foreach (int row in rows[j..]) front[row, rows[j]] += update[at++];
        }
    }

    void IDenseFront.WriteUpdate(int eliminated, Span<double> update) => front.Matrix.PackLower(eliminated, update);

    /// <summary>Eliminates every pivot that passes the threshold test, and stores its columns.</summary>
    int IDenseFront.Eliminate(int candidates, Span<int> unknowns)
    {
        int k = 0;
        int value = factorValues.Count;
        while (k < candidates && front.ChoosePivot(k, candidates, threshold, unknowns) is > 0 and int order)
        {
            int length = front.Order - k;
            if (length > PolledFromOrder) Budget.Poll();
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

        foreach (int place in unknowns) factorUnknowns.Add(analysis.UnknownAt[place]);
        for (int j = 0; j < k; j++) factorValues.AddRange(front.Column(j, j));
        return k;
    }

    /// <summary>With the pivot's columns [D; B], subtracts B D⁻¹x from the later unknowns.</summary>
    private void SolveForward(Pivot pivot, Span<double> x)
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
    private void SolveBackward(Pivot pivot, Span<double> x)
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

    private readonly record struct Pivot(int FirstUnknown, int FirstValue, int Length, bool IsPair);
}
