using TreeIpm.Kkt;

namespace TreeIpm.Methods.SixPass;

/// <summary>
/// One pass over the tree, as each agent runs it: Work on its cones, Begin, Add its children's reports in a fixed
/// order, Conclude and report, and Finish on its parent's answer. Passes hold no state.
/// </summary>
internal abstract class Pass
{
    public static readonly Pass Start = new ProgressPass(start: true);
    public static readonly Pass Predictor = new PredictorPass();
    public static readonly Pass Step = new StepPass();
    public static readonly Pass Centring = new CentringPass();
    public static readonly Pass Corrector = new CorrectorPass();
    public static readonly Pass Progress = new ProgressPass(start: false);
    public static readonly Pass KrylovSolve = new KrylovSolvePass();
    public static readonly Pass KrylovProject = new KrylovProjectPass();

    /// <summary>Whether it measures an iterate, and so lies between two iterations.</summary>
    public virtual bool MeasuresProgress => false;

    /// <summary>Whether it solves with the factor, so that its answers hold the separators' values.</summary>
    public virtual bool Solves => false;

    /// <summary>The parts of an agent's state that it needs on the way up, besides the vectors.</summary>
    public abstract Parts Reads { get; }

    /// <summary>The parts that it changes on the way up, besides the vectors.</summary>
    public virtual Parts Writes => Parts.None;

    /// <summary>Recomputes the state that its work on a cone needs and that is not packed.</summary>
    public virtual void Recompute(Agent agent, ConeBlock block) { }

    /// <summary>Whether reports hold a vector on the separator.</summary>
    public virtual bool SendsVector(in StepParameters parameters) => true;

    /// <summary>The work on one cone, which is independent of the others.</summary>
    public virtual void Work(Agent agent, ConeBlock block) { }

    public abstract void Begin(Agent agent);

    /// <summary>Adds a child's report, whose separator lies at the given places.</summary>
    public virtual void Add(Agent agent, Up report, int[] places)
    {
        agent.Reduction.Add(report.Reduction);
        if (!SendsVector(agent.Parameters)) return;
        ReadOnlySpan<double> vector = report.Vector.Column(0);
        Span<double> sums = agent.Sums;
        for (int k = 0; k < places.Length; k++) sums[places[k]] += vector[k];
    }

    public virtual void Conclude(Agent agent) { }

    /// <summary>
    /// Acts on the parent's answer. Returns the vector from which the children get their separators' values, if any.
    /// </summary>
    public virtual ReadOnlySpan<double> Finish(Agent agent, Down answer) => default;

    /// <summary>The back substitution of the predictor or the corrector.</summary>
    protected static Span<double> FindDirection(Agent agent, Down answer)
    {
        if (agent.Parameters.IsEmbedded) TauVectors.AddTauColumn(agent);
        return Substitute(agent, answer, agent.Direction);
    }

    /// <summary>The back substitution, with the separator's values from the parent.</summary>
    protected static Span<double> Substitute(Agent agent, Down answer, Span<double> solution)
    {
        agent.Sums[..agent.Layout.Eliminated].CopyTo(solution);
        answer.Values.CopyTo(solution[agent.Layout.Eliminated..]);
        agent.Front.SolveBackward(solution);
        return solution;
    }
}
