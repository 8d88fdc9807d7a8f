using System.Runtime.InteropServices;

namespace TreeIpm.Symbolic;

/// <summary>
/// Fits log|aₖᵢⱼ| ≈ rₖ + vᵢ + vⱼ by least squares, for the coefficient's row k and its vertices i and j (after Curtis
/// and Reid, 1972). So it undoes any scaling of rows, variables and a block's indices exactly. The cost is one more
/// row, and the right sides are one more variable.
/// </summary>
internal sealed class LogFit
{
    public const int MostIterations = 150;

    private const double Settled = 1e-8;

    /// <summary>A coefficient that is this far below its fit says nothing of the units.</summary>
    private const double Outlier = 1e-4;

    // A sample has so many terms, in so many runs of rows. Fewer rows are fitted no worse.
    private const int SampleTerms = 1 << 17;
    private const int SampleRuns = 16;

    /// <summary>Of the unknowns: the rows, the cost, the vertices, the right sides, and the root of Q.</summary>
    private readonly List<(int Row, int I, int J, double Log)> terms;
    private readonly int[] unknownOf;
    private readonly double[] fit;
    private readonly int costRow;
    private List<(int Row, int I, int J, double Log)> outliers = [];
    private FitMatrix? matrix;

    /// <param name="problem">The problem.</param>
    /// <param name="representatives">For each vertex, the one whose figure it shares.</param>
    /// <param name="withQuadratic">Whether the roots of Q's diagonal are one more row.</param>
    public LogFit(Problem problem, int[] representatives, bool withQuadratic)
    {
        costRow = problem.RowCount;
        int first = costRow + 1;
        int sides = first + problem.VertexCount;
        terms = new(problem.Terms.Length + problem.Cost.Length + problem.RowCount);
        unknownOf = Array.ConvertAll(representatives, leader => first + leader);
        for (int row = 0; row <= costRow; row++)
        {
            foreach (Term term in row == costRow ? problem.Cost : problem.Row(row))
            {
                Add(row, unknownOf[term.I], unknownOf[term.J], term.Packed);
            }

            if (row < costRow) Add(row, sides, sides, problem.RightSides[row]);
        }

        foreach (Term term in withQuadratic ? problem.Quadratic : [])
        {
            if (term.I == term.J) Add(sides + 1, unknownOf[term.I], unknownOf[term.I], Math.Sqrt(Math.Abs(term.Value)));
        }

        fit = new double[sides + (withQuadratic ? 2 : 1)];

        void Add(int row, int i, int j, double value)
        {
            if (value != 0) terms.Add((row, i, j, Math.Log(Math.Abs(value))));
        }
    }

    /// <summary>A sample of a problem's rows, in which every vertex has a figure of its own.</summary>
    public LogFit(Problem problem)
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

    public double OfCost => fit[costRow];

    public double OfRightSides => fit[costRow + 1 + unknownOf.Length];

    public double OfQuadraticRoot => fit[costRow + 2 + unknownOf.Length];

    public double OfRow(int row) => fit[row];

    public double OfVertex(int vertex) => fit[unknownOf[vertex]];

    /// <summary>The figures of the vertices that have a term.</summary>
    public double[] OfUsedVertices()
    {
        bool[] isUsed = new bool[fit.Length];
        foreach ((_, int i, int j, _) in terms) isUsed[i] = isUsed[j] = true;
        return [.. unknownOf.Where(k => isUsed[k]).Select(k => fit[k])];
    }

    /// <summary>(variance of the fit's residuals) / (variance of the logarithms within rows).</summary>
    public double LeftShare()
    {
        double squares = 0;
        foreach ((int Row, int I, int J, double Log) term in terms) squares += Residual(term) * Residual(term);
        return squares / VarianceWithinRows();
    }

    /// <summary>The largest residual in size, outliers included, of the numbers that are above a bound.</summary>
    public double LargestResidual(double above)
    {
        double least = Math.Log(above);
        return terms.Concat(outliers).Aggregate(0.0, (most, term) =>
            term.Log > least ? Math.Max(most, Math.Abs(Residual(term))) : most
        );
    }

    public void RefitWithoutOutliers()
    {
        outliers = terms.FindAll(IsOutlier);
        if (terms.RemoveAll(IsOutlier) == 0) return;
        matrix = null;
        Iterate(MostIterations);

        bool IsOutlier((int, int, int, double) term) => Residual(term) < Math.Log(Outlier);
    }

    /// <summary>Conjugate gradients on the normal equations, with their diagonal as the preconditioner.</summary>
    public void Iterate(int iterations)
    {
        int n = fit.Length;
        matrix ??= new FitMatrix(CollectionsMarshal.AsSpan(terms), n);
        (double[] residual, double[] direction) = (new double[n], new double[n]);
        (double[] scaled, double[] image) = (new double[n], new double[n]);
        foreach ((int Row, int I, int J, double Log) term in terms)
        {
            double left = Residual(term);
            residual[term.Row] += left;
            residual[term.I] += left;
            residual[term.J] += left;
        }

        double[] diagonal = Array.ConvertAll(matrix.Diagonal, value => 1 / Math.Max(1, value));
        for ((int k, double earlier) = (0, 1); k < iterations; k++)
        {
            Budget.Poll();
            Kernel.Best.MultiplyEntries(1, diagonal, residual, scaled);
            double squares = Kernel.Best.Dot(residual, scaled);
            if (squares <= Settled * terms.Count) break;
            Kernel.Best.Scale(squares / earlier, direction, direction);
            Kernel.Best.AddScaled(1, scaled, direction);
            matrix.Multiply(direction, image);
            double step = squares / Kernel.Best.Dot(direction, image);
            Kernel.Best.AddScaled(step, direction, fit);
            Kernel.Best.AddScaled(-step, image, residual);
            earlier = squares;
        }
    }

    private double Residual((int Row, int I, int J, double Log) term) =>
        term.Log - fit[term.Row] - fit[term.I] - fit[term.J];

    /// <summary>The residual variance of a fit by the rows alone.</summary>
    private double VarianceWithinRows()
    {
        double[] sums = new double[fit.Length];
        int[] counts = new int[fit.Length];
        foreach ((int row, _, _, double log) in terms) (sums[row], counts[row]) = (sums[row] + log, counts[row] + 1);
        double squares = 0;
        foreach ((int row, _, _, double log) in terms)
        {
            double deviation = log - sums[row] / counts[row];
            squares += deviation * deviation;
        }

        return squares;
    }
}
