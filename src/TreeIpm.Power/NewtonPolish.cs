using System.Numerics;
using CSparse;
using CSparse.Double.Factorization;
using CSparse.Storage;

namespace TreeIpm.Power;

/// <summary>
/// A Newton power flow in which every voltage and output may move, by the step of least norm, so that no one slack bus
/// takes the whole mismatch. A limit that is passed is held from then on, as a generator's is when its bus turns from
/// PV to PQ.
/// </summary>
internal sealed class NewtonPolish
{
    /// <summary>A step counts as progress if it brings the violation down to this share.</summary>
    private const double ClearFall = 0.9;

    /// <summary>Keeps JJ' definite where limits that are held leave an equation no unknown.</summary>
    private const double Regularization = 1e-7;

    private const int MostSteps = 40;
    private const int Patience = 4;
    private const double Enough = 1e-10;
    private readonly PowerCase grid;
    private readonly int buses;

    // Angles, magnitudes, then each generator's P and Q.
    private readonly double[] x;
    private readonly Interval[] limits;
    private readonly bool[] held;
    private readonly HashSet<BranchEnd> heldFlows = new(ReferenceEqualityComparer.Instance);
    private readonly Dictionary<int, double> heldAngles = [];
    private readonly List<(int Row, int Column, double Value)> jacobian = [];
    private readonly List<double> residuals = [];

    private NewtonPolish(PowerCase grid, Complex[] voltages, Complex[] dispatch)
    {
        this.grid = grid;
        buses = voltages.Length;
        x =
        [
            .. voltages.Select(v => v.Phase),
            .. voltages.Select(v => v.Magnitude),
            .. dispatch.SelectMany(s => new[] { s.Real, s.Imaginary }),
        ];
        limits =
        [
            .. voltages.Select(_ => new Interval(double.NegativeInfinity, double.PositiveInfinity)),
            .. grid.Buses.Select(bus => bus.Voltage),
            .. grid.Generators.SelectMany(g => new[] { g.P, g.Q }),
        ];
        held = Array.ConvertAll(limits, limit => limit.Low == limit.High);
    }

    /// <summary>The least violating point on the way, which is the given one if no step helps.</summary>
    public static (Complex[] Voltages, Complex[] Dispatch) Run(PowerCase grid, Complex[] voltages, Complex[] dispatch)
    {
        var newton = new NewtonPolish(grid, voltages, dispatch);
        double least = AcEquations.Violation(grid, voltages, dispatch);
        for (int step = 0, idle = 0; step < MostSteps && idle < Patience && least > Enough; step++)
        {
            (Complex[] v, Complex[] s) = newton.Clamp();
            double violation = AcEquations.Violation(grid, v, s);
            idle = violation < ClearFall * least ? 0 : idle + 1;
            if (violation < least)
            {
                least = violation;
                voltages = v;
                dispatch = s;
            }

            if (least > Enough && !(double.IsFinite(violation) && newton.Step(v, s))) break;
        }

        return (voltages, dispatch);
    }

    private (Complex[], Complex[]) Clamp()
    {
        for (int k = 0; k < x.Length; k++)
        {
            held[k] = held[k] || limits[k].Excess(x[k]) > 0;
            x[k] = limits[k].Clamp(x[k]);
        }

        return (
            [.. Enumerable.Range(0, buses).Select(k => Complex.FromPolarCoordinates(x[buses + k], x[k]))],
            [.. x.Skip(2 * buses).Chunk(2).Select(s => new Complex(s[0], s[1]))]
        );
    }

