using static System.FormattableString;

namespace TreeIpm.Robustness;

/// <summary>The number of poles right of Re s = <paramref name="Line"/>, or the reason why it was not found.</summary>
internal sealed record PoleCount(int? Unstable, double Line, string? Obstacle = null)
{
    /// <summary>If set, counting stopped at the first sign of such a pole, which was at this frequency.</summary>
    public double? SeenAt { get; init; }
}

/// <summary>
/// Counts a loop's unstable poles by the phase of det T(s) up the imaginary axis, where T is its pencil.
/// A step from s to s' is taken only if T(s)*T(s') is accretive. T is affine, so it then has no pole on the way, and
/// the pivots of that product give the change of phase with all its turns. So the steps do not shrink as states are
/// added.
/// </summary>
internal sealed class ArgumentPrinciple
{
    // A step grows after a success and shrinks after a failure, so that about two trials in three succeed.
    private const double Growth = 1.6;
    private const double Shrinkage = 0.35;
    private const double FirstStep = 0.25;

    /// <summary>Every pole left of the line raises the phase, so a fall by this much shows one to its right.</summary>
    private const double SignificantFall = 0.01;

    /// <summary>Past a pole on the line, the search for others resumes at this relative distance above it.</summary>
    private const double SkipDistance = 1e-5;

    private const int MostSkips = 3;

    /// <summary>
    /// A step below this share of the frequency meets a pole that is too near for T*T in double precision.
    /// </summary>
    private const double ShortestStep = 1e-8;

    /// <summary>A band of modes with damping ratio ζ takes some 1/ζ trials.</summary>
    private const int MostTrials = 30_000;

    // Sweeps of equilibration: from nothing, and from the scaling at the step before.
    private const int ColdSweeps = 30;
    private const int WarmSweeps = 3;

    /// <summary>The subsystems are balanced anew when a step has failed this often.</summary>
    private const int FailuresBeforeBalancing = 2;

    /// <summary>The bound on the poles is sought in this many steps of this ratio.</summary>
    private const int RadiusTrials = 16,
        RadiusRatio = 4;

    /// <summary>
    /// If a pole lies on the axis, these lines Re s = c can still show others to its right. They are relative to the
    /// loop's typical rate.
    /// </summary>
    private static readonly double[] FallbackLines = [1e-4, 1e-2];

    private readonly Pencil pencil;
    private readonly RowProducts products;
    private readonly double rate;

    /// <summary>Of all owners.</summary>
    private readonly double states;
    private readonly TimeBase time;
    private double workLeft;
    private PencilScaling scaling;
    private int failures;
    private int failuresInARow;
    private int failuresBeforeOtherKind = 1;

    public ArgumentPrinciple(Loop loop, double mostWork, TimeBase time = default)
    {
        this.time = time;
        workLeft = mostWork;
        pencil = new Pencil(loop);
        products = new RowProducts(pencil);
        Span<double> count = [pencil.States];
        Span<double> typical = [loop.Group is not null && pencil.States == 0 ? 0 : Modes.TypicalRate(loop.Subsystems)];
        loop.Group?.Combine(count, typical);
        (states, rate) = (count[0], typical[0] > 0 ? typical[0] : 1);
        scaling = PencilScaling.None(pencil);
    }

    /// <summary>Whether the first sign of an unstable pole ends the count.</summary>
    public bool StopsAtFirst { get; init; } = true;

    public PoleCount CountUnstablePoles()
    {
        if (BoundOnPoles() is not { } radius)
        {
            return new PoleCount(
                null,
                0,
                workLeft < 0 ? TooMuchWork : $"it {time.AtInfinity}, or nearly so"
            );
        }

        PoleCount count = CountRightOf(0, radius);
        if (count.Unstable is not null) return count;
        foreach (double line in FallbackLines.Select(share => share * rate).Where(line => line < radius))
        {
            PoleCount further = CountRightOf(line, radius);
            if (further.Unstable > 0) return further;
            if (further.Unstable == 0) break;
        }

        return count;
    }

    private static string TooMuchWork => "counting its unstable poles would take too long";

