namespace TreeIpm.Methods.Admm;

/// <summary>
/// A splitting method, as a map on one state vector whose fixed points are solutions. The shared loop applies the map,
/// accelerates it, and changes its penalty.
/// </summary>
internal abstract class Splitting(SplitProblem problem)
{
    /// <summary>The over-relaxation factor. It must be below 2.</summary>
    protected const double Relaxation = 1.6;

    private const double LeastChange = 1.3;

    /// <summary>The iterate of the last <see cref="Map"/>.</summary>
    public SplitPoint Point { get; } = new(problem);

    /// <summary>The penalty ρ, about ‖z‖ / ‖x‖.</summary>
    public double Penalty { get; protected set; } = 1;

    public virtual int StateLength => Problem.SlotCount;

    protected SplitProblem Problem { get; } = problem;

    /// <summary>Whether a new penalty is worth a restart, which loses the acceleration's memory.</summary>
    public virtual bool AcceptsRestart(double penalty) => Math.Abs(Math.Log(penalty / Penalty)) > Math.Log(LeastChange);

    /// <summary>Takes a penalty, and writes the state whose iterate is <see cref="Point"/>.</summary>
    public abstract void Restart(double penalty, double[] state);

    /// <summary>One iteration.</summary>
    public abstract void Map(double[] state, double[] next);
}
