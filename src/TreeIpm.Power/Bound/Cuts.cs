namespace TreeIpm.Power.Bound;

/// <summary>The linear inequalities in W that every operating point meets.</summary>
internal static class Cuts
{
    /// <summary>What converting limits from degrees can add to their distance.</summary>
    private const double AngleRounding = 1e-14;

    /// <summary>Each cut, with the branch whose limits imply it, if any.</summary>
    public static IEnumerable<(Cut Cut, Branch? Branch)> Of(PowerCase grid) =>
        [
            .. from branch in grid.Branches
               where grid.IsOwn(branch.From)
               from cut in Sector(grid, branch.From, branch.To, branch.Angle)
               select (cut, branch),
            .. from bus in grid.Angles.FurtherReferences from cut in Reference(grid, bus) select (cut, (Branch?)null),
            .. from branch in grid.IsTightened ? grid.Branches : []
               from cut in Tightening(grid, branch)
               select (cut, branch),
        ];

    private static IEnumerable<Cut> Reference(PowerCase grid, int bus)
    {
        int anchor = grid.Angles.Anchors[bus];
        return Sector(grid, bus, anchor, Interval.Only(grid.Buses[bus].Angle - grid.Buses[anchor].Angle));
    }

    /// <summary>
    /// W[from, to] has the angle difference as its argument, and is kept in the convex hull of the limits' sector.
    /// Up to 180° that is two half-planes. A wider sector is cut by its chord, and a whole turn or a lone limit by
    /// nothing.
    /// </summary>
    private static IEnumerable<Cut> Sector(PowerCase grid, int from, int to, Interval limits)
    {
        double radius = grid.Buses[from].Voltage.High * grid.Buses[to].Voltage.High;
        if (limits.Width == 0)
        {
            yield return new(PairForm.Beyond(from, to, limits.Low), Interval.Only(0));
            yield return new(PairForm.Along(from, to, limits.Low), Interval.AtLeast(0));
        }
        else if (limits.Width <= Math.PI + AngleRounding)
        {
            yield return new(PairForm.Beyond(from, to, limits.Low), Interval.AtLeast(0));
            if (limits.Width >= Math.PI - AngleRounding) yield break;
            yield return new(PairForm.Beyond(from, to, limits.High), Interval.AtMost(0));
        }
        else if (limits.Width < Math.Tau - AngleRounding && double.IsFinite(radius))
        {
            double chord = radius * Math.Cos(limits.Width / 2);
            yield return new(PairForm.Along(from, to, limits.Middle), Interval.AtLeast(chord));
        }
    }

    private static IEnumerable<Cut> Tightening(PowerCase grid, Branch branch) =>
        Lifted(branch, grid.Buses[branch.From].Voltage, grid.Buses[branch.To].Voltage)
            .Concat(branch.Ends.SelectMany(end => Current(end, branch.Rating, grid.Buses[end.Here].SquaredVoltage)));

    /// <summary>
    /// The two lifted nonlinear cuts (Coffrin, Hijazi and Van Hentenryck, 2017). Along the middle angle, W[from, to] is
    /// at least cos δ · v w. McCormick's planes lie below v w, and a secant in v² below each magnitude v.
    /// </summary>
    private static IEnumerable<Cut> Lifted(Branch branch, Interval v, Interval w)
    {
        bool applies = branch.Angle.Width < Math.PI && double.IsFinite(v.High + w.High) && v.High * w.High > 0;
        if (!applies) yield break;
        double cosine = Math.Cos(branch.Angle.Width / 2);
        foreach ((double cornerV, double cornerW) in new[] { (v.Low, w.Low), (v.High, w.High) }.Distinct())
        {
            // v w ≥ cornerW · v + cornerV · w - cornerV · cornerW, and v ≥ (v² + low · high) / (low + high).
            double own = cosine * cornerW / (v.Low + v.High);
            double other = cosine * cornerV / (w.Low + w.High);
            double least = own * v.Low * v.High + other * w.Low * w.High - cosine * cornerV * cornerW;
            PairForm along = PairForm.Along(branch.From, branch.To, branch.Angle.Middle);
            yield return new(along with { Own = -own, Other = -other }, Interval.AtLeast(least));
        }
    }

    /// <summary>|I|² ≤ rating² / v², which lies below its secant in v².</summary>
    private static IEnumerable<Cut> Current(BranchEnd end, double rating, Interval squared)
    {
        if (!double.IsFinite(rating) || squared.Low == 0) yield break;
        double most = rating * rating / squared.Low;
        double slope = most / squared.High;
        double self = end.Self.Magnitude;
        double mutual = end.Mutual.Magnitude;
        double scale = 1 / Math.Max(most, mutual);
        yield return new(
            new PairForm(
                end.Here,
                end.There,
                scale * (self * self + slope),
                scale * mutual * mutual,
                2 * scale * Complex.Conjugate(end.Self) * end.Mutual
            ),
            Interval.AtMost(scale * (most + slope * squared.Low))
        );
    }
}
