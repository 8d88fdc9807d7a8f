using System.Runtime.InteropServices;
using TreeIpm.Numerics.Extended;

namespace TreeIpm.Symbolic.Forms;

/// <summary>
/// The problem as seen from an iterate: each cone in the iterate's own scaling, the origin of y and of the free scalars
/// at the iterate, and the rows orthonormal. The Newton matrix there is the identity, so doubles go on where they had
/// run out of digits. Only this change is made in double-doubles. It is iterative refinement of the whole problem, as
/// Gleixner, Steffy and Wolter (2016) have it for linear programs.
/// </summary>
internal sealed class Recentring : Reformulation
{
    /// <summary>A dependent row contradicts the others if they leave this share of its right side's terms.</summary>
    private const double LeastContradiction = 1e-9;

    /// <summary>The ray of such a row is made so long that the costs are rounding beside it.</summary>
    private const double RayOverCosts = 1e20;

    private readonly Frames frames;
    private readonly OrthogonalRows orthogonal;
    private readonly double[] origin;

    /// <summary>The original's row for each of the result's.</summary>
    private readonly List<int> keptRows = [];
    private Problem? result;

    /// <summary>The y with A'y = 0 and b'y = 1, if some rows contradict each other.</summary>
    private double[]? ray;

    private Recentring(Problem problem, FormPoint point)
        : base(problem)
    {
        frames = new Frames(problem, point);
        orthogonal = new OrthogonalRows(frames.Starts);
        origin = point.Multipliers;
    }

    public override Problem Result => result!;

    /// <summary>The predicted nanoseconds that it has taken.</summary>
    public double Time => RecentringCost.Time(orthogonal.Work, orthogonal.Size);

    /// <summary>The iterate, as a point of the result.</summary>
    public FormPoint Start
    {
        get
        {
            double[] x = Collect(frame => [.. frame.X], (frame, values) => frame.MapPrimal(values));
            double[] s = Collect(frame => [.. frame.S], (frame, values) => frame.MapDual(values));
            foreach ((int f, Frame frame) in frames.All.Index())
            {
                if (frame is ScalarFrame { IsFree: true }) x[frames.Starts[f]] = 0;
            }

            return ToPoint(new double[keptRows.Count], x, s);
        }
    }

    private delegate void FrameMap(Frame frame, DoubleDoubleSpan values);

    /// <summary>Null if the point is not finite, or if the rows would take too long.</summary>
    /// <param name="problem">A problem with no index sets.</param>
    /// <param name="point">The iterate.</param>
    /// <param name="mostTime">In predicted nanoseconds.</param>
    /// <exception cref="MemoryLimitException">The rows don't fit.</exception>
    public static Recentring? At(Problem problem, FormPoint point, double mostTime)
    {
        try
        {
            var step = new Recentring(problem, point);
            return step.TryTransform(mostTime) ? step : null;
        }
        catch (ArithmeticException)
        {
            return null;
        }
    }

    public override FormPoint Restore(FormPoint point, double tolerance)
    {
        DoubleDouble[] change = Array.ConvertAll(point.Multipliers, value => (DoubleDouble)value);
        orthogonal.RestoreMultipliers(change);
        double[] multipliers = [.. origin];
        foreach ((int k, int row) in keptRows.Index()) multipliers[row] = (change[k] + origin[row]).High;
        if (ray is not null) Kernel.Best.AddScaled(RayOverCosts * (1 + Original.LargestCost()), ray, multipliers);
        double[] x = Collect(frame => Read(frame, point.Primal), (frame, values) =>
        {
            frame.RestorePrimal(values);
            if (frame is ScalarFrame { IsFree: true }) values[0] += frame.X[0];
        });
        double[] s = Collect(frame => Read(frame, point.Dual), (frame, values) => frame.RestoreDual(values));
        return ToPoint(multipliers, x, s);

        static double[] Read(Frame frame, Func<int, int, double> value) =>
            Array.ConvertAll(frame.Unknowns, unknown => value(unknown.I, unknown.J));
    }

    public override FormPoint Reduce(FormPoint point) => throw new NotSupportedException("It has its own start.");

    private MappedPoint ToPoint(double[] multipliers, double[] x, double[] s) =>
        new(
            multipliers,
            (i, j) => frames.NumberOf(i, j) is >= 0 and int k ? x[k] : 0,
            (i, j) => frames.NumberOf(i, j) is >= 0 and int k ? s[k] : 0
        );

