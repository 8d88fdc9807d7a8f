namespace TreeIpm.Control.Platoons;

/// <summary>The linear platoon by the classical Runge-Kutta method, in deviations from the first speed.</summary>
internal static class LinearRun
{
    private const int Instants = 400;
    private const double MostWork = 2e9;

    public static PlatoonRun Of(Platoon platoon, InformationFlow flow)
    {
        // No pole is faster than this, by Gershgorin's bound on M and Fujiwara's on a polynomial's roots.
        (double kp, double kv, double ka) = platoon.Gains;
        double reach = 2 * flow.Degrees.Max() / platoon.Lag;
        double fastest =
            1 / platoon.Lag + reach * Math.Abs(ka) + Math.Sqrt(reach * Math.Abs(kv)) + Math.Cbrt(reach * Math.Abs(kp));
        double interval = platoon.Manoeuvre.Duration / Instants;
        double substeps = Math.Ceiling(interval * fastest);
        int n = flow.Count;
        if (Instants * substeps * n > MostWork) throw new NotSupportedException("It is too stiff to simulate.");

        Budget.Require(2.0 * sizeof(double) * Instants * n);
        Budget.Report("simulating");
        double step = interval / substeps;
        double[] times = [.. Enumerable.Range(0, Instants + 1).Select(k => k * interval)];
        double[][] errors = [.. Enumerable.Range(0, n).Select(_ => new double[times.Length])];
        double[][] speeds = [.. Enumerable.Range(0, n).Select(_ => new double[times.Length])];
        Vector<double> x = Vector<double>.Build.Dense(3 * n);
        foreach ((int instant, double time) in times.Index())
        {
            for (int i = 0; i < n; i++)
            {
                errors[i][instant] = (i == 0 ? Leader(time).Position : x[i - 1]) - x[i];
                speeds[i][instant] = platoon.Manoeuvre.From + x[n + i];
            }

            for (int k = 0; k < substeps; k++)
            {
                Budget.ThrowIfExpired();
                double now = time + k * step;
                Vector<double> first = Rate(now, x);
                Vector<double> second = Rate(now + step / 2, x + step / 2 * first);
                Vector<double> third = Rate(now + step / 2, x + step / 2 * second);
                x += step / 6 * (first + 2 * (second + third) + Rate(Math.BitDecrement(now + step), x + step * third));
            }
        }

        return new PlatoonRun { Times = times, SpacingErrors = errors, Speeds = speeds };

        (double Position, double Speed, double Acceleration) Leader(double time)
        {
            (double position, double speed, double acceleration) = platoon.Manoeuvre.At(time);
            return (position - platoon.Manoeuvre.From * time, speed - platoon.Manoeuvre.From, acceleration);
        }

        // The state is all positions, all speeds, and all accelerations.
        Vector<double> Rate(double time, Vector<double> state)
        {
            double[] s = state.AsArray();
            double[] rate = [.. s.AsSpan(n), .. new double[n]];
            (double position, double speed, double acceleration) = Leader(time);
            double ofLeader = kp * position + kv * speed + ka * acceleration;
            for (int i = 0; i < n; i++)
            {
                double input = flow.Pinning[i] * ofLeader - flow.Degrees[i] * Signal(i);
                SortedList<int, double> heard = flow.Heard[i];
                for (int e = 0; e < heard.Count; e++)
                {
                    input += heard.GetValueAtIndex(e) * Signal(heard.GetKeyAtIndex(e));
                }

                rate[2 * n + i] = (input - s[2 * n + i]) / platoon.Lag;
            }

            return Vector<double>.Build.Dense(rate);

            double Signal(int i) => kp * s[i] + kv * s[n + i] + ka * s[2 * n + i];
        }
    }
}
