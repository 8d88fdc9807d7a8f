namespace TreeIpm.Numerics;

/// <summary>The equation Σ Values[k] z[Unknowns[k]] = Constant.</summary>
internal readonly record struct SparseEquation(int[] Unknowns, double[] Values, double Constant);

/// <summary>
/// Gaussian elimination on sparse equations, one at a time. A coefficient that cancels to the rounding of its terms
/// counts as zero, so no scaling changes which equations are dependent.
/// </summary>
/// <param name="sizes">For each unknown, the size that its coefficients are relative to when a pivot is chosen.</param>
/// <param name="weights">Among the large coefficients, the pivot is the last of least weight.</param>
internal sealed class SparseEchelon(double[] sizes, int[] weights)
{
    private const double Rounding = 1e-14;

    /// <summary>A pivot has at least this share of its equation's largest coefficient.</summary>
    private const double LeastPivotShare = 0.5;

    /// <summary>Each has its pivot first, and no earlier one's pivot.</summary>
    private readonly List<SparseEquation> pivotal = [];

    /// <summary>The multiples of earlier ones that were subtracted from each.</summary>
    private readonly List<(int Number, double Factor)[]> multiples = [];

    /// <summary>For each unknown, one more than the number of the equation that it is the pivot of, or 0.</summary>
    private readonly int[] pivotOf = new int[sizes.Length];

    // The equation that is being reduced.
    private readonly double[] values = new double[sizes.Length];
    private readonly double[] magnitudes = new double[sizes.Length];
    private readonly List<int> present = [];
    private readonly PriorityQueue<int, int> waiting = new();
    private readonly List<(int, double)> subtracted = [];

    internal enum Outcome
    {
        /// <summary>It has got the next number, and a pivot.</summary>
        Independent,
        Dependent,
        Contradictory,

        /// <summary>It would be too long, and is left out.</summary>
        TooLong,
    }

    /// <summary>The multiplications so far.</summary>
    public long Work { get; private set; }

    public int Count => pivotal.Count;

    public bool IsPivot(int unknown) => pivotOf[unknown] > 0;

    public Outcome Add(SparseEquation equation, int mostLength = int.MaxValue)
    {
        SparseEquation reduced = Reduce(equation, pivotal, except: -1);
        (int[] unknowns, double[] coefficients, double constant) = reduced;
        if (unknowns.Length == 0) return constant == 0 ? Outcome.Dependent : Outcome.Contradictory;
        if (unknowns.Length > mostLength) return Outcome.TooLong;
        int at = ChoosePivot(reduced);
        (unknowns[0], unknowns[at]) = (unknowns[at], unknowns[0]);
        (coefficients[0], coefficients[at]) = (coefficients[at], coefficients[0]);
        pivotal.Add(reduced);
        multiples.Add([.. subtracted]);
        pivotOf[unknowns[0]] = pivotal.Count;
        return Outcome.Independent;
    }

    /// <summary>The reduced echelon form: each equation has its pivot first, and no other's pivot.</summary>
    /// <returns>Null if <see cref="Work"/> would pass the limit.</returns>
    public List<SparseEquation>? Solved(double mostWork)
    {
        List<SparseEquation> solved = [.. pivotal];
        for (int number = Count - 1; number >= 0; number--)
        {
            solved[number] = Reduce(pivotal[number], solved, except: number);
            if (Work > mostWork) return null;
        }

        return solved;
    }

    /// <summary>The combination of the independent equations' left sides that equals a vector at the pivots.</summary>
    /// <param name="vector">The vector, which is destroyed.</param>
    public double[] Combination(double[] vector)
    {
        double[] factors = new double[Count];
        foreach ((int number, (int[] unknowns, double[] coefficients, _)) in pivotal.Index())
        {
            factors[number] = vector[unknowns[0]] / coefficients[0];
            for (int k = 1; k < unknowns.Length; k++) vector[unknowns[k]] -= factors[number] * coefficients[k];
        }

        for (int number = Count - 1; number >= 0; number--)
        {
            foreach ((int earlier, double factor) in multiples[number]) factors[earlier] -= factor * factors[number];
        }

        return factors;
    }

    private static bool HasCancelled(double value, double magnitude) => Math.Abs(value) <= Rounding * magnitude;

    private int ChoosePivot(SparseEquation equation)
    {
        (int[] unknowns, double[] coefficients, _) = equation;
        double largest = 0;
        for (int k = 0; k < unknowns.Length; k++) largest = Math.Max(largest, Size(k));
        int best = -1;
        for (int k = 0; k < unknowns.Length; k++)
        {
            if (Size(k) < LeastPivotShare * largest) continue;
            if (best < 0 || Rank(k).CompareTo(Rank(best)) < 0) best = k;
        }

        return best;

        double Size(int k) => Math.Abs(coefficients[k]) / sizes[unknowns[k]];

        (int, int) Rank(int k) => (weights[unknowns[k]], -unknowns[k]);
    }

    /// <summary>
    /// Subtracts multiples of the equations until none of their pivots is left, but the excepted one's.
    /// </summary>
    private SparseEquation Reduce(SparseEquation equation, List<SparseEquation> by, int except)
    {
        Budget.Poll();
        (double constant, double magnitude) = (0, 0);
        subtracted.Clear();
        AddMultiple(1, equation, from: 0);
        while (waiting.TryDequeue(out int number, out _))
        {
            int pivot = by[number].Unknowns[0];
            if (number == except || HasCancelled(values[pivot], magnitudes[pivot])) continue;
            double factor = values[pivot] / by[number].Values[0];
            values[pivot] = 0;
            subtracted.Add((number, factor));
            AddMultiple(-factor, by[number], from: 1);
        }

        int[] left = [.. present.Where(unknown => !HasCancelled(values[unknown], magnitudes[unknown]))];
        double[] coefficients = Array.ConvertAll(left, unknown => values[unknown]);
        foreach (int unknown in present) values[unknown] = magnitudes[unknown] = 0;
        present.Clear();
        return new SparseEquation(left, coefficients, HasCancelled(constant, magnitude) ? 0 : constant);

        void AddMultiple(double factor, SparseEquation added, int from)
        {
            Work += added.Unknowns.Length;
            constant += factor * added.Constant;
            magnitude += Math.Abs(factor * added.Constant);
            for (int k = from; k < added.Unknowns.Length; k++)
            {
                (int unknown, double term) = (added.Unknowns[k], factor * added.Values[k]);
                if (term == 0) continue;
                bool isNew = magnitudes[unknown] == 0;
                if (isNew) present.Add(unknown);
                if (isNew && IsPivot(unknown)) waiting.Enqueue(pivotOf[unknown] - 1, pivotOf[unknown]);
                values[unknown] += term;
                magnitudes[unknown] += Math.Abs(term);
            }
        }
    }
}
