using TreeIpm.Power.Point;

namespace TreeIpm.Power.Matpower;

/// <summary>
/// A case's tables with an operating point in MATPOWER's result columns. What is out of service has zeros.
/// </summary>
internal sealed class ResultTables
{
    private readonly PowerCase grid;
    private readonly AcState state;

    public ResultTables(PowerCase grid, OperatingPoint point, IReadOnlyList<(int, double, double)> prices)
    {
        this.grid = grid;
        state = point.State;
        Buses = Copy("bus", BusColumn.LamP..(BusColumn.MuVmin + 1));
        Generators = Copy("gen", GenColumn.MuPmax..(GenColumn.MuQmin + 1));
        Branches = Copy("branch", BranchColumn.Pf..(BranchColumn.MuAngMax + 1));
        DcLines = Copy("dcline", DcLineColumn.MuPmin..(DcLineColumn.MuQmaxT + 1));
        SetVoltages();
        SetDispatch();
        SetFlows();
        foreach ((Bus bus, (_, double active, double reactive)) in grid.OwnBuses.Zip(prices))
        {
            Put(Buses[bus.Row], BusColumn.LamP, new Complex(active, reactive));
        }

        if (point.ShadowPrices is { } shadow) SetMultipliers(shadow);
    }

    public double[][] Buses { get; }

    public double[][] Generators { get; }

    public double[][] Branches { get; }

    public double[][] DcLines { get; }

    private static void Put(double[] row, int column, Complex power)
    {
        row[column] = power.Real;
        row[column + 1] = power.Imaginary;
    }

    /// <summary>Puts a multiplier's size in the first column if it is positive, and else in the next.</summary>
    private static void PutBySign(double[] row, int column, double multiplier) =>
        row[multiplier > 0 ? column : column + 1] = Math.Abs(multiplier);

    /// <summary>A table with its result columns at zero. The user's own columns may follow them.</summary>
    private double[][] Copy(string field, Range results) =>
        Array.ConvertAll(grid.File[field]?.Rows ?? [], row =>
        {
            double[] copy = new double[Math.Max(row.Length, results.End.Value)];
            row.CopyTo(copy, 0);
            copy.AsSpan(results).Clear();
            return copy;
        });

    private void SetVoltages()
    {
        foreach ((int k, Bus bus) in grid.OwnBuses.Index())
        {
            Buses[bus.Row][BusColumn.Vm] = state.Magnitudes[k];
            Buses[bus.Row][BusColumn.Va] = double.RadiansToDegrees(state.Angles[k]);
        }
    }

    private void SetDispatch()
    {
        foreach (double[] row in Generators) Put(row, GenColumn.Pg, 0);
        foreach ((int g, Source generator) in grid.Sources[..grid.GeneratorCount].Index())
        {
            Put(Generators[generator.Row], GenColumn.Pg, grid.BaseMva * state.Power(g));
            Generators[generator.Row][GenColumn.Vg] = state.Magnitudes[generator.Bus];
        }

        foreach (double[] row in DcLines) row.AsSpan(DcLineColumn.Pf..DcLineColumn.Vf).Clear();
        foreach (DcLine line in grid.DcLines)
        {
            double[] row = DcLines[line.Row];
            row[DcLineColumn.Pf] = -grid.BaseMva * state.Power(line.From).Real;
            row[DcLineColumn.Pt] = grid.BaseMva * state.Power(line.To).Real;
            row[DcLineColumn.Qf] = grid.BaseMva * state.Power(line.From).Imaginary;
            row[DcLineColumn.Qt] = grid.BaseMva * state.Power(line.To).Imaginary;
            row[DcLineColumn.Vf] = state.Magnitudes[grid.Sources[line.From].Bus];
            row[DcLineColumn.Vt] = state.Magnitudes[grid.Sources[line.To].Bus];
        }
    }

    private void SetFlows()
    {
        foreach (double[] row in grid.File["branch"]!.Columns <= BranchColumn.AngMax ? Branches : [])
        {
            row[BranchColumn.AngMin] = -CaseTables.FullTurn;
            row[BranchColumn.AngMax] = CaseTables.FullTurn;
        }

        foreach (Branch branch in grid.OwnBranches)
        {
            Put(Branches[branch.Row], BranchColumn.Pf, grid.BaseMva * state.Flow(branch.Ends[0]));
            Put(Branches[branch.Row], BranchColumn.Pt, grid.BaseMva * state.Flow(branch.Ends[1]));
        }
    }

    /// <summary>They are per MW, MVAr or MVA, per unit of voltage, and per degree.</summary>
    private void SetMultipliers(ShadowPrices prices)
    {
        double OfOutput(int output) => prices.Outputs[output] / grid.BaseMva;
        foreach ((int k, Bus bus) in grid.OwnBuses.Index())
        {
            PutBySign(Buses[bus.Row], BusColumn.MuVmax, -prices.Voltages[k]);
        }

        foreach ((int g, Source generator) in grid.Sources[..grid.GeneratorCount].Index())
        {
            PutBySign(Generators[generator.Row], GenColumn.MuPmax, -OfOutput(2 * g));
            PutBySign(Generators[generator.Row], GenColumn.MuQmax, -OfOutput(2 * g + 1));
        }

        foreach ((int b, Branch branch) in grid.OwnBranches.Index())
        {
            double[] row = Branches[branch.Row];
            row[BranchColumn.MuSf] = -prices.Flows[2 * b] / grid.BaseMva;
            row[BranchColumn.MuSt] = -prices.Flows[2 * b + 1] / grid.BaseMva;
            PutBySign(row, BranchColumn.MuAngMin, double.DegreesToRadians(prices.Angles[b]));
        }

        foreach (DcLine line in grid.DcLines)
        {
            // A negative limit is on Pt, which moves by 1 - loss1 for each MW of Pf.
            double[] row = DcLines[line.Row];
            double multiplier = -OfOutput(2 * line.From);
            bool isOnPt = row[multiplier > 0 ? DcLineColumn.Pmin : DcLineColumn.Pmax] < 0;
            PutBySign(row, DcLineColumn.MuPmin, isOnPt ? multiplier / (1 - row[DcLineColumn.Loss1]) : multiplier);
            PutBySign(row, DcLineColumn.MuQminF, OfOutput(2 * line.From + 1));
            PutBySign(row, DcLineColumn.MuQminT, OfOutput(2 * line.To + 1));
        }
    }
}
