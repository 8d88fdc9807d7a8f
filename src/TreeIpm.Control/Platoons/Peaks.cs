namespace TreeIpm.Control.Platoons;

/// <summary>Looks for the greatest value of a function of one number.</summary>
internal static class Peaks
{
    private const int Sections = 32;
    private const int RefinedPeaks = 3;
    private static readonly double Golden = (Math.Sqrt(5) - 1) / 2;

    /// <summary>By golden sections, where there is one peak.</summary>
    public static (double At, double Value) Between(Func<double, double> function, double low, double high)
    {
        (double At, double Value) left = Sample(high - Golden * (high - low));
        (double At, double Value) right = Sample(low + Golden * (high - low));
        for (int k = 0; k < Sections; k++)
        {
            if (left.Value > right.Value)
            {
                (high, right) = (right.At, left);
                left = Sample(high - Golden * (high - low));
            }
            else
            {
                (low, left) = (left.At, right);
                right = Sample(low + Golden * (high - low));
            }
        }

        return left.Value > right.Value ? left : right;

        (double, double) Sample(double at) => (at, function(at));
    }

    /// <summary>Refines the highest peaks among ascending samples.</summary>
    public static (double At, double Value) Among((double At, double Value)[] samples, Func<double, double> function)
    {
        (double At, double Value) Sample(int k) => samples[Math.Clamp(k, 0, samples.Length - 1)];
        return Enumerable
            .Range(0, samples.Length)
            .Where(k => samples[k].Value >= Math.Max(Sample(k - 1).Value, Sample(k + 1).Value))
            .OrderByDescending(k => samples[k].Value)
            .Take(RefinedPeaks)
            .Select(k => Between(function, Sample(k - 1).At, Sample(k + 1).At))
            .Concat(samples)
            .MaxBy(peak => peak.Value);
    }
}