    /// <summary>Each frame's values, mapped if the frame is an automorphism, and rounded.</summary>
    private double[] Collect(Func<Frame, double[]> read, FrameMap map)
    {
        double[] all = new double[frames.Starts[^1]];
        foreach ((int f, Frame frame) in frames.All.Index())
        {
            double[] values = read(frame);
            if (frame.IsAutomorphism) map(frame, new DoubleDoubleSpan(values, new double[values.Length]));
            values.CopyTo(all, frames.Starts[f]);
        }

        return all;
    }

    private bool TryTransform(double mostTime)
    {
        Problem problem = Original;
        var row = new FramedRow(frames.Starts);
        var rows = new RowList();

        // The objective as minimised, less the multiples of the rows that the origin of y takes.
        var cost = new FramedRow(frames.Starts);
        frames.Add(problem.Sense, problem.Cost, cost);
        DoubleDouble constant = problem.Sense * AtOrigin(problem.Cost);
        foreach (Term term in problem.QuadraticEntries())
        {
            Term[] slope = [new Term(term.I, term.I, problem.Sense * term.Value)];
            double other = frames.FrameOf(new Term(term.J, term.J, 0)).X[0];
            frames.Add(other, slope, cost);
            constant += other / 2 * AtOrigin(slope);
        }

        // Short rows come first, so that they stay short.
        foreach (int number in Enumerable.Range(0, problem.RowCount).OrderBy(number => problem.Row(number).Length))
        {
            DoubleDouble rightSide = problem.RightSides[number] - AtOrigin(problem.Row(number));
            frames.Add(-origin[number], problem.Row(number), cost);
            constant += origin[number] * rightSide;
            frames.Add(1, problem.Row(number), row);
            foreach (int frame in row.Frames) frames.All[frame].MapDual(row[frame]);
            if (orthogonal.TryAdd(row, ref rightSide))
            {
                keptRows.Add(number);
                rows.Add(TermsOf(row, sign: 1), rightSide.High);
            }
            else
            {
                ray ??= RayOf(number, row, unexplained: rightSide.High);
            }

            row.Clear();
            if (Time > mostTime) return false;
            Budget.Require(RecentringCost.Bytes(orthogonal.Size));
        }

        orthogonal.ReleaseRows();
        foreach (int frame in cost.Frames) frames.All[frame].MapDual(cost[frame]);
        double offset = (problem.Offset + problem.Sense * constant).High;
        Term[] quadratic = Array.ConvertAll(problem.Quadratic, term =>
            new Term(term.I, term.J, ScaleOf(term.I) * term.Value * ScaleOf(term.J))
        );
        result = rows.ToProblem(problem.Blocks, TermsOf(cost, problem.Sense), quadratic, offset, problem.Maximize);
        return double.IsFinite(offset + result.RightSides.Sum() + result.Cost.Sum(term => term.Value));
    }

    /// <summary>Null if the dependent row agrees with the others.</summary>
    private double[]? RayOf(int dependent, FramedRow rest, double unexplained)
    {
        double terms = 1 + Math.Abs(Original.RightSides[dependent]) + orthogonal.TakenFromRightSide();
        if (!(Math.Abs(unexplained) > LeastContradiction * terms)) return null;
        double[] y = new double[Original.RowCount];
        foreach ((int k, DoubleDouble value) in orthogonal.Cancelling(rest).Index()) y[keptRows[k]] = value.High;
        y[dependent] = 1;
        return Array.ConvertAll(y, value => value / unexplained);
    }

    private double ScaleOf(int free) => ((ScalarFrame)frames.FrameOf(new Term(free, free, 0))).Scale;

    /// <summary>The sum of terms at the origin of the free scalars.</summary>
    private DoubleDouble AtOrigin(ReadOnlySpan<Term> terms)
    {
        DoubleDouble sum = 0;
        foreach (Term term in terms)
        {
            if (frames.FrameOf(term) is ScalarFrame { IsFree: true } free) sum += (DoubleDouble)term.Value * free.X[0];
        }

        return sum;
    }

    private Span<Term> TermsOf(FramedRow row, double sign)
    {
        List<Term> terms = [];
        foreach (int f in row.Frames)
        {
            Frame frame = frames.All[f];
            if (!frame.IsAutomorphism) frame.RestoreDual(row[f]);
            foreach ((int k, (int i, int j)) in frame.Unknowns.Index())
            {
                terms.Add(new Term(i, j, sign * row[f].High[k]));
            }
        }

        return CollectionsMarshal.AsSpan(terms);
    }
}
