namespace TreeIpm;

/// <summary>The state of a solve after an iteration, as the agents measure it. Iteration 0 is the start.</summary>
public readonly struct IterationReport
{
    /// <summary>The method that is running. A splitting method reports only some of its iterations.</summary>
    public SolverMethod Method { get; internal init; }

    /// <summary>Whether it is working in double-doubles.</summary>
    public bool IsExtended { get; internal init; }

    /// <summary>The number of iterations done.</summary>
    public int Iteration { get; internal init; }

    /// <summary>The objective at the primal point.</summary>
    public double Objective { get; internal init; }

    /// <summary>The objective at the dual point.</summary>
    public double DualObjective { get; internal init; }

    /// <summary>The relative residual of the rows.</summary>
    public double PrimalError { get; internal init; }

    /// <summary>The relative residual of the dual equations.</summary>
    public double DualError { get; internal init; }

    /// <summary>The greater of the relative complementarity and the relative difference of the objectives.</summary>
    public double Gap { get; internal init; }

    /// <summary>The length of the last primal step, from 0 to 1.</summary>
    public double PrimalStep { get; internal init; }

    /// <summary>The length of the last dual step, from 0 to 1.</summary>
    public double DualStep { get; internal init; }

    /// <summary>The time since the solve began.</summary>
    public TimeSpan Elapsed { get; internal init; }

    /// <summary>As the dual problem sees it.</summary>
    internal IterationReport Swapped() =>
        this with
        {
            Objective = DualObjective,
            DualObjective = Objective,
            PrimalError = DualError,
            DualError = PrimalError,
            PrimalStep = DualStep,
            DualStep = PrimalStep,
        };
}
