namespace TreeIpm.Control.Design;

/// <summary>A plant under a gain that makes it stable.</summary>
internal sealed class ClosedLoop
{
    private readonly SampledPlant plant;
    private readonly List<Matrix<double>> powers;

    private ClosedLoop(SampledPlant plant, Matrix<double> gain, List<Matrix<double>> powers)
    {
        this.plant = plant;
        this.powers = powers;
        Gain = gain;
        Matrix<double> feedback = gain * plant.C;
        Matrix<double> weight = plant.Q + feedback.TransposeThisAndMultiply(plant.R * feedback);
        P = Matrices.Lyapunov(powers.Select(power => power.Transpose()), weight);
        double ofGain = Matrices.Dot(gain, Curvature * gain * plant.Noise + plant.Alpha * gain);
        Cost = Matrices.Dot(P, plant.Disturbance) + ofGain;
    }

    public Matrix<double> Gain { get; }

    /// <summary>The cost to go from x is x'Px.</summary>
    public Matrix<double> P { get; }

    /// <summary>(4.36) of Kalbat's thesis.</summary>
    public double Cost { get; }

    /// <summary>R + B'PB.</summary>
    public Matrix<double> Curvature => field ??= plant.R + plant.B.TransposeThisAndMultiply(P * plant.B);

    /// <summary>Null if the loop is not stable.</summary>
    public static ClosedLoop? Of(SampledPlant plant, Matrix<double> gain)
    {
        ClosedLoop? loop = Matrices.Powers(plant.Closed(gain)) is { } powers ? new(plant, gain, powers) : null;
        return loop is not null && double.IsFinite(loop.Cost) ? loop : null;
    }

    /// <summary>The cost's gradient in the whole of K.</summary>
    public Matrix<double> Gradient()
    {
        Matrix<double> onNoise = plant.B * Gain;
        Matrix<double> states =
            Matrices.Lyapunov(powers, plant.Disturbance + (onNoise * plant.Noise).TransposeAndMultiply(onNoise));
        Matrix<double> slope = Curvature * Gain * plant.C + plant.B.TransposeThisAndMultiply(P * plant.A);
        Matrix<double> direct = Curvature * Gain * plant.Noise + plant.Alpha * Gain;
        return 2 * ((slope * states).TransposeAndMultiply(plant.C) + direct);
    }
}
