namespace TreeIpm.Control.Design;

/// <summary>Improves a gain by BFGS on its true cost. The loop stays stable, and the gain within its limit.</summary>
internal sealed class Descent(SampledPlant plant)
{
    private const int MostIterations = 600;
    private const int Memory = 60;
    private const int MostHalvings = 50;
    private const double SufficientFall = 1e-4;

    /// <summary>The descent stops when a step lowers the cost by less than this share.</summary>
    private const double LeastDecrease = 1e-12;

    /// <summary>
    /// Every state is disturbed by this share of the whole. Else a mode that x₀ leaves alone could drift outwards.
    /// </summary>
    private const double LeastDisturbance = 1e-7;

    /// <summary>A start is scaled to at most this share of the gain's limit.</summary>
    private const double Inside = 0.999;

    // Stabilisation: its rounds, the iterations of each, and the spectral radius of the slowed loop.
    private const int MostRounds = 60;
    private const int RoundIterations = 40;
    private const double SlowedRadius = 0.97;

    /// <summary>The weights of the limit's barrier in turn, as shares of the cost.</summary>
    private static readonly double[] BarrierWeights = [1e-3, 1e-5, 1e-7, 1e-9];

    public static double SpectralRadius(Matrix<double> matrix) =>
        matrix.Evd().EigenValues.Max(value => value.Magnitude);

    /// <summary>The gain with the structure, and shrunk to its limit.</summary>
    public Matrix<double> Admissible(Matrix<double> gain)
    {
        gain = gain.PointwiseMultiply(plant.Structure).Map(entry => double.IsFinite(entry) ? entry : 0);
        double allowed = Inside * Math.Sqrt(plant.GainLimit ?? double.PositiveInfinity);
        return gain.FrobeniusNorm() > allowed ? allowed / gain.FrobeniusNorm() * gain : gain;
    }

    /// <summary>From a stable loop to a local minimum.</summary>
    /// <param name="gain">The start.</param>
    /// <param name="offer">Is given the gain now and then, in case the budget expires within a step.</param>
    public Matrix<double> Polish(Matrix<double> gain, Action<Matrix<double>> offer)
    {
        double size = plant.Disturbance.Trace() is > 0 and double trace ? trace / plant.States : 1;
        Matrix<double> disturbance = plant.Disturbance + LeastDisturbance * size * Matrices.Identity(plant.States);
        SampledPlant disturbed = plant with { Disturbance = disturbance };
        return (plant.GainLimit > 0 ? BarrierWeights : [0]).Aggregate(gain, (start, weight) =>
            Minimise(disturbed, start, weight, MostIterations, offer)
        );
    }

    /// <summary>
    /// From any gain to a stable loop, or null. The plant is slowed until the loop is stable, the gain is improved on
    /// that, which moves the poles inwards, and then the plant is slowed less.
    /// </summary>
    public Matrix<double>? Stabilise(Matrix<double> gain)
    {
        Matrix<double> identity = Matrices.Identity(plant.States);
        double earlier = double.PositiveInfinity;
        double nearness = 1 - SlowedRadius;
        for (int round = 0; round < MostRounds && !Budget.HasExpired; round++)
        {
            if (ClosedLoop.Of(plant, gain) is not null) return gain;
            double radius = SpectralRadius(plant.Closed(gain));

            // The nearer the slowed loop is to instability, the more its cost is about the outermost pole.
            if (radius > earlier * (1 - nearness)) nearness /= 2;
            if (nearness < LeastDisturbance) break;
            earlier = radius;
            double slowing = (1 - nearness) / radius;
            SampledPlant slowed = plant with
            {
                A = slowing * plant.A,
                B = slowing * plant.B,
                Q = plant.Q + (plant.Q.L1Norm() is > 0 and double size ? size : 1) * identity,
                Disturbance = identity,
                Noise = 0 * plant.Noise,
                Alpha = 0,
            };
            gain = Minimise(slowed, gain, plant.GainLimit > 0 ? BarrierWeights[0] : 0, RoundIterations);
        }

        return null;
    }

    /// <summary>The two-loop recursion.</summary>
    private static Vector<double> Direction(Vector<double> gradient, List<(Vector<double> S, Vector<double> Y)> pairs)
    {
        Vector<double> direction = -gradient;
        double[] along = new double[pairs.Count];
        for (int k = pairs.Count - 1; k >= 0; k--)
        {
            along[k] = pairs[k].S * direction / (pairs[k].S * pairs[k].Y);
            direction -= along[k] * pairs[k].Y;
        }

        direction *= pairs[^1].S * pairs[^1].Y / (pairs[^1].Y * pairs[^1].Y);
        foreach ((int k, (Vector<double> s, Vector<double> y)) in pairs.Index())
        {
            direction += (along[k] - y * direction / (s * y)) * s;
        }

        return direction;
    }

    private Matrix<double> Minimise(
        SampledPlant model,
        Matrix<double> gain,
        double barrierShare,
        int iterations,
        Action<Matrix<double>>? offer = null
    )
    {
        if (ClosedLoop.Of(model, gain) is not { } loop) return gain;
        double weight = barrierShare * loop.Cost;
        Vector<double> gradient = Gradient(loop);
        List<(Vector<double> S, Vector<double> Y)> pairs = [];
        for (int k = 0; k < iterations && gradient.L2Norm() > 0 && !Budget.HasExpired; k++)
        {
            // With no curvature pairs yet, the first step is the one whose linear model brings the cost to zero.
            Vector<double> step =
                pairs.Count > 0 ? Direction(gradient, pairs) : -loop.Cost / (gradient * gradient) * gradient;
            ClosedLoop? next = null;
            for (int halving = 0; halving < MostHalvings && next is null; halving++)
            {
                if (halving > 0) step /= 2;
                Matrix<double> move = Matrix<double>.Build.Dense(gain.RowCount, gain.ColumnCount, step.ToArray());
                next = ClosedLoop.Of(model, loop.Gain + move);
                if (next is not null && !(Value(next) <= Value(loop) + SufficientFall * (gradient * step))) next = null;
            }

            if (next is null) break;
            bool hasSettled = Value(loop) - Value(next) < LeastDecrease * next.Cost;
            Vector<double> change = Gradient(next) - gradient;
            (loop, gradient) = (next, gradient + change);
            if (step * change > 0) pairs.Add((step, change));
            if (pairs.Count > Memory) pairs.RemoveAt(0);
            if (hasSettled) break;
            if (int.IsPow2(k)) offer?.Invoke(loop.Gain);
        }

        return loop.Gain;

        double Slack(ClosedLoop at) => weight == 0 ? 1 : plant.GainLimit!.Value - Matrices.Dot(at.Gain, at.Gain);

        double Value(ClosedLoop at) => at.Cost - weight * Math.Log(Slack(at));

        Vector<double> Gradient(ClosedLoop at)
        {
            Matrix<double> whole = at.Gradient() + 2 * weight / Slack(at) * at.Gain;
            return Vector<double>.Build.Dense(whole.PointwiseMultiply(plant.Structure).ToColumnMajorArray());
        }
    }
}
