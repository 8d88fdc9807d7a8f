using TreeIpm.Control.Platoons;

namespace TreeIpm.Control;

/// <summary>A platoon's stability, and how it amplifies disturbances of its inputs into position errors.</summary>
public sealed class PlatoonAnalysis
{
    /// <summary>A pole is on the imaginary axis if its real part is within this share of its size.</summary>
    private const double OnAxis = 1e-13;

    /// <summary>Two computations of the margin agree within this share of it.</summary>
    private const double Agreement = 1e-6;

    private readonly List<string> notes = [];

    internal PlatoonAnalysis(Platoon platoon, InformationFlow flow)
    {
        Budget.Report("finding the poles");
        (Complex[] eigenvalues, Complex[] again) = FlowSpectrum.Of(flow);
        Complex[] poles = Poles(platoon, eigenvalues);
        StabilityMargin = Margin(poles);
        if (flow.Unreached() is { } lost)
        {
            notes.Add($"No chain of links leads from the leader to vehicle {lost + 1}.");
            Complex[] others = Array.FindAll(eigenvalues, value => value.Magnitude > Agreement);
            StabilityMargin = Math.Min(0, Margin(Poles(platoon, others)));
            return;
        }

        if (!again.SequenceEqual(eigenvalues))
        {
            StabilityMargin = Confirmed(StabilityMargin, Margin(Poles(platoon, again)));
        }

        if (Array.TrueForAll(eigenvalues, value => value.Imaginary == 0))
        {
            double least = eigenvalues.Min(value => 1 + value.Real * platoon.Gains.Acceleration);
            LeastAccelerationGain = -1 / eigenvalues.Max(value => value.Real);
            LeastSpeedGain = least > 0 ? platoon.Gains.Position * platoon.Lag / least : null;
        }

        if (!IsStable) return;
        Budget.Report("finding the amplification");
        var gains = new Amplification(platoon, flow);
        double[] frequencies = Amplification.Frequencies(poles);
        (double At, double Value)[] toLast = Array.ConvertAll(frequencies, omega => (omega, gains.FirstToLast(omega)));
        (double At, double Value)[] toAll = Array.ConvertAll(frequencies, omega => (omega, gains.AllToAll(omega)));
        Response = [.. toLast.Zip(toAll, (one, all) => (one.At, one.Value / Math.Log(10), all.Value / Math.Log(10)))];
        Log10FirstToLast = Peaks.Among(toLast, gains.FirstToLast).Value / Math.Log(10);

        // A symmetric M has orthogonal modes, so the peak is the worst mode's.
        Log10AllToAll = flow.IsSymmetric
            ? Math.Log10(eigenvalues.Max(value => new Mode(platoon, value).PeakGain()))
            : gains.AllToAllClosely(Peaks.Among(toAll, gains.AllToAll).At) / Math.Log(10);
    }

    /// <summary>Whether every pole is left of the imaginary axis.</summary>
    public bool IsStable => StabilityMargin > 0;

    /// <summary>How far left of it the rightmost pole is.</summary>
    public double StabilityMargin { get; }

    /// <summary>
    /// The stability region: a positive gain on position, more than this on acceleration, and more than
    /// <see cref="LeastSpeedGain"/> on speed. It is null if L + P has eigenvalues that are not real and positive.
    /// </summary>
    public double? LeastAccelerationGain { get; }

    /// <summary>The bound on the gain on speed, at the platoon's other two. It is null if no gain would do.</summary>
    public double? LeastSpeedGain { get; }

    /// <summary>
    /// The logarithm of the H∞ norm from the first follower's disturbance to the last one's error, if stable. The norm
    /// itself can pass the largest double.
    /// </summary>
    public double? Log10FirstToLast { get; }

    /// <summary>The same from all disturbances to all errors.</summary>
    public double? Log10AllToAll { get; }

    /// <summary>Both logarithms at the frequencies that were sampled, in rad/s.</summary>
    public IReadOnlyList<(double Omega, double FirstToLast, double AllToAll)> Response { get; } = [];

    /// <summary>Why it is unstable, or what is in doubt.</summary>
    public IReadOnlyList<string> Notes => notes.AsReadOnly();

    private static Complex[] Poles(Platoon platoon, Complex[] eigenvalues)
    {
        Complex[] poles = [.. eigenvalues.Distinct().SelectMany(value => new Mode(platoon, value).Poles())];

        // With no gain on position, a pole is at zero exactly.
        return platoon.Gains.Position == 0 ? [.. poles.Where(pole => pole.Magnitude > OnAxis), 0] : poles;
    }

    private static double Margin(Complex[] poles) =>
        poles.Select(pole => Math.Abs(pole.Real) <= OnAxis * pole.Magnitude ? 0 : -pole.Real).DefaultIfEmpty().Min();

    private double Confirmed(double margin, double again)
    {
        double difference = Math.Abs(margin - again);
        if (difference > Math.Min(Math.Abs(margin), Math.Abs(again)))
        {
            throw new NotSupportedException("The links' eigenvalues are so sensitive that stability can't be decided.");
        }

        if (difference > Agreement * Math.Abs(margin))
        {
            notes.Add(FormattableString.Invariant($"The margin is sensitive to rounding, by {difference:G2}."));
        }

        return Math.Min(margin, again);
    }
}
