namespace TreeIpm.Control.Platoons.Predictive;

/// <summary>
/// One vehicle's open-loop problem, a sum of norms. It is solved as a few second-order cone programs in the change of
/// the inputs, each on the dynamics around the last answer, and started from it. They share one plan.
/// </summary>
internal sealed class LocalProblem(Vehicle vehicle, double step, SolverOptions options)
{
    private const int MostLinearisations = 8;

    /// <summary>The nonlinear vehicle must meet its three terminal conditions to this, in m, m/s and m/s².</summary>
    private const double TerminalTolerance = 1e-5;

    /// <summary>A smaller deviation is the error of an earlier solve, and is not solved for to many digits.</summary>
    private const double Resolution = 1e-8;

    private const int NormOrder = 3;

    private Plan? plan;

    /// <summary>The last answer, as seen from the inputs that it led to.</summary>
    private (double[] X, double[] Y)? last;

    /// <summary>Returns the new trajectory, or null with the status that ended the search.</summary>
    /// <param name="guess">From the present motion.</param>
    /// <param name="targets">The weighted trajectories to stay near.</param>
    /// <param name="end">Where to end.</param>
    /// <param name="cancellationToken">Ends the search.</param>
    public (Trajectory? Found, SolveStatus Status) Solve(
        Trajectory guess,
        (double Weight, Motion[] Motions)[] targets,
        Motion end,
        CancellationToken cancellationToken
    )
    {
        double limit = vehicle.Drive * vehicle.TorqueLimit;
        for (int round = 0; round < MostLinearisations; round++)
        {
            (ConicProblem problem, int rows) = Linearised(guess, targets, end);
            WarmStart? start = last is var (x, y) && !options.Textbook ? problem.StartAt(x, y) : null;
            ConicSolution solution = problem.Solve(options with { Start = start }, plan, cancellationToken);
            plan = solution.Plan;
            if (solution.Status is not (SolveStatus.Optimal or SolveStatus.NearOptimal)) return (null, solution.Status);
            last = ([.. new double[guess.Inputs.Length], .. solution.X.Skip(guess.Inputs.Length)], new double[rows]);
            solution.CopyY(last.Value.Y);
            double[] inputs = [.. guess.Inputs.Select((input, k) => Math.Clamp(input + solution.X[k], -limit, limit))];
            guess = Trajectory.Of(vehicle, guess.Motions[0], inputs, step);
            if (Residuals(guess.Motions[^1], end).Max(Math.Abs) <= TerminalTolerance) return (guess, solution.Status);
        }

        return (null, SolveStatus.Stalled);
    }

    private double[] Residuals(Motion last, Motion end) =>
        [last.Position - end.Position, last.Speed - end.Speed, last.Push - vehicle.Resistance(last.Speed)];

    private (ConicProblem Problem, int Rows) Linearised(
        Trajectory around,
        (double Weight, Motion[] Motions)[] targets,
        Motion end
    )
    {
        int horizon = around.Inputs.Length;
        Motion[] at = around.Motions;
        Motion[][] changes = Sensitivities(at);
        var rows = new Rows(horizon);
        double[] misses = Residuals(at[^1], end);
        rows.Add(misses[0], changes[^1].Select(change => change.Position));
        rows.Add(misses[1], changes[^1].Select(change => change.Speed));
        double lastSlope = vehicle.ResistanceSlope(at[^1].Speed);
        rows.Add(misses[2], changes[^1].Select(change => change.Push - lastSlope * change.Speed));

        double limit = vehicle.Drive * vehicle.TorqueLimit;
        for (int k = 0; k < horizon; k++)
        {
            double slope = vehicle.ResistanceSlope(at[k].Speed);
            double[] excess = [.. changes[k].Select(change => -slope * change.Speed), 1];
            double present = around.Inputs[k] - vehicle.Resistance(at[k].Speed);
            int size = rows.AddUnknown(vehicle.InputWeight / vehicle.Drive);
            foreach (int sign in (int[])[-1, 1])
            {
                rows.Add(limit + sign * around.Inputs[k], [], (k, sign));
                rows.Add(sign * present, excess.Select(rate => sign * rate), (size, 1));
            }
        }

        // An input first moves the speed two steps later, so the terms before that are constant.
        int inequalities = rows.Count - misses.Length;
        for (int k = 2; k < horizon; k++)
        {
            foreach ((double weight, Motion[] motions) in targets.Where(target => target.Weight > 0))
            {
                rows.Add(0, [], (rows.AddUnknown(weight), 1));
                rows.Add(at[k].Position - motions[k].Position, changes[k].Select(change => change.Position));
                rows.Add(at[k].Speed - motions[k].Speed, changes[k].Select(change => change.Speed));
            }
        }

        int norms = (rows.Count - misses.Length - inequalities) / NormOrder;
        int[] orders = [.. Enumerable.Repeat(NormOrder, norms)];
        var cones = new ConeProduct { Zero = misses.Length, Nonnegative = inequalities, SecondOrder = orders };
        return (rows.ToProblem(cones), rows.Count);
    }

    /// <summary>By instant, the change in the motion for a unit change of each earlier input.</summary>
    private Motion[][] Sensitivities(Motion[] at)
    {
        Motion[][] changes = [[], .. new Motion[at.Length - 1][]];
        for (int k = 0; k + 1 < at.Length; k++)
        {
            IEnumerable<Motion> carried = changes[k].Select(change => at[k].NextChange(vehicle, change, 0, step));
            changes[k + 1] = [.. carried, at[k].NextChange(vehicle, default, 1, step)];
        }

        return changes;
    }

    /// <summary>
    /// Affine rows in the inputs' changes and in further unknowns. Zeros stay, so the pattern is fixed.
    /// </summary>
    private sealed class Rows(int inputs)
    {
        private readonly List<List<(int Row, double Value)>> columns =
            [.. Enumerable.Range(0, inputs).Select(_ => new List<(int, double)>())];
        private readonly List<double> costs = [.. new double[inputs]];
        private readonly List<double> constants = [];

        public int Count => constants.Count;

        public int AddUnknown(double cost)
        {
            columns.Add([]);
            costs.Add(cost);
            return costs.Count - 1;
        }

        public void Add(double constant, IEnumerable<double> onInputs, (int Unknown, double Value)? further = null)
        {
            foreach ((int k, double value) in onInputs.Index()) columns[k].Add((Count, -value));
            if (further is var (unknown, coefficient)) columns[unknown].Add((Count, -coefficient));
            constants.Add(Math.Abs(constant) < Resolution ? 0 : constant);
        }

        public ConicProblem ToProblem(ConeProduct cones)
        {
            int[] start = new int[columns.Count + 1];
            for (int j = 0; j < columns.Count; j++) start[j + 1] = start[j] + columns[j].Count;
            (int Row, double Value)[] all = [.. columns.SelectMany(column => column)];
            var a = new CompressedColumns(Count, start, [.. all.Select(at => at.Row)], [.. all.Select(at => at.Value)]);
            return new ConicProblem(null, [.. costs], a, [.. constants], cones);
        }
    }
}
