namespace TreeIpm.Control.Platoons;

/// <summary>
/// The eigenvalues of M = L + P. It is far from normal, and a dense method would scatter them. So M is cut into its
/// strongly connected parts, and each is made symmetric by a diagonal similarity where one does that.
/// </summary>
internal static class FlowSpectrum
{
    private const double MostBandWork = 4e9;
    private const int MostDenseOrder = 600;
    private const double Consistent = 1e-9;

    /// <summary>
    /// Returns them twice. Where a dense method was needed, the second set is from the transpose, and so has other
    /// rounding.
    /// </summary>
    /// <exception cref="NotSupportedException">A part is too large for its structure.</exception>
    public static (Complex[] First, Complex[] Second) Of(InformationFlow flow)
    {
        List<Complex> first = [];
        List<Complex> second = [];
        foreach (int[] part in Parts(flow))
        {
            Dictionary<int, int> place = part.Index().ToDictionary(own => own.Item, own => own.Index);
            Link[] links =
            [
                .. from i in part
                   from link in flow.Heard[i]
                   where place.ContainsKey(link.Key)
                   select new Link(place[i], place[link.Key], link.Value, flow.Heard[link.Key].GetValueOrDefault(i)),
            ];
            double[] diagonal = Array.ConvertAll(part, i => flow.Degrees[i]);
            if (CanBeSymmetric(part.Length, links))
            {
                Complex[] values = [.. Symmetric(diagonal, links).Select(value => (Complex)value)];
                first.AddRange(values);
                second.AddRange(values);
                continue;
            }

            Matrix<double> matrix = Balanced(diagonal, links);
            first.AddRange(Budget.RunDetached(part.Length, () => matrix.Evd().EigenValues));
            second.AddRange(Budget.RunDetached(part.Length, () => matrix.Transpose().Evd().EigenValues));
        }

        return ([.. first], [.. second]);
    }

    /// <summary>The strongly connected parts, each ascending.</summary>
    private static IEnumerable<int[]> Parts(InformationFlow flow)
    {
        IEnumerable<int> vehicles = Enumerable.Range(0, flow.Count);
        int[] from = [.. vehicles.SelectMany(i => flow.Heard[i].Keys)];
        int[] to = [.. vehicles.SelectMany(i => Enumerable.Repeat(i, flow.Heard[i].Count))];
        int[] parts = StrongComponents.Of(flow.Count, from, to);
        return vehicles.GroupBy(i => parts[i], (_, members) => members.ToArray());
    }

    /// <summary>
    /// Whether each link has one back, and the ratios of their weights multiply to 1 around every cycle.
    /// </summary>
    private static bool CanBeSymmetric(int order, Link[] links)
    {
        if (Array.Exists(links, link => link.Back == 0)) return false;
        ILookup<int, Link> byRow = links.ToLookup(link => link.Row);
        double?[] logScale = new double?[order];
        logScale[0] = 0;
        for (Queue<int> open = new([0]); open.TryDequeue(out int i);)
        {
            foreach (Link link in byRow[i])
            {
                double wanted = logScale[i]!.Value + Math.Log(link.Weight / link.Back);
                if (logScale[link.Column] is null) open.Enqueue(link.Column);
                logScale[link.Column] ??= wanted;
                if (Math.Abs(logScale[link.Column]!.Value - wanted) > Consistent) return false;
            }
        }

        return true;
    }

    private static double[] Symmetric(double[] diagonal, Link[] links)
    {
        int order = diagonal.Length;
        int width = links.Select(link => link.Row - link.Column).Append(1).Max();
        if ((double)order * order * width > MostBandWork)
        {
            throw new NotSupportedException($"{order} vehicles with links over {width} places are too many.");
        }

        var band = new SymmetricBand(order, width);
        for (int k = 0; k < order; k++) band[k, k] = diagonal[k];
        foreach (Link link in links.Where(link => link.Row > link.Column))
        {
            band[link.Row, link.Column] = -Math.Sqrt(link.Weight * link.Back);
        }

        return band.Eigenvalues();
    }

    /// <summary>The part under the scaling ρⁱ that makes it least, which is nearest to normal.</summary>
    private static Matrix<double> Balanced(double[] diagonal, Link[] links)
    {
        if (diagonal.Length > MostDenseOrder)
        {
            throw new NotSupportedException(
                $"{diagonal.Length} vehicles hear each other by links that no scaling makes symmetric. "
                    + $"At most {MostDenseOrder} such can be analysed."
            );
        }

        const double WidestRate = 3;
        (double rate, _) =
            Peaks.Between(rate => -links.Sum(link => Math.Pow(Scaled(link, rate), 2)), -WidestRate, WidestRate);
        Matrix<double> matrix = Matrix<double>.Build.DenseOfDiagonalArray(diagonal);
        foreach (Link link in links) matrix[link.Row, link.Column] = -Scaled(link, rate);
        return matrix;

        static double Scaled(Link link, double rate)
        {
            const double LargestExponent = 300;
            return link.Weight * Math.Exp(Math.Min(LargestExponent, rate * (link.Column - link.Row)));
        }
    }

    private readonly record struct Link(int Row, int Column, double Weight, double Back);
}