    private bool Step(Complex[] v, Complex[] s)
    {
        Linearise(v, s);
        var entries = new CoordinateStorage<double>(residuals.Count, x.Length, jacobian.Count);
        var shift = new CoordinateStorage<double>(residuals.Count, residuals.Count, residuals.Count);
        foreach ((int row, int column, double value) in jacobian)
        {
            entries.At(row, column, held[column] ? 0 : value);
        }

        for (int row = 0; row < residuals.Count; row++) shift.At(row, row, Regularization);
        CompressedColumnStorage<double> j = CompressedColumnStorage<double>.OfIndexed(entries);
        CompressedColumnStorage<double> transposed = j.Transpose();
        double[] multipliers = new double[residuals.Count];
        double[] step = new double[x.Length];
        try
        {
            SparseLDL
                .Create(
                    j.Multiply(transposed).Add(CompressedColumnStorage<double>.OfIndexed(shift)),
                    ColumnOrdering.MinimumDegreeAtPlusA
                )
                .Solve(residuals.ToArray(), multipliers);
        }
        catch (Exception exception) when (exception.GetType() == typeof(Exception))
        {
            // CSparse's way to say that the matrix is singular.
            return false;
        }

        transposed.Multiply(multipliers, step);
        for (int k = 0; k < x.Length; k++) x[k] -= step[k];
        return true;
    }

    private void Linearise(Complex[] v, Complex[] s)
    {
        jacobian.Clear();
        residuals.Clear();
        residuals.AddRange(
            AcEquations.Mismatches(grid, v, s).SelectMany(surplus => new[] { surplus.Real, surplus.Imaginary })
        );
        foreach ((int k, Bus bus) in grid.Buses.Index())
        {
            AddToBalance(k, buses + k, -2 * x[buses + k] * Complex.Conjugate(bus.Shunt));
        }

        foreach ((int g, Generator generator) in grid.Generators.Index())
        {
            int p = 2 * (buses + g);
            jacobian.AddRange((2 * generator.Bus, p, 1), (2 * generator.Bus + 1, p + 1, 1));
            if (generator.QOverP is { } ratio)
            {
                AddRow(x[p + 1] - ratio * x[p], [(p, -ratio), (p + 1, 1)]);
            }
        }

        double[] angles = grid.Angles.Of(v);
        foreach (int k in grid.Angles.FurtherReferences)
        {
            AddRow(angles[k] - grid.Buses[k].Angle, [(k, 1), (grid.Angles.Anchors[k], -1)]);
        }

        foreach (Branch branch in grid.Branches)
        {
            foreach (BranchEnd end in branch.Ends) AddFlow(end, branch.Rating, v);
            double angle = angles[branch.From] - angles[branch.To];
            if (branch.Angle.Excess(angle) > 0) heldAngles[branch.Row] = branch.Angle.Clamp(angle);
            if (heldAngles.TryGetValue(branch.Row, out double limit))
            {
                AddRow(angle - limit, [(branch.From, 1), (branch.To, -1)]);
            }
        }
    }

    private void AddFlow(BranchEnd end, double rating, Complex[] v)
    {
        double here = x[buses + end.Here];
        double there = x[buses + end.There];
        Complex flow = end.Flow(v[end.Here], v[end.There]);
        Complex cross = Complex.Conjugate(end.Mutual) * Complex.FromPolarCoordinates(1, x[end.Here] - x[end.There]);
        (int Column, Complex Slope)[] slopes =
        [
            (end.Here, Complex.ImaginaryOne * cross * here * there),
            (end.There, -Complex.ImaginaryOne * cross * here * there),
            (buses + end.Here, 2 * here * Complex.Conjugate(end.Self) + cross * there),
            (buses + end.There, cross * here),
        ];
        foreach ((int column, Complex slope) in slopes) AddToBalance(end.Here, column, -slope);
        if (flow.Magnitude > rating) heldFlows.Add(end);
        if (heldFlows.Contains(end))
        {
            AddRow(
                flow.Magnitude - rating,
                Array.ConvertAll(slopes, entry =>
                    (entry.Column, (Complex.Conjugate(flow) * entry.Slope).Real / flow.Magnitude)
                )
            );
        }
    }

    private void AddToBalance(int bus, int column, Complex slope) =>
        jacobian.AddRange((2 * bus, column, slope.Real), (2 * bus + 1, column, slope.Imaginary));

    private void AddRow(double residual, (int Column, double Slope)[] slopes)
    {
        foreach ((int column, double slope) in slopes)
        {
            jacobian.Add((residuals.Count, column, slope));
        }

        residuals.Add(residual);
    }
}
