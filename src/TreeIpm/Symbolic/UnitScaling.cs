using TreeIpm.Model;
using TreeIpm.Numerics;

namespace TreeIpm.Symbolic;

/// <summary>
/// Finds the units that a problem's variables were written in. It fits log|a| by a figure for each row and for each of
/// the entry's two vertices, by least squares (after Curtis and Reid, 1972). So it undoes any scaling of rows,
/// variables and a block's indices exactly. The cost is one more row, and the right sides one more variable.
/// </summary>
internal sealed class UnitScaling
{
    /// <summary>Data whose sizes span less than this are left as they are.</summary>
    private const double NarrowSpan = 1e3;

    // The units are worth using at once if they leave at most this share of the logarithms' variance, and differ by
    // this factor. After a stall, the factor alone will do.
    private const double LeftVariance = 0.4;
    private const double WorthwhileSpread = 30;

    /// <summary>A coefficient that is this far below its fit says nothing of the units.</summary>
    private const double Outlier = 1e-4;

    // The first iterations remove most of what can be removed. If they leave more than this, the fit ends.
    private const int FirstIterations = 10;
    private const double PromisingVariance = 0.45;

    private const int MostIterations = 150;
    private const double Settled = 1e-8;

    // A large problem is first tried on so many terms, in so many runs of rows. Fewer rows are fitted no worse.
    private const int LargeTerms = 1 << 20;
    private const int SampleTerms = 1 << 17;
    private const int SampleRuns = 16;

    /// <summary>Of the unknowns: the rows, the cost, the vertices, and the right sides.</summary>
    private readonly List<(int Row, int I, int J, double Log)> terms;
    private readonly int[] unknownOf;
    private readonly double[] fit;

    private UnitScaling(Problem problem, ConeShape[] cones)
    {
        // A vector's cone keeps its shape only under one factor. Overlapping pieces share their first vertex.
        int first = problem.RowCount + 1;
        int sides = first + problem.VertexCount;
        terms = new(problem.Terms.Length + problem.Cost.Length + problem.RowCount);
        unknownOf = [.. Enumerable.Range(first, problem.VertexCount)];
        foreach (ConeShape cone in cones.Where(cone => !cone.IsMatrix && cone.Kind != ConeKind.Free))
        {
            foreach (int v in cone.Vertices) unknownOf[v] = first + cone.Vertices[0];
        }

        for (int row = 0; row <= problem.RowCount; row++)
        {
            bool isCost = row == problem.RowCount;
            foreach (Term term in isCost ? problem.Cost : problem.Row(row))
            {
                Add(row, unknownOf[term.I], unknownOf[term.J], term.Packed);
            }

            if (!isCost) Add(row, sides, sides, problem.RightSides[row]);
        }

        fit = new double[sides + 1];

        void Add(int row, int i, int j, double value)
        {
            if (value != 0) terms.Add((row, i, j, Math.Log(Math.Abs(value))));
        }
    }

    /// <summary>A sample of a problem's rows, in which every vertex has a unit of its own.</summary>
    private UnitScaling(Problem problem)
    {
        terms = [];
        unknownOf = [];
        Dictionary<int, int> numbers = [];
        for (int run = 0, row = 0; run < SampleRuns; run++)
        {
            int first = Array.BinarySearch(problem.RowStart, (int)((long)problem.Terms.Length * run / SampleRuns));
            row = Math.Max(row, first < 0 ? ~first : first);
            for (int end = terms.Count + SampleTerms / SampleRuns; row < problem.RowCount && terms.Count < end; row++)
            {
                ReadOnlySpan<Term> all = problem.Row(row);
                foreach (Term term in all[..Math.Min(all.Length, end - terms.Count)])
                {
                    if (term.Value == 0) continue;
                    terms.Add((Number(~row), Number(term.I), Number(term.J), Math.Log(Math.Abs(term.Packed))));
                }
            }
        }

        fit = new double[numbers.Count];

        int Number(int unknown) => numbers.TryAdd(unknown, numbers.Count) ? numbers.Count - 1 : numbers[unknown];
    }

