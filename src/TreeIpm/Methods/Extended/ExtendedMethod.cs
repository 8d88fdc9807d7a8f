using System.Diagnostics;
using TreeIpm.Kkt;
using TreeIpm.Methods.SixPass;
using TreeIpm.Numerics.Extended;
using TreeIpm.Symbolic;

namespace TreeIpm.Methods.Extended;

/// <summary>
/// The six-pass method's own main loop, over one agent that works in double-doubles. The point is rounded to doubles
/// when it is read.
/// </summary>
/// <param name="problem">The problem.</param>
/// <param name="symbolic">Its plan.</param>
/// <param name="given">A point to start from.</param>
internal sealed class ExtendedMethod(Problem problem, SymbolicFactorization symbolic, GivenPoint? given) : IConeMethod
{
    public const string PhaseName = "extended";

    private readonly ExtendedAgent agent = new(new SlotProblem(problem, symbolic));
    private (DoubleDouble[] X, DoubleDouble[] S, DoubleDouble[] Y) best;

    public bool IsReplaying => false;

    public MethodStatistics Run(TerminationCriteria criteria)
    {
        long began = Stopwatch.GetTimestamp();
        best = ([.. agent.X], [.. agent.S], [.. agent.Y]);
        agent.DropDependentRows();
        var first = StartingPoint.Of(problem, symbolic, given);
        if (first.Warm is not null) Place(given!);
        var loop = new PredictorCorrector(criteria, textbook: false, first);
        var report = new Up();
        try
        {
            for (Message? next = loop.Next([]); next is not null; next = loop.Next([report]))
            {
                report.Reduction = Answer(loop.Broadcast);
            }
        }
        catch (BudgetExpiredException) when (criteria.Iterations >= 0)
        {
            criteria.EndIfInterrupted();
        }

        return loop.Statistics with { PhaseNames = [PhaseName], PhaseTimes = [Stopwatch.GetElapsedTime(began)] };
    }

    public void ReadMultipliers(Action<int, double> take)
    {
        for (int row = 0; row < symbolic.Data.Rows.Count; row++) take(row, agent.Y[row].High);
    }

    public void ReadIterate(bool best, IIterateSink sink)
    {
        (DoubleDouble[] x, DoubleDouble[] s, DoubleDouble[] y) = best ? this.best : (agent.X, agent.S, agent.Y);
        IndexLists slots = symbolic.Coupling.Pattern.Slots;
        foreach ((int c, ConeShape cone) in symbolic.Coupling.Decomposition.Cones.Index())
        {
            var held = new AgentCone(cone.Kind, cone.Vertices.Length, Condensed: false, slots[c].ToArray());
            Range own = slots.Start[c]..slots.Start[c + 1];
            sink.AddCone(held, Rounded(x[own]), Rounded(s[own]));
        }

        for (int row = 0; row < symbolic.Data.Rows.Count; row++) sink.SetMultiplier(row, y[row].High);
    }

    public bool TryRecover(Exception fault) => false;

    public void Dispose() { }

    private static double[] Rounded(DoubleDouble[] values) => Array.ConvertAll(values, value => value.High);

    private Reduction Answer(Broadcast broadcast)
    {
        ref StepParameters parameters = ref broadcast.Parameters;
        if (broadcast.Ending is { MeasuresProgress: true } && parameters.KeepAsBest)
        {
            agent.X.CopyTo(best.X, 0);
            agent.S.CopyTo(best.S, 0);
            agent.Y.CopyTo(best.Y, 0);
        }

        (double primal, double dual) = (parameters.PrimalStep, parameters.DualStep);
        if (broadcast.Next is CorrectorPass) agent.Correct(parameters);
        return broadcast.Next switch
        {
            PredictorPass => agent.Predict(parameters.Mu),
            StepPass => agent.LeastEigenvalues(parameters.EigenvalueCap),
            CentringPass => new Reduction { Gap = agent.GapAfter(primal, dual) },
            ProgressPass => broadcast.Next == Pass.Start ? agent.Start(primal, dual) : agent.Move(primal, dual),
            _ => default,
        };
    }

    private void Place(GivenPoint point)
    {
        ReadOnlySpan<int> entries = symbolic.Coupling.Pattern.Slots.AllItems;
        for (int slot = 0; slot < entries.Length; slot++)
        {
            agent.X[slot] = point.X[entries[slot]];
            agent.S[slot] = point.Shares[slot];
        }

        // The multiplier of a row that ties two slots is the second one's s.
        for (int row = 0; row < agent.Y.Length; row++)
        {
            agent.Y[row] = row < point.Y.Length ? point.Y[row] : point.Shares[agent.Problem.Rows[row][1].Slot];
        }
    }
}
