using MathNet.Numerics.LinearAlgebra;

namespace TreeIpm.Power;

/// <summary>
/// A grid as its generators see it: all other buses are removed by Kron reduction of the admittances.
/// </summary>
public sealed class GeneratorGrid
{
    private GeneratorGrid(PowerCase grid, string name)
    {
        int[] ofGenerators = [.. grid.Sources[..grid.GeneratorCount].Select(source => source.Bus)];
        int[] kept = [.. ofGenerators.Distinct()];
        Buses = Array.ConvertAll(kept, bus => grid.Buses[bus].Number).AsReadOnly();
        Angles = Array.ConvertAll(kept, bus => grid.Buses[bus].Angle).AsReadOnly();
        BusOfGenerator = Array.ConvertAll(ofGenerators, bus => Array.IndexOf(kept, bus)).AsReadOnly();
        Matrix<double> susceptance = Reduced(grid, kept)?.Imaginary()
            ?? throw new InputException(name, null, "the admittances of the buses with no generator are singular");
        susceptance.SetDiagonal(new double[kept.Length]);
        Laplacian = Matrix<double>.Build.DenseOfDiagonalVector(susceptance.RowSums()) - susceptance;
    }

    /// <summary>The numbers of the buses that have a generator in service, in the order of the generators.</summary>
    public IReadOnlyList<int> Buses { get; }

    /// <summary>For each generator in service, the place of its bus among those.</summary>
    public IReadOnlyList<int> BusOfGenerator { get; }

    /// <summary>The case's voltage angles at those buses, in radians.</summary>
    public IReadOnlyList<double> Angles { get; }

    /// <summary>The L of P = Lθ at those buses, in per unit, from the reduced susceptances.</summary>
    public Matrix<double> Laplacian => field.Clone();

    /// <summary>Reads a case as <see cref="PowerCase.Read(Stream, string)"/> does. It needs no costs.</summary>
    /// <exception cref="InputException">The case is malformed, or can't be reduced.</exception>
    public static GeneratorGrid Read(Stream stream, string name) =>
        new(PowerCase.Read(stream, name, withCosts: false), name);

    /// <summary>Y_gg - Y_gl Y_ll⁻¹ Y_lg, or null if Y_ll is singular.</summary>
    private static Matrix<Complex>? Reduced(PowerCase grid, int[] kept)
    {
        // The kept buses come first.
        int count = kept.Length;
        int[] place = new int[grid.Buses.Length];
        foreach ((int k, int bus) in kept.Union(Enumerable.Range(0, place.Length)).Index()) place[bus] = k;
        (int I, int J, Complex Value)[] entries = [.. Admittances(grid).Select(y => (place[y.I], place[y.J], y.Value))];
        Matrix<Complex> reduced = Matrix<Complex>.Build.Dense(count, count);
        List<(int, int, Complex)> others = [];
        foreach ((int i, int j, Complex value) in entries)
        {
            if (i < count && j < count) reduced[i, j] += value;
            if (i >= count && j >= count) others.Add((i - count, j - count, value));
        }

        if (count == place.Length) return reduced;
        if (ComplexSystem.TryFactor(place.Length - count, others) is not { } system) return null;
        (int I, int J, Complex Value)[] fromOthers = Array.FindAll(entries, y => y.I < count && y.J >= count);
        foreach (var column in entries.Where(y => y.I >= count && y.J < count).GroupBy(y => y.J))
        {
            var currents = new Complex[place.Length - count];
            foreach ((int i, _, Complex value) in column) currents[i - count] += value;
            Complex[] voltages = system.Solve(currents, currents).Solution;
            foreach ((int i, int j, Complex value) in fromOthers) reduced[i, column.Key] -= value * voltages[j - count];
        }

        return reduced.ForAll(Complex.IsFinite) ? reduced : null;
    }

    private static IEnumerable<(int I, int J, Complex Value)> Admittances(PowerCase grid)
    {
        foreach ((int k, Bus bus) in grid.Buses.Index()) yield return (k, k, bus.Shunt);
        foreach (BranchEnd end in grid.Branches.SelectMany(branch => branch.Ends))
        {
            yield return (end.Here, end.Here, end.Self);
            yield return (end.Here, end.There, end.Mutual);
        }
    }
}