    /// <summary>The diagonal D of X = D X̃ D, or null if it would gain too little.</summary>
    /// <param name="problem">The problem.</param>
    /// <param name="cones">Its cones.</param>
    /// <param name="isEager">Whether to take it on weaker grounds.</param>
    public static double[]? Of(Problem problem, ConeShape[] cones, bool isEager)
    {
        if (Span(problem) < NarrowSpan) return null;
        if (!isEager && problem.Terms.Length > LargeTerms && !SampleIsPromising(problem)) return null;
        var scaling = new UnitScaling(problem, cones);
        scaling.Fit(FirstIterations);
        if (!isEager && !(scaling.LeftShare() <= PromisingVariance)) return null;
        scaling.Fit(MostIterations);
        if (!isEager && !(scaling.LeftShare() <= LeftVariance)) return null;
        if (scaling.terms.RemoveAll(term => scaling.Residual(term) < Math.Log(Outlier)) > 0)
        {
            scaling.Fit(MostIterations);
        }

        bool[] isUsed = new bool[scaling.fit.Length];
        foreach ((_, int i, int j, _) in scaling.terms) isUsed[i] = isUsed[j] = true;
        double[] used = [.. scaling.unknownOf.Where(k => isUsed[k]).Select(k => scaling.fit[k])];
        if (used.Length == 0 || used.Max() - used.Min() < Math.Log(WorthwhileSpread)) return null;
        double middle = used.Average();
        return Array.ConvertAll(scaling.unknownOf, k => Math.Exp(middle - scaling.fit[k]));
    }

    /// <summary>
    /// It leaves out the costs and right sides, so rows whose own sizes are even don't rule units out.
    /// </summary>
    private static bool SampleIsPromising(Problem problem)
    {
        var sample = new UnitScaling(problem);
        sample.Fit(FirstIterations);
        return !(sample.LeftShare() > PromisingVariance);
    }

    private static double Span(Problem problem)
    {
        (double least, double largest) = (double.PositiveInfinity, 0);
        foreach (Term term in problem.Terms) Take(term.Value);
        foreach (Term term in problem.Cost) Take(term.Value);
        foreach (double side in problem.RightSides) Take(side);
        return largest / least;

        void Take(double value)
        {
            if (value != 0 && Math.Abs(value) < least) least = Math.Abs(value);
            if (Math.Abs(value) > largest) largest = Math.Abs(value);
        }
    }

    private double Residual((int Row, int I, int J, double Log) term) =>
        term.Log - fit[term.Row] - fit[term.I] - fit[term.J];

    private double LeftShare()
    {
        double squares = 0;
        foreach ((int Row, int I, int J, double Log) term in terms) squares += Residual(term) * Residual(term);
        return squares / VarianceWithinRows();
    }

    /// <summary>What a fit by the rows alone would leave.</summary>
    private double VarianceWithinRows()
    {
        double[] sums = new double[fit.Length];
        int[] counts = new int[fit.Length];
        foreach ((int row, _, _, double log) in terms) (sums[row], counts[row]) = (sums[row] + log, counts[row] + 1);
        return terms.Sum(term => Math.Pow(term.Log - sums[term.Row] / counts[term.Row], 2));
    }

    /// <summary>Conjugate gradients on the normal equations, with their diagonal as the preconditioner.</summary>
    private void Fit(int iterations)
    {
        int n = fit.Length;
        (double[] residual, double[] diagonal, double[] direction) = (new double[n], new double[n], new double[n]);
        (double[] scaled, double[] image) = (new double[n], new double[n]);
        foreach ((int Row, int I, int J, double Log) term in terms)
        {
            Spread(residual, term, Residual(term));
            Spread(diagonal, term, term.I == term.J ? 2 : 1);
        }

        foreach (ref double value in diagonal.AsSpan()) value = 1 / Math.Max(1, value);
        for ((int k, double earlier) = (0, 1); k < iterations; k++)
        {
            Deadline.Poll();
            Kernel.Best.MultiplyEntries(1, diagonal, residual, scaled);
            double squares = Kernel.Best.Dot(residual, scaled);
            if (squares <= Settled * terms.Count) break;
            Kernel.Best.Scale(squares / earlier, direction, direction);
            Kernel.Best.AddScaled(1, scaled, direction);
            Array.Clear(image);
            foreach ((int Row, int I, int J, double Log) term in terms)
            {
                Spread(image, term, direction[term.Row] + direction[term.I] + direction[term.J]);
            }

            double step = squares / Kernel.Best.Dot(direction, image);
            Kernel.Best.AddScaled(step, direction, fit);
            Kernel.Best.AddScaled(-step, image, residual);
            earlier = squares;
        }

        static void Spread(double[] sums, (int Row, int I, int J, double) term, double value)
        {
            sums[term.Row] += value;
            sums[term.I] += value;
            sums[term.J] += value;
        }
    }
}
