namespace TreeIpm.Robustness;

/// <summary>State space from transfer functions, in controllable canonical form.</summary>
internal static class Realisation
{
    public static Subsystem Of(string name, (double[] Numerator, double[] Denominator)[,] entries, Uncertainty[] blocks)
    {
        int outputs = entries.GetLength(0);
        int inputs = entries.GetLength(1);
        int states = 0;
        List<(int Input, double[] Denominator, int First)> filters = [];
        List<(int Output, int State, double Value)> taps = [];
        double[,] d = new double[outputs, inputs];
        for (int j = 0; j < inputs; j++)
        {
            for (int i = 0; i < outputs; i++)
            {
                double[] top = [.. entries[i, j].Numerator?.SkipWhile(value => value == 0) ?? []];
                double[] bottom = [.. entries[i, j].Denominator?.SkipWhile(value => value == 0) ?? []];
                if (bottom.Length == 0 || top.Length > bottom.Length)
                {
                    throw new ArgumentException(
                        $"subsystem '{name}': transfer function ({i}, {j}) must be proper, "
                            + "with a denominator that is not zero",
                        nameof(entries)
                    );
                }

                if (top.Length == 0) continue;
                double step = bottom[0];
                top = [.. new double[bottom.Length - top.Length], .. top.Select(value => value / step)];
                bottom = [.. bottom.Select(value => value / step)];
                int filter = filters.FindIndex(other => other.Input == j && other.Denominator.SequenceEqual(bottom));
                if (filter < 0)
                {
                    filters.Add((j, bottom, states));
                    filter = filters.Count - 1;
                    states = states + bottom.Length - 1;
                }

                d[i, j] = top[0];
                for (int k = 1; k < bottom.Length; k++)
                {
                    taps.Add((i, filters[filter].First + k - 1, top[k] - top[0] * bottom[k]));
                }
            }
        }

        double[,] a = new double[states, states];
        double[,] b = new double[states, inputs];
        double[,] c = new double[outputs, states];
        foreach ((int input, double[] denominator, int first) in filters)
        {
            for (int k = 0; k + 1 < denominator.Length; k++)
            {
                a[first, first + k] = -denominator[k + 1];
                if (k == 0) b[first, input] = 1;
                else a[first + k, first + k - 1] = 1;
            }
        }

        foreach ((int output, int state, double value) in taps) c[output, state] = value;
        return new Subsystem(name, a, b, c, d, blocks);
    }
}
