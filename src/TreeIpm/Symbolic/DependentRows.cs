using System.Runtime.InteropServices;

namespace TreeIpm.Symbolic;

/// <summary>
/// Finds the rows that are combinations of others, where a dense Schur complement would pay for each. Elsewhere, and
/// for those that this leaves, the agents find them in their first factorization.
/// </summary>
internal static class DependentRows
{
    /// <summary>It may take this share of m³ in multiplications, which is about one factorization's time.</summary>
    private const double WorkShare = 5e-4;

    /// <summary>
    /// The most multiplications for any m. Each may add a coefficient, so this bounds the memory too.
    /// </summary>
    private const double MostWork = 2e7;

    /// <summary>Marks them among the rows that are not marked yet.</summary>
    public static void Mark(Problem problem, bool[] isDropped)
    {
        double mostWork = Math.Min(MostWork, WorkShare * Math.Pow(problem.RowCount, 3));
        if (problem.Terms.Length > mostWork || !DenseSchur.Dominates(problem)) return;
        Dictionary<long, int> numbers = new(Term.KeyComparer);
        int[] unknowns = Array.ConvertAll(problem.Terms, term =>
        {
            ref int number = ref CollectionsMarshal.GetValueRefOrAddDefault(numbers, term.Key, out bool isKnown);
            return isKnown ? number : number = numbers.Count - 1;
        });
        int[] uses = new int[numbers.Count];
        List<int> core = Core(problem, new IndexLists(problem.RowStart, unknowns), isDropped, uses);
        if (core.Count == 0) return;

        var echelon = new SparseEchelon([.. Enumerable.Repeat(1.0, uses.Length)], uses);
        foreach (int row in core.TakeWhile(_ => echelon.Work < mostWork))
        {
            Range own = problem.RowStart[row]..problem.RowStart[row + 1];
            double[] values = Array.ConvertAll(problem.Terms[own], term => term.Value);
            var equation = new SparseEquation(unknowns[own], values, problem.RightSides[row]);
            isDropped[row] = echelon.Add(equation) == SparseEchelon.Outcome.Dependent;
        }
    }

    /// <summary>
    /// A row that alone has some unknown is independent. Removing those again and again leaves the core.
    /// </summary>
    private static List<int> Core(Problem problem, IndexLists rows, bool[] isDropped, int[] uses)
    {
        // For each unknown, the exclusive or of the rows that still have it. With one left, that is the row.
        int[] lastRow = new int[uses.Length];
        bool[] isOut = [.. isDropped];
        Stack<int> single = [];
        for (int row = 0; row < rows.Count; row++)
        {
            if (!isOut[row]) Count(row, 1);
        }

        while (single.TryPop(out int unknown))
        {
            if (uses[unknown] != 1) continue;
            isOut[lastRow[unknown]] = true;
            Count(lastRow[unknown], -1);
        }

        return [.. Enumerable.Range(0, rows.Count).Where(row => !isOut[row]).OrderBy(rows.Length)];

        void Count(int row, int change)
        {
            for (int k = rows.Start[row]; k < rows.Start[row + 1]; k++)
            {
                if (problem.Terms[k].Value == 0) continue;
                lastRow[rows.Items[k]] ^= row;
                if ((uses[rows.Items[k]] += change) == 1) single.Push(rows.Items[k]);
            }
        }
    }
}
