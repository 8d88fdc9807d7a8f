namespace TreeIpm.Robustness;

/// <summary>
/// Certifies a factor on the bounds at a set of frequencies and, for a sweep, on the intervals between them.
/// </summary>
/// <param name="prover">Works at single frequencies.</param>
/// <param name="options">For the threads and the progress.</param>
/// <param name="fixedFactor">The factor. With none, the largest is sought.</param>
internal sealed class Sweep(Prover prover, RobustnessOptions options, double? fixedFactor)
{
    // Failures are bracketed just well enough to rank them, from a short step since most fail narrowly.
    private const double RankingPrecision = 0.01;
    private const double NearMissStep = 1.005;

    private const int MostThreads = 1024;

    // Frequencies are cut into at least so many runs, of at most so many each.
    private const int FewestRuns = 4;
    private const int LongestRun = 8;

    private const double Precision = 1.5e-4;
    private const double CoarsePrecision = 0.15;
    private const double CoarseCeiling = 1e3;
    private const double NarrowestInterval = 1e-13;
    private const int MostPoints = 20_000;
    private int visits;

    /// <summary>The visits to frequencies so far, for the progress report.</summary>
    public int Visits
    {
        get => visits;
        init => visits = value;
    }

    public Structure Structure => prover.Structure;

    public int Solves => Points.Sum(point => point.Solves);

    public List<Point> Points { get; } = [];

    /// <summary>The factor that is certified at every point and interval so far, or that is being tried.</summary>
    public double Factor { get; private set; } = fixedFactor ?? 1;

    /// <summary>The point that failed, or that sets the margin.</summary>
    public Point? Worst { get; private set; }

    public string? Note { get; private set; }

    /// <summary>Returns whether <see cref="Factor"/> is certified.</summary>
    public bool Run(IReadOnlyList<double> frequencies, bool covering)
    {
        RequireMemory(frequencies.Count);
        Points.AddRange(frequencies.Select(omega => new Point(new Signals(Structure, omega, options.Solver.Threads))));
        if (Points.Count > 1)
        {
            prover.Prepare(Points[Points.Count / 2].Signals, prover.FullestClass);
            if (covering && prover.FullestClass == MultiplierClass.WithG)
            {
                prover.Prepare(Points[Points.Count / 2].Signals, MultiplierClass.WithD);
            }
        }

        if (fixedFactor is null)
        {
            RunInParallel(Points, point => prover.Bracket(point, CoarsePrecision, enough: CoarseCeiling));
            Factor = Prover.MostMargin;
            LowerFactorTo(Points.MinBy(point => point.Certified)!, covering);
        }

        if (!CertifyAll(Points, covering)) return false;
        for (List<(Point Low, Point High)> open = covering ? [.. Points.Zip(Points.Skip(1))] : []; open.Count > 0;)
        {
            RequireMemory(Points.Count + open.Count);
            Point?[] middles = new Point?[open.Count];
            RunInParallel(
                [.. Enumerable.Range(0, open.Count)],
                k => middles[k] = FindUncoveredMiddle(open[k].Low, open[k].High),
                solves: false
            );
            List<Point> fresh = [.. middles.OfType<Point>()];
            open =
            [
                .. open.Zip(middles)
                    .Where(pair => pair.Second is not null)
                    .SelectMany(pair => new[] { (pair.First.Low, pair.Second!), (pair.Second!, pair.First.High) }),
            ];
            Points.AddRange(fresh);
            if (!CertifyAll(fresh, covering)) return false;
            Point? uncovered =
                Points.Count > MostPoints
                    ? fresh[0]
                    : open.Find(pair => pair.High.Omega - pair.Low.Omega <= NarrowestInterval * pair.Low.Omega).Low;
            if (uncovered is null) continue;
            Worst = uncovered;
            Note =
                "Each frequency tried is certified, but the multipliers could not be joined across the interval at the "
                + "worst one.";
            return false;
        }

        Worst ??= Points.MinBy(point => point.Certified);
        return true;
    }

    private void RequireMemory(int points) => Budget.Require(ModelBytes.OfPoint(Structure) * points);

