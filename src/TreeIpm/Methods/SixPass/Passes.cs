using TreeIpm.Cones;
using TreeIpm.Kkt;

namespace TreeIpm.Methods.SixPass;

/// <summary>Pass 1. Up: the quadratic and the linear term in the separator's unknowns. Down: their values.</summary>
internal sealed class PredictorPass : Pass
{
    public override bool Solves => true;

    public override Parts Reads => Parts.Data | Parts.Point;

    public override Parts Writes => Parts.Factor | Parts.Scaling | Parts.Scaled;

    public override void Recompute(Agent agent, ConeBlock block)
    {
        block.Cone.TakeNewValues();
        block.Cone.TryFactor();
        block.RecomputeResidual(agent.Values);
    }

    public override void Work(Agent agent, ConeBlock block) => block.Scale(agent.Parameters.Mu);

    public override void Begin(Agent agent)
    {
        agent.Front.Assemble(agent.Blocks, agent.Parameters.FormsStably);
        agent.StartSums(agent.Residual);
        foreach (ConeBlock block in agent.Blocks)
        {
            agent.Reduction.Failed |= block.Failed;
            block.SubtractPending(agent.Sums);
        }

        if (agent.Parameters.IsEmbedded) TauVectors.Begin(agent);
    }

    public override void Add(Agent agent, Up report, int[] places)
    {
        base.Add(agent, report, places);
        agent.DenseFront!.ExtendAdd(report.Matrix, report.DiagonalMagnitude.Column(0), places);
        report.SourceFront?.ReleaseUpdate();
        if (agent.Parameters.IsEmbedded) TauVectors.Add(agent, report, places);
    }

    public override void Conclude(Agent agent)
    {
        agent.Front.Factor(agent.Parameters.Regularization, agent.Parameters.FactorsInSingle);
        agent.Reduction.PivotLoss = Math.Max(agent.Reduction.PivotLoss, agent.Front.PivotLoss);
        agent.Report.Matrix = agent.DenseFront?.Update ?? default;
        agent.Front.SolveForward(agent.Sums);
        agent.DenseFront?.FindContradictions(agent.Sums, agent.Residual);
        if (!agent.Parameters.IsEmbedded) return;
        TauVectors.SolveForward(agent);
        TauVectors.MeasureGapChange(agent);
    }

    public override ReadOnlySpan<double> Finish(Agent agent, Down answer) => FindDirection(agent, answer);
}

/// <summary>Passes 2 and 5. Up: the least eigenvalues, and the direction's residual. Down: the step lengths.</summary>
internal sealed class StepPass : Pass
{
    public override Parts Reads => Parts.Data | Parts.Point | Parts.Direction | Parts.Scaling | Parts.Scaled;

    public override Parts Writes => Parts.Direction | Parts.Scaled;

    public override void Recompute(Agent agent, ConeBlock block) => block.RecomputeResidual(agent.Values);

    public override bool SendsVector(in StepParameters parameters) => parameters.MeasureDirection;

    public override void Work(Agent agent, ConeBlock block)
    {
        ref StepParameters parameters = ref agent.Parameters;
        if (parameters.Correction == Correction.None)
        {
            double share = parameters.DualShare + parameters.DeltaTau;
            block.SetDirection(agent.Direction, share, parameters.DeltaTau, parameters.MeasureDirection);
        }
        else
        {
            block.Correct(agent.Correction, (int)parameters.Correction, parameters.DeltaTau);
        }

        block.FindLeastEigenvalues(parameters.EigenvalueCap);
    }

    public override void Begin(Agent agent)
    {
        ref StepParameters parameters = ref agent.Parameters;
        ref Reduction reduction = ref agent.Reduction;
        Span<double> direction = agent.Direction;
        if (parameters.Correction != Correction.None)
        {
            Span<double> correction = agent.Correction;
            int sign = (int)parameters.Correction;
            for (int i = 0; i < direction.Length; i++) direction[i] += sign * correction[i];
        }

        if (parameters.MeasureDirection) agent.SumCoefficients(direction);
        foreach (ConeBlock block in agent.Blocks)
        {
            reduction.LeastPrimal = Math.Min(reduction.LeastPrimal, block.LeastPrimal);
            reduction.LeastDual = Math.Min(reduction.LeastDual, block.LeastDual);
            reduction.NeedsEqualSteps |= block.Cone.NeedsEqualSteps;
            if (parameters.MeasureDirection) block.AddDirection(agent.Sums);
        }
    }

    public override void Conclude(Agent agent)
    {
        ref StepParameters parameters = ref agent.Parameters;
        if (!parameters.MeasureDirection) return;
        Span<double> error = agent.Error;
        Span<double> residual = agent.Residual;
        Span<double> sums = agent.Sums;
        Span<double> values = agent.Values;
        double[] weights = agent.Layout.Weights;
        for (int run = 0; run < Agent.EliminatedRuns; run++)
        {
            (int from, int to, bool isRow) = agent.EliminatedRun(run);
            double share = (isRow ? parameters.PrimalShare : parameters.DualShare) + parameters.DeltaTau;
            if (from == to) continue;
            EquationSums side = agent.SideOf(from);
            for (int i = from; i < to; i++)
            {
                double left = error[i] = share * residual[i] - sums[i];
                side.AddSquares(left, weights[i], leftSide: 0);
                side.Product += left * values[i];
            }

            agent.SideOf(from) = side;
        }
    }
}

