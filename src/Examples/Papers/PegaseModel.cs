using System.Globalization;
using System.Numerics;
using MathNet.Numerics.LinearAlgebra;
using TreeIpm;

namespace Examples.Papers;

/// <summary>
/// Relaxation (21) of Madani, Kalbat and Lavaei, in their form (3): a row with two limits for each voltage and each
/// injection, and a matrix of order 2 for each rating. It reads only plain tables, in which every MW costs 1.
/// </summary>
internal sealed class PegaseModel
{
    public const double BaseMva = 100;

    private readonly ProblemBuilder builder = new();
    private readonly HermitianVariable w;
    private readonly List<HermitianVariable> bags = [];
    private readonly List<(LinearExpression Value, double Norm, double Low, double High)> rows = [];

    /// <param name="text">The case.</param>
    /// <param name="scalesFlows">Whether a rating's matrix holds the flow over the branch's admittance.</param>
    public PegaseModel(string text, bool scalesFlows)
    {
        double[][] buses = Table(text, "bus");
        Dictionary<double, int> places = buses.Index().ToDictionary(bus => bus.Item[0], bus => bus.Index);
        w = builder.AddHermitian(buses.Length);

        // The power that leaves bus i is Σ conj(Y[i, j]) W[i, j].
        List<(int Column, Complex Value)>[] y =
            [.. buses.Select((bus, i) => new List<(int, Complex)> { (i, new Complex(bus[4], bus[5]) / BaseMva) })];
        foreach (double[] branch in Table(text, "branch"))
        {
            (int from, int to) = (places[branch[0]], places[branch[1]]);
            Complex series = 1 / new Complex(branch[2], branch[3]);
            Complex own = series + new Complex(0, branch[4] / 2);
            var tap = Complex.FromPolarCoordinates(branch[8] == 0 ? 1 : branch[8], double.DegreesToRadians(branch[9]));
            AddEnd(from, [(from, own / (tap * Complex.Conjugate(tap))), (to, -series / Complex.Conjugate(tap))]);
            AddEnd(to, [(to, own), (from, -series / tap)]);

            void AddEnd(int bus, (int, Complex)[] end)
            {
                y[bus].AddRange(end);
                if (branch[5] > 0) AddRating(bus, end, branch[5] / BaseMva, scalesFlows ? series.Magnitude : 1);
            }
        }

        ILookup<int, double[]> units = Table(text, "gen").ToLookup(unit => places[unit[0]]);
        List<LinearExpression> injections = [];
        foreach ((int i, double[] bus) in buses.Index())
        {
            double Net(int limit, int load) => (units[i].Sum(unit => unit[limit]) - bus[load]) / BaseMva;
            AddRow((w.Real(i, i), 1), bus[12] * bus[12], bus[11] * bus[11]);
            (LinearExpression Value, double) active = Power(i, y[i], Complex.One);
            AddRow(active, Net(9, 2), Net(8, 2));
            AddRow(Power(i, y[i], Complex.ImaginaryOne), Net(4, 3), Net(3, 3));
            injections.Add(active.Value + bus[2] / BaseMva);
        }

        Generation = LinearExpression.Sum(injections.Where((_, i) => units.Contains(i)));
        LoadAndLosses = LinearExpression.Sum(injections);
    }

    /// <summary>The cost in per unit, as the sum over the generators.</summary>
    public LinearExpression Generation { get; }

    /// <summary>The same wherever the other buses' balances hold.</summary>
    public LinearExpression LoadAndLosses { get; }

    public Problem Minimizing(LinearExpression cost)
    {
        builder.Minimize(cost);
        return builder.Build();
    }

    /// <summary>The largest violation of a row's limits: over the row's norm, as after Algorithm 2, and as it is.</summary>
    public (double Scaled, double PerUnit) RowViolation(Solution solution)
    {
        IEnumerable<double> values = rows.Select(row => solution.Value(row.Value));
        double[] excess = [.. values.Zip(rows, (value, row) => Math.Max(row.Low - value, value - row.High))];
        return (excess.Zip(rows, (value, row) => value / row.Norm).Max(), excess.Max());
    }

    /// <summary>The size of the most negative eigenvalue of any bag.</summary>
    public double ConeViolation(Solution solution) =>
        -bags.Append(w).Select(solution.Primal).SelectMany(x => x.Cliques, (x, bag) =>
            CreateMatrix.Dense(bag.Count, bag.Count, (i, j) => x[bag[i], bag[j]])
                .Evd(Symmetricity.Hermitian).EigenValues.Min(value => value.Real)).Min();

    private static double[][] Table(string text, string name) =>
        [
            .. from line in text.Split($"mpc.{name} = [")[1].Split("];")[0].Split('\n')
               let words = line.Split('%')[0].Split([' ', '\t', ';', '\r'], StringSplitOptions.RemoveEmptyEntries)
               where words.Length > 0
               select Array.ConvertAll(words, word =>
                   double.Parse(word.Replace("Inf", "Infinity", StringComparison.Ordinal), CultureInfo.InvariantCulture)),
        ];

    /// <summary>The part of a power along a unit, and the square of its matrix's Frobenius norm.</summary>
    private (LinearExpression Value, double Square) Power(int bus, IEnumerable<(int Column, Complex Value)> y, Complex unit)
    {
        (int Row, int Column, Complex Value)[] entries =
        [
            .. y.GroupBy(entry => entry.Column, entry => unit * entry.Value)
                .Select(column => (column.Key, Sum: column.Aggregate(Complex.Add)))
                .Select(entry => (bus, entry.Key, entry.Key == bus ? entry.Sum.Real : entry.Sum / 2)),
        ];
        return (w.Dot(entries), entries.Sum(entry => (entry.Column == bus ? 1 : 2) * Math.Pow(entry.Value.Magnitude, 2)));
    }

    private void AddRating(int bus, (int Column, Complex Value)[] end, double rating, double scale)
    {
        HermitianVariable bag = builder.AddHermitian(2);
        bags.Add(bag);
        for (int k = 0; k < 2; k++) AddRow((bag.Real(k, k), 1), rating / scale, rating / scale);
        foreach (Complex unit in (Complex[])[Complex.One, Complex.ImaginaryOne])
        {
            (LinearExpression flow, double square) = Power(bus, end, unit);
            AddRow((flow - bag.Dot([(1, 0, scale * unit / 2)]), square + scale * scale / 2), 0, 0);
        }
    }

    private void AddRow((LinearExpression Value, double Square) row, double low, double high)
    {
        rows.Add((row.Value, Math.Sqrt(row.Square), low, high));
        if (low == high) builder.AddEquality(row.Value, low);
        if (low < high && double.IsFinite(low)) builder.AddAtLeast(row.Value, low);
        if (low < high && double.IsFinite(high)) builder.AddAtMost(row.Value, high);
    }
}
