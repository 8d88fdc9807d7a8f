namespace TreeIpm.Power.Matpower;

/// <summary>Turns the rows of generators, DC lines and their costs into sources and ties, in per unit.</summary>
internal sealed class SourceTables(CaseChecks checks, double baseMva)
{
    public List<Source> Sources { get; } = [];

    public List<Tie> Ties { get; } = [];

    public List<DcLine> DcLines { get; } = [];

    public void AddGenerator(Table generators, Table? costs, int k, int bus)
    {
        double[] row = generators.Rows[k];
        int line = generators.Lines[k];
        Interval p = checks.Limits(row[GenColumn.Pmin], row[GenColumn.Pmax], baseMva, line, "the active power");
        Interval q = checks.Limits(row[GenColumn.Qmin], row[GenColumn.Qmax], baseMva, line, "the reactive power");
        int active = 2 * Sources.Count;
        bool hasCurve = row.Length > GenColumn.Qc2Max && !row[GenColumn.Pc1].Equals(row[GenColumn.Pc2]);
        if (hasCurve) AddCurve(row, active, p, q);

        // A dispatchable load keeps the power factor of its limits.
        if (p is { Low: < 0, High: 0 } && (q.Low == 0) != (q.High == 0) && double.IsFinite(q.Low + q.High + p.Low))
        {
            double ratio = (q.Low + q.High) / p.Low;
            Ties.Add(new Tie(TieKind.PowerFactor, [(active, -ratio), (active + 1, 1)], Interval.Only(0)));
        }

        int reactiveRow = generators.Rows.Length + k;
        CostCurve reactiveCost = reactiveRow < costs?.Rows.Length ? CostOf(costs, reactiveRow, q) : CostCurve.Zero;
        Sources.Add(
            new Source(
                k,
                bus,
                new Output(p, costs is null ? CostCurve.Zero : CostOf(costs, k, p), Start(row[GenColumn.Pg])),
                new Output(q, reactiveCost, Start(row[GenColumn.Qg]))
            )
        );
    }

    /// <summary>
    /// As in MATPOWER, a DC line is two sources with Pt = Pf - loss0 - loss1 · Pf. A limit holds where the power
    /// enters: on Pf if it is not negative, and else on Pt.
    /// </summary>
    public void AddDcLine(Table lines, Table? costs, int k, int fromBus, int toBus)
    {
        double[] row = lines.Rows[k];
        Interval Limits(int least, string what) =>
            checks.Limits(row[least], row[least + 1], baseMva, lines.Lines[k], what);
        Output Reactive(int least, int given) =>
            new(Limits(least, "a DC line's reactive power"), CostCurve.Zero, Start(row[given]));

        Interval flow = Limits(DcLineColumn.Pmin, "a DC line's flow");
        var injected = new Interval(
            flow.High >= 0 ? -flow.High : double.NegativeInfinity,
            flow.Low >= 0 ? -flow.Low : double.PositiveInfinity
        );
        var received = new Interval(
            flow.Low < 0 ? flow.Low : double.NegativeInfinity,
            flow.High < 0 ? flow.High : double.PositiveInfinity
        );
        double kept = 1 - row[DcLineColumn.Loss1];
        double loss = row[DcLineColumn.Loss0] / baseMva;
        if (kept <= 0) throw checks.Fault(lines.Lines[k], "a DC line's LOSS1 must be below 1");

        // The cost is on Pf, so that end gets the other's limits too.
        injected = injected.Intersect(new Interval(-(received.High + loss) / kept, -(received.Low + loss) / kept));
        if (injected.Low > injected.High) throw checks.Fault(lines.Lines[k], "a DC line's limits leave no flow");
        CostCurve cost = costs is null ? CostCurve.Zero : CostOf(costs, k, new Interval(-injected.High, -injected.Low));
        var sent = new Output(injected, cost.Mirrored(), -Start(row[DcLineColumn.Pf]));
        var delivered = new Output(Interval.All, CostCurve.Zero, Start(row[DcLineColumn.Pt]));
        int from = Sources.Count;
        Sources.Add(new Source(k, fromBus, sent, Reactive(DcLineColumn.QminF, DcLineColumn.Qf)));
        Sources.Add(new Source(k, toBus, delivered, Reactive(DcLineColumn.QminT, DcLineColumn.Qt)));
        Ties.Add(new Tie(TieKind.DcLoss, [(2 * from, kept), (2 * (from + 1), 1)], Interval.Only(-loss)));
        DcLines.Add(new DcLine(k, from, from + 1));
    }

