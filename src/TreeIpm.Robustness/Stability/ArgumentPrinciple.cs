using System.Numerics;
using static System.FormattableString;

namespace TreeIpm.Robustness;

/// <summary>The number of poles to the right of the line Re s = <paramref name="Line"/>, or what kept it from being found.</summary>
internal sealed record PoleCount(int? Unstable, double Line, string? Obstacle = null);

/// <summary>
/// Counts a loop's unstable poles by the phase of det T(s) up the imaginary axis, where T is its pencil.
/// A step from s to s' is taken only if T(s)*T(s') is accretive. T is affine, so it then has no pole on the way, and
/// the pivots of that product give the change of phase with all its turns. So the steps do not shrink as states are added.
/// </summary>
internal sealed class ArgumentPrinciple
{
    // A step grows after a success and shrinks after a failure. Tuned on rings, chains and meshes for the fewest trials.
    private const double Growth = 1.6, Shrinkage = 0.35, FirstStep = 0.25;

    /// <summary>A step below this share of the frequency meets a pole that is too near for T*T in double precision.</summary>
    private const double ShortestStep = 1e-8;

    /// <summary>Enough for a band of modes with a damping ratio of 1e-4.</summary>
    private const int MostTrials = 30_000;

    // Sweeps of equilibration: from nothing, and from the scaling at the step before.
    private const int ColdSweeps = 30, WarmSweeps = 3;

    /// <summary>The subsystems are balanced anew when a step has failed this often.</summary>
    private const int FailuresBeforeBalancing = 2;

    /// <summary>The bound on the poles is sought in this many steps of this ratio.</summary>
    private const int RadiusTrials = 16, RadiusRatio = 4;

    /// <summary>Where a pole on the axis bars the way, these lines can still show others to its right. In the loop's rate.</summary>
    private static readonly double[] FallbackLines = [1e-4, 1e-2];

    private readonly Pencil pencil;
    private readonly RowProducts products;
    private readonly Deadline deadline;
    private readonly double rate;
    private double budget;

    public ArgumentPrinciple(Loop loop, double budget, Deadline deadline)
    {
        this.budget = budget;
        this.deadline = deadline;
        pencil = new Pencil(loop);
        products = new RowProducts(pencil, deadline);
        rate = Modes.TypicalRate(loop.Subsystems);
    }

    public PoleCount CountUnstablePoles()
    {
        if (BoundOnPoles() is not { } radius)
        {
            return new PoleCount(null, 0, budget < 0 ? OutOfBudget : "its feedthroughs leave it ill-posed, or nearly so");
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

    private static string OutOfBudget => "counting its unstable poles would take too long";

    /// <summary>
    /// A radius r that holds every pole, from T(r)*T(-r) with the state rows negated in the second. Its Hermitian part
    /// is the form r²|x|² - |Ax + Bw|² + |w - Γz|², which at an eigenvector is (r² - |λ|²)|x|². It also proves well-posedness.
    /// </summary>
    private double? BoundOnPoles()
    {
        double radius = rate;
        for (int trial = 0; trial < RadiusTrials && Spend(); trial++)
        {
            radius *= RadiusRatio;
            double[] weights = PencilScaling.None(pencil).Equilibrated(radius, ColdSweeps).Weights();
            Complex[] mirrored = Scaled(-radius, weights);
            for (int at = 0; at < pencil.Starts[pencil.States]; at++) mirrored[at] = -mirrored[at];
            if (products.IsAccretive(Scaled(radius, weights), mirrored)) return radius;
        }

        return null;
    }

    /// <summary>From ω = 0 to infinity, each pole left of the line adds π/2 to the phase, and each right of it takes π/2.</summary>
    private PoleCount CountRightOf(double line, double radius)
    {
        // Beyond the end all n poles together add less than n · asin((radius + line) / end), which is below π/8.
        double end = 3 * pencil.States * (radius + line);
        double omega = 0;
        double phase = 0;
        double step = FirstStep * rate;
        int failures = 0;
        PencilScaling scaling = PencilScaling.None(pencil).Equilibrated(new Complex(line, step), ColdSweeps);
        for (int trial = 0; omega < end; trial++)
        {
            if (trial == MostTrials || !Spend()) return new PoleCount(null, line, OutOfBudget);
            if (step < ShortestStep * Math.Max(omega, ShortestStep * rate))
            {
                return new PoleCount(null, line, Invariant($"it has a pole on or too near the imaginary axis at {omega:G4} rad/s"));
            }

            var from = new Complex(line, omega);
            var to = new Complex(line, omega + step);
            scaling = scaling.Equilibrated(to, WarmSweeps);
            double? change = PhaseChange(from, to, scaling);
            if (change is null && ++failures % FailuresBeforeBalancing == 0)
            {
                PencilScaling balanced = scaling.Balanced((from + to) / 2);
                change = PhaseChange(from, to, balanced);
                if (change is not null) scaling = balanced;
            }

            if (change is null)
            {
                step *= Shrinkage;
                continue;
            }

            phase += change.Value;
            omega = to.Imaginary;
            step *= omega > radius ? Growth * Growth : Growth;
            failures = 0;
        }

        return new PoleCount((int)Math.Round(pencil.States / 2.0 - phase / Math.PI), line);
    }

    private double? PhaseChange(Complex from, Complex to, PencilScaling scaling)
    {
        double[] weights = scaling.Weights();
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

    /// <summary>Books one trial, and returns whether the budget allows it.</summary>
    private bool Spend()
    {
        deadline.ThrowIfPassed();
        budget -= 2 * products.Multiplications;
        return budget >= 0;
    }
}