    /// <summary>Certifies the factor at some points, lowering it if a margin is sought.</summary>
    private bool CertifyAll(List<Point> points, bool covering)
    {
        if (Factor == 0) return false;
        RunInParallel(points, point =>
        {
            // Multipliers without G hold over wider intervals, so a sweep tries them first.
            bool plain = covering && fixedFactor is not null && prover.FullestClass == MultiplierClass.WithG;
            if (
                point.Certified >= Factor
                || !((plain && prover.Try(point, Factor, MultiplierClass.WithD)) || prover.Try(point, Factor))
            )
            {
                return;
            }

            if (Points.Count > 1) prover.Stretch(point, Prover.RoughPrecision);
        });
        List<Point> failed = points.FindAll(point => point.Certified < Factor);
        if (failed.Count == 0) return true;
        if (fixedFactor is not null)
        {
            // Among the failures, the worst is that with the least margin.
            RunInParallel(failed.Count > 1 ? failed : [], point => prover.Bracket(point, CoarsePrecision));
            Worst = failed.MinBy(point => point.Certified);
            return false;
        }

        RunInParallel(failed, point =>
            prover.Bracket(point, failed.Count > 1 ? RankingPrecision : 1, firstStep: NearMissStep)
        );
        foreach (Point point in failed.OrderBy(point => point.Certified))
        {
            if (!prover.Try(point, Factor)) LowerFactorTo(point, covering);
        }

        return Factor > 0;
    }

    /// <summary>
    /// Makes a point's margin the factor. A sweep stays a little below it, or no interval around the point would hold.
    /// </summary>
    private void LowerFactorTo(Point point, bool covering)
    {
        prover.Bracket(point, Precision);
        double lowered = point.Certified * (covering ? 1 - 2 * Precision : 1);
        Factor = Math.Min(Factor, point.Certified > 1 && lowered < 1 ? 1 : lowered);
        Worst = point;
    }

    /// <summary>Null if the ends' multipliers cover an interval, or else its middle.</summary>
    private Point? FindUncoveredMiddle(Point low, Point high)
    {
        var middle = new Signals(prover.Structure, Grid.Between(low.Omega, high.Omega));
        return Interval.IsCovered(prover, low, middle, high, Factor) ? null : new Point(middle);
    }

    /// <summary>
    /// Many items get a thread each, here or on the host's workers, and a single one gets them all. A thread takes a
    /// run of them, in which each frequency starts from the one before. The runs don't depend on the threads.
    /// </summary>
    private void RunInParallel<T>(List<T> items, Action<T> work, bool solves = true)
    {
        SolverOptions solver = options.Solver;
        T[][] runs = [.. items.Chunk(solves ? Math.Clamp(items.Count / FewestRuns, 1, LongestRun) : 1)];
        AgentHost? host = solves && items.Count > 1 ? solver.Host?.Undivided : null;
        int threads = Math.Max(1, host?.Threads ?? solver.Threads);
        int lanes = Math.Clamp(runs.Length, 1, host is null ? Math.Min(threads, prover.MostSolvesAtOnce) : threads);

        // Owners must take their steps in one order.
        if (Structure.Joint is not null) lanes = 1;
        prover.Options = solver with
        {
            Threads = Math.Clamp(threads / lanes, 1, MostThreads),
            Host = host ?? solver.Host,
            Progress = Points.Count == 1 ? solver.Progress : null,
        };

        WorkQueue.Run(runs.Length, lanes, k =>
        {
            Dictionary<MultiplierClass, WarmStart> starts = [];
            foreach (T item in runs[k]) RunItem(item, starts);
        });
        prover.Options = prover.Options with { Threads = solver.Threads, Host = solver.Host };

        void RunItem(T item, Dictionary<MultiplierClass, WarmStart> starts)
        {
            Budget.ThrowIfExpired();
            Point? point = items.Count > 1 ? item as Point : null;
            point?.Starts = starts;
            work(item);
            point?.Starts = [];
            if (point != Points[0]) point?.Solution = null;
            if (solves) options.Progress?.Report(Interlocked.Increment(ref visits));
        }
    }
}
