using TreeIpm.Power;

namespace TreeIpm.Control;

/// <summary>Which generators exchange their angles and frequencies. Each always has its own.</summary>
public enum Communication
{
    /// <summary>None.</summary>
    Decentralized,

    /// <summary>Each, with the two that it is coupled to most strongly.</summary>
    Localized,

    /// <summary>The most strongly coupled one, with all others.</summary>
    Star,

    /// <summary>
    /// Neighbours on a round trip, which goes on from each to the most strongly coupled that is left.
    /// </summary>
    Ring,
}

/// <summary>The swing equations Mθ'' + Dθ' = u - Lθ of a grid, as in chapter 5 of Kalbat's thesis (2016).</summary>
public static class FrequencyControl
{
    private const int LocalNeighbours = 2;
    private const double ThesisSampleTime = 0.2;
    private const double ThesisInputWeight = 0.1;

    /// <summary>
    /// The plant, whose states are the angles and then the frequencies of the grid's buses. Generators on one bus swing
    /// as one. The rest is as in the thesis, and can be changed by <c>with</c>: a period of 0.2 s, Q = I, R = 0.1 I,
    /// and a start at the case's angles with every frequency at 1.
    /// </summary>
    /// <param name="grid">The grid.</param>
    /// <param name="inertia">M for each generator in service, in per unit · s²/rad.</param>
    /// <param name="damping">D for each, in per unit · s/rad.</param>
    /// <param name="communication">The gain's structure.</param>
    /// <exception cref="ArgumentException">A list has another length, or a value is out of range.</exception>
    public static Plant ToPlant(
        GeneratorGrid grid,
        IReadOnlyList<double> inertia,
        IReadOnlyList<double> damping,
        Communication communication
    )
    {
        ArgumentNullException.ThrowIfNull(grid);
        Matrix<double> laplacian = grid.Laplacian;
        Matrix<double> masses = ByBus(grid, inertia, nameof(inertia));
        Matrix<double> friction = ByBus(grid, damping, nameof(damping));
        ModelFault.Require(masses.Diagonal().All(mass => mass > 0), nameof(inertia), "must be positive at each bus");
        int n = laplacian.RowCount;
        Matrix<double> identity = Matrix<double>.Build.DenseIdentity(n);
        Matrix<double> inverse = masses.Inverse();
        Matrix<double> links = Links(laplacian.PointwiseAbs(), communication);
        return new Plant
        {
            A = (0 * identity).Append(identity).Stack(-inverse * laplacian.Append(friction)),
            B = (0 * identity).Stack(inverse),
            SampleTime = ThesisSampleTime,
            Q = identity.DiagonalStack(identity),
            R = ThesisInputWeight * identity,
            Structure = links.Append(links),
            InitialState = Vector<double>.Build.Dense([.. grid.Angles, .. Enumerable.Repeat(1.0, n)]),
        };
    }

    private static Matrix<double> ByBus(GeneratorGrid grid, IReadOnlyList<double> values, string name)
    {
        ArgumentNullException.ThrowIfNull(values, name);
        int count = grid.BusOfGenerator.Count;
        string mismatch = $"has {values.Count} values, for {count} generators in service";
        ModelFault.Require(values.Count == count, name, mismatch);
        ModelFault.Require(values.All(value => value >= 0 && double.IsFinite(value)), name, "must be finite, from 0");
        Matrix<double> sums = Matrix<double>.Build.Dense(grid.Buses.Count, grid.Buses.Count);
        foreach ((int bus, double value) in grid.BusOfGenerator.Zip(values)) sums[bus, bus] += value;
        return sums;
    }

    private static Matrix<double> Links(Matrix<double> coupling, Communication communication)
    {
        int[] all = [.. Enumerable.Range(0, coupling.RowCount)];
        IEnumerable<(int, int)> pairs = communication switch
        {
            Communication.Decentralized => [],
            Communication.Localized => from i in all from j in Nearest(i).Take(LocalNeighbours) select (i, j),
            Communication.Star => all.Select(i => (i, coupling.Diagonal().MaximumIndex())),
            Communication.Ring => RoundTrip(),
            _ => throw new ArgumentOutOfRangeException(nameof(communication)),
        };
        Matrix<double> links = Matrix<double>.Build.DenseIdentity(all.Length);
        foreach ((int i, int j) in pairs) links[i, j] = links[j, i] = 1;
        return links;

        IEnumerable<int> Nearest(int i) => all.Where(j => j != i).OrderByDescending(j => coupling[i, j]);

        IEnumerable<(int, int)> RoundTrip()
        {
            List<int> trip = [0];
            while (trip.Count < all.Length) trip.Add(Nearest(trip[^1]).Except(trip).First());
            return trip.Zip(trip.Skip(1).Append(0));
        }
    }
}