/// <summary>Pass 3. Up: the inner product of x and s after the predictor's step. Down: σ.</summary>
internal sealed class CentringPass : Pass
{
    public override Parts Reads => Parts.Point | Parts.Scaled;

    public override bool SendsVector(in StepParameters parameters) => false;

    public override void Begin(Agent agent)
    {
        foreach (ConeBlock block in agent.Blocks)
        {
            agent.Reduction.Gap += block.GapAfter(agent.Parameters.PrimalStep, agent.Parameters.DualStep);
            agent.Reduction.AsksForCentring |= block.Cone.AsksForCentring;
        }
    }
}

/// <summary>Pass 4. Up: the linear term alone, since the factor is reused. Down: the separator's values.</summary>
internal sealed class CorrectorPass : Pass
{
    public override bool Solves => true;

    public override Parts Reads => Parts.Data | Parts.Point | Parts.Factor | Parts.Scaling | Parts.Scaled;

    public override Parts Writes => Parts.Scaled;

    public override void Recompute(Agent agent, ConeBlock block)
    {
        block.RecomputeResidual(agent.Values);
        block.ApplyHessianToResidual();
    }

    public override void Work(Agent agent, ConeBlock block)
    {
        ref StepParameters parameters = ref agent.Parameters;
        if (parameters.FurtherCorrector != Correction.None)
        {
            bool adds = parameters.FurtherCorrector == Correction.Add;
            if (adds) block.AddCentralityCorrection(parameters.Aim, parameters.DualShare);
            else block.UndoCentralityCorrection(parameters.DualShare);
            return;
        }

        double predictorStep = Math.Sqrt(parameters.PrimalStep * parameters.DualStep);
        if (parameters.OnlyCentres) block.ForgetDirection();
        block.SetCorrectorRightSide(parameters.Sigma * parameters.Mu, predictorStep, parameters.DualShare);
    }

    public override void Begin(Agent agent)
    {
        ref StepParameters parameters = ref agent.Parameters;
        Span<double> sums = agent.Sums;
        agent.StartSums(agent.Residual);
        for (int run = 0; run < Agent.EliminatedRuns; run++)
        {
            (int from, int to, bool isRow) = agent.EliminatedRun(run);
            double share = isRow ? parameters.PrimalShare : parameters.DualShare;
            if (to > from && share != 1) Kernel.Best.Scale(share, sums[from..to], sums[from..to]);
        }

        foreach (ConeBlock block in agent.Blocks) block.SubtractPending(sums);
    }

    public override void Conclude(Agent agent)
    {
        agent.Front.SolveForward(agent.Sums);
        if (agent.Parameters.IsEmbedded) TauVectors.MeasureGapChange(agent);
    }

    public override ReadOnlySpan<double> Finish(Agent agent, Down answer) => FindDirection(agent, answer);
}

/// <summary>
/// Pass 6, which takes the step, or sets the start. Up: residuals, gap, objectives and rays' norms. Down: μ, or stop.
/// </summary>
internal sealed class ProgressPass(bool start) : Pass
{
    public override bool MeasuresProgress => true;

    public override Parts Reads => Parts.Data | Parts.Point | Parts.Direction;

    public override Parts Writes => Parts.Point;

    public override void Work(Agent agent, ConeBlock block)
    {
        ref StepParameters parameters = ref agent.Parameters;
        if (start) block.Start(parameters.PrimalStep, parameters.DualStep, parameters.KeepsPoint);
        else block.Move(parameters.PrimalStep, parameters.DualStep);
    }

    public override void Begin(Agent agent)
    {
        ref StepParameters parameters = ref agent.Parameters;
        ref Reduction reduction = ref agent.Reduction;
        Span<double> values = agent.Values;
        if (start && !parameters.KeepsPoint)
        {
            values.Clear();
            agent.Front.Pivots = default;
        }

        Span<double> direction = start ? agent.Layout.Identity : agent.Direction;
        for (int i = 0; i < values.Length; i++)
        {
            double step = agent.Layout.IsRow(i) ? parameters.DualStep : parameters.PrimalStep;
            if (step != 0) values[i] += step * direction[i];
        }

        agent.SumCoefficients(values);
        foreach (ConeBlock block in agent.Blocks)
        {
            reduction.Failed |= block.Failed;
            if (block.Cone is FreeSpace) reduction.Quadratic -= block.Gap;
            else reduction.Gap += block.Gap;
            reduction.Degree += block.Cone.Degree;
            block.AddEquations(values, agent.Sums, ref reduction.Dual);
        }
    }

    public override void Conclude(Agent agent)
    {
        Span<double> residual = agent.Residual;
        Span<double> sums = agent.Sums;
        Span<double> values = agent.Values;
        double[] constants = agent.Layout.Constants;
        double[] weights = agent.Layout.Weights;
        for (int run = 0; run < Agent.EliminatedRuns; run++)
        {
            (int from, int to, _) = agent.EliminatedRun(run);
            if (from == to) continue;
            EquationSums side = agent.SideOf(from);
            for (int i = from; i < to; i++)
            {
                side.AddSquares(residual[i] = constants[i] - sums[i], weights[i], sums[i]);
                side.Product += constants[i] * values[i];
            }

            agent.SideOf(from) = side;
        }
    }

    public override ReadOnlySpan<double> Finish(Agent agent, Down answer)
    {
        if (!agent.Parameters.KeepAsBest) return default;
        agent.EliminatedValues.CopyTo(agent.BestValues);
        foreach (ConeBlock block in agent.Blocks) block.KeepAsBest();
        return default;
    }
}