    /// <summary>
    /// A radius r that holds every pole, from T(r)*T(-r) with the state rows negated in the second. Its Hermitian part
    /// is the form r²|x|² - |Ax + Bw|² + |w - Γz|², which at an eigenvector is (r² - |λ|²)|x|². It also proves
    /// well-posedness.
    /// </summary>
    private double? BoundOnPoles()
    {
        double radius = rate;
        for (int trial = 0; trial < RadiusTrials && TryCountTrial(); trial++)
        {
            radius *= RadiusRatio;
            double[] weights = PencilScaling.None(pencil).Equilibrated(radius, ColdSweeps).Weights();
            Complex[] mirrored = Scaled(-radius, weights);
            for (int at = 0; at < pencil.Starts[pencil.States]; at++) mirrored[at] = -mirrored[at];
            if (products.IsAccretive(Scaled(radius, weights), mirrored)) return radius;
        }

        return null;
    }

    /// <summary>
    /// From ω = 0 to infinity, a pole left of the line adds π/2 to the phase, and one right of it takes π/2.
    /// </summary>
    private PoleCount CountRightOf(double line, double radius)
    {
        // Beyond the end all n poles together add less than n · asin((radius + line) / end), which is below π/8.
        double end = 3 * states * (radius + line);
        double omega = 0;
        double phase = 0;
        double step = FirstStep * rate;
        List<double> obstacles = [];
        scaling = PencilScaling.None(pencil).Equilibrated(new Complex(line, step), ColdSweeps);
        for (int trial = 0; omega < end && obstacles.Count <= MostSkips; trial++)
        {
            if (trial == MostTrials || !TryCountTrial()) return new PoleCount(null, line, TooMuchWork);
            if (step < ShortestStep * Math.Max(omega, ShortestStep * rate))
            {
                obstacles.Add(omega);
                step = SkipDistance * Math.Max(omega, rate);
                omega += step;
            }

            if (TryStep(new Complex(line, omega), new Complex(line, omega + step)) is not { } change)
            {
                step *= Shrinkage;
                continue;
            }

            if (change < -SignificantFall && StopsAtFirst) return new PoleCount(1, line) { SeenAt = omega };
            phase += change;
            omega += step;
            step *= omega > radius ? Growth * Growth : Growth;
        }

        if (obstacles.Count == 0) return new PoleCount((int)Math.Round(states / 2 - phase / Math.PI), line);
        string obstacle =
            Invariant($"it has a pole on or too near {time.Boundary} at {time.FromAxis(obstacles[0]):G4} rad/s");
        return new PoleCount(null, line, obstacle);
    }

    /// <summary>The change of phase over a step, or null if neither current scaling certifies the step.</summary>
    private double? TryStep(Complex from, Complex to)
    {
        scaling = scaling.Equilibrated(to, WarmSweeps);
        double? change = PhaseChange(from, to, scaling);
        if (change is null && OtherScaling(to) is { } other)
        {
            PencilScaling balanced = other.Balanced((from + to) / 2);
            change = PhaseChange(from, to, balanced);
            if (change is not null) scaling = balanced;
        }

        if (change is not null) failuresInARow = 0;
        return change;
    }

    /// <summary>
    /// The scaling to balance and try after a failure, or null. The other kind is tried at growing intervals.
    /// </summary>
    private PencilScaling? OtherScaling(Complex s)
    {
        failures++;
        failuresInARow++;
        if (failuresInARow % FailuresBeforeBalancing == 0) return scaling;
        if (failures < failuresBeforeOtherKind) return null;

        failuresBeforeOtherKind = 2 * failures;
        return (PencilScaling.None(pencil) with { IgnoresLinks = !scaling.IgnoresLinks }).Equilibrated(s, ColdSweeps);
    }

    private double? PhaseChange(Complex from, Complex to, PencilScaling tried)
    {
        double[] weights = tried.Weights();
        Complex[] left = Scaled(from, weights);
        Complex[] right = Scaled(to, weights);
        return products.IsAccretive(left, right) ? products.Phase(left, right) : null;
    }

    private Complex[] Scaled(Complex s, double[] weights)
    {
        Complex[] entries = pencil.At(s);
        for (int at = 0; at < entries.Length; at++) entries[at] *= weights[at];
        return entries;
    }

    /// <summary>Counts one trial, and returns whether its work is allowed.</summary>
    private bool TryCountTrial()
    {
        Budget.ThrowIfExpired();
        double work = 2 * products.Multiplications;
        if (double.IsFinite(workLeft)) workLeft -= pencil.Loop.Group?.Sum(work) ?? work;
        return workLeft >= 0;
    }
}