    private double Start(double power) => CaseChecks.Start(power) / baseMva;

    /// <summary>Q lies between two lines, each given at two values of P. One that misses the box is dropped.</summary>
    private void AddCurve(double[] row, int active, Interval p, Interval q)
    {
        bool isEmpty = row[GenColumn.Qc1Max] <= row[GenColumn.Qc1Min] && row[GenColumn.Qc2Max] <= row[GenColumn.Qc2Min];
        if (isEmpty || !row[GenColumn.Pc1..(GenColumn.Qc2Max + 1)].All(CaseChecks.IsFinite))
        {
            checks.Warn("a capability curve that encloses nothing, or is not finite, is left out");
            return;
        }

        AddSide(1, row[GenColumn.Qc1Min], row[GenColumn.Qc2Min]);
        AddSide(-1, row[GenColumn.Qc1Max], row[GenColumn.Qc2Max]);

        void AddSide(int sign, double first, double second)
        {
            double slope = (second - first) / (row[GenColumn.Pc2] - row[GenColumn.Pc1]);
            double factor = sign / double.Hypot(1, slope);
            double least = factor * (first - slope * row[GenColumn.Pc1]) / baseMva;
            if (p.Least(-factor * slope) + q.Least(factor) >= least) return;
            Ties.Add(
                new Tie(
                    TieKind.CapabilityCurve,
                    [(active, -factor * slope), (active + 1, factor)],
                    Interval.AtLeast(least)
                )
            );
        }
    }

    private CostCurve CostOf(Table costs, int k, Interval limits)
    {
        double[] row = costs.Rows[k];
        int line = costs.Lines[k];
        bool isPolynomial = row[CostColumn.Model] == CostModel.Polynomial;
        double count = row[CostColumn.Count] * (isPolynomial ? 1 : 2);
        if (row[CostColumn.Model] is not (CostModel.PiecewiseLinear or CostModel.Polynomial))
        {
            throw checks.Fault(line, "a cost's model must be 1 (piecewise linear) or 2 (polynomial)");
        }

        if (
            row[CostColumn.Count] != Math.Floor(row[CostColumn.Count])
            || row[CostColumn.Count] < (isPolynomial ? 0 : 2)
            || CostColumn.First + count > row.Length
        )
        {
            throw checks.Fault(line, "the cost's count of points or coefficients does not fit its row");
        }

        double[] data = row[CostColumn.First..][..(int)count];
        if (!Array.TrueForAll(data, CaseChecks.IsFinite))
        {
            throw checks.Fault(line, "a cost must have finite numbers");
        }

        CostCurve curve = isPolynomial ? Polynomial(data, line) : Piecewise(data, line);
        if (curve.IsConvex(limits)) return curve;
        checks.Warn("a cost that is not convex is replaced by its convex envelope in the bound");
        return double.IsFinite(limits.Width)
            ? curve
            : throw checks.Fault(line, "a cost that is not convex needs finite limits");
    }

    private PolynomialCost Polynomial(double[] descending, int line)
    {
        Polynomial terms = new Polynomial([.. Enumerable.Reverse(descending)]).Substitute(0, baseMva);
        return double.IsFinite(terms.At(1))
            ? new PolynomialCost(terms)
            : throw checks.Fault(line, "the cost's degree is so high that it overflows in per unit");
    }

    private PiecewiseCost Piecewise(double[] data, int line)
    {
        (double X, double Y)[] points = [.. data.Chunk(2).Select(point => (point[0] / baseMva, point[1]))];
        return points.Zip(points.Skip(1)).Any(pair => pair.Second.X - pair.First.X < CaseChecks.Negligible)
            ? throw checks.Fault(line, "the points of a piecewise-linear cost must ascend in power")
            : new PiecewiseCost(points);
    }
}
