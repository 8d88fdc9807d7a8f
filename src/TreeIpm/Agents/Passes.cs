namespace TreeIpm.Agents;

/// <summary>Pass 1. Up: the quadratic and the linear term in the separator's unknowns. Down: their values.</summary>
internal sealed class PredictorPass : Pass
{
    public override void Work(Agent agent, ConeBlock block) => block.Scale(agent.Broadcast.Parameters.Mu);

    public override void Begin(Agent agent)
    {
        agent.Front.Reset();
        agent.StartSums(agent.Residual);
        foreach (ConeBlock block in agent.Blocks)
        {
            agent.Reduction.Failed |= block.Failed;
            block.Cone.AddHessian(agent.Front.Matrix);
            block.SubtractPending(agent.Sums);
        }

        agent.Front.NoteDiagonal();
    }

    public override void Add(Agent agent, Up report)
    {
        base.Add(agent, report);
        agent.Front.ExtendAdd(report.Matrix, report.DiagonalMagnitude.Column(0), agent.Layout.ChildPlaces[report.Child]);
    }

    public override void Conclude(Agent agent)
    {
        agent.Front.Factor(agent.Broadcast.Parameters.Regularization);
        agent.Front.Forward(agent.Sums);
        agent.Front.FindContradictions(agent.Sums, agent.Residual);
    }

    public override ReadOnlySpan<double> Finish(Agent agent, Down answer) => Substitute(agent, answer, agent.Direction);
}

/// <summary>Passes 2 and 5. Up: the least eigenvalues, and the direction's residual. Down: the step lengths.</summary>
internal sealed class StepPass : Pass
{
    public override bool SendsVector(in StepParameters parameters) => parameters.MeasureDirection;

    public override void Work(Agent agent, ConeBlock block)
    {
        ref StepParameters parameters = ref agent.Broadcast.Parameters;
        if (parameters.Correction != 0) block.Correct(agent.Correction, parameters.Correction, parameters.EigenvalueCap);
        else block.SetDirection(agent.Direction, parameters.MeasureDirection, parameters.EigenvalueCap);
    }

    public override void Begin(Agent agent)
    {
        ref StepParameters parameters = ref agent.Broadcast.Parameters;
        ref Reduction reduction = ref agent.Reduction;
        Span<double> direction = agent.Direction, correction = agent.Correction;
        for (int i = 0; i < direction.Length && parameters.Correction != 0; i++) direction[i] += parameters.Correction * correction[i];
        if (parameters.MeasureDirection) agent.SumCoefficients(direction);
        foreach (ConeBlock block in agent.Blocks)
        {
            (reduction.LeastPrimal, reduction.LeastDual) = (Math.Min(reduction.LeastPrimal, block.LeastPrimal), Math.Min(reduction.LeastDual, block.LeastDual));
            if (parameters.MeasureDirection) block.AddDirection(agent.Sums);
        }
    }

    public override void Conclude(Agent agent)
    {
        if (!agent.Broadcast.Parameters.MeasureDirection) return;
        Span<double> error = agent.Error, residual = agent.Residual, sums = agent.Sums, values = agent.Values;
        for (int i = 0; i < error.Length; i++)
        {
            double left = error[i] = residual[i] - sums[i], weighed = left * agent.Layout.Weights[i];
            agent.SideOf(i).Add(left * left, weighed * weighed, 0, left * values[i]);
        }
    }
}

/// <summary>Pass 3. Up: the inner product of x and s after the predictor's step. Down: σ.</summary>
internal sealed class CentringPass : Pass
{
    public override bool SendsVector(in StepParameters parameters) => false;

    public override void Begin(Agent agent)
    {
        foreach (ConeBlock block in agent.Blocks) agent.Reduction.Gap += block.GapAfter(agent.Broadcast.Parameters.PrimalStep, agent.Broadcast.Parameters.DualStep);
    }
}

/// <summary>Pass 4. Up: the linear term alone, since the factor is reused. Down: the separator's values.</summary>
internal sealed class CorrectorPass : Pass
{
    public override void Work(Agent agent, ConeBlock block) => block.SetCorrectorRightSide(agent.Broadcast.Parameters.Sigma * agent.Broadcast.Parameters.Mu, agent.Broadcast.Parameters.DualShare);

    public override void Begin(Agent agent)
    {
        Span<double> residual = agent.Residual;
        for (int i = 0; i < residual.Length; i++) residual[i] *= agent.Layout.Signs[i] > 0 ? agent.Broadcast.Parameters.PrimalShare : agent.Broadcast.Parameters.DualShare;
        agent.StartSums(residual);
        foreach (ConeBlock block in agent.Blocks) block.SubtractPending(agent.Sums);
    }

    public override void Conclude(Agent agent) => agent.Front.Forward(agent.Sums);

    public override ReadOnlySpan<double> Finish(Agent agent, Down answer) => Substitute(agent, answer, agent.Direction);
}

/// <summary>Pass 6, which takes the step, or sets the start. Up: residuals, gap, objectives and rays' norms. Down: μ, or stop.</summary>
internal sealed class ProgressPass(bool start) : Pass
{
    public override void Work(Agent agent, ConeBlock block)
    {
        if (start) block.Start(agent.Broadcast.Parameters.PrimalStep, agent.Broadcast.Parameters.DualStep);
        else block.Move(agent.Broadcast.Parameters.PrimalStep, agent.Broadcast.Parameters.DualStep);
    }

    public override void Begin(Agent agent)
    {
        (double primal, double dual, double[] signs) = (agent.Broadcast.Parameters.PrimalStep, agent.Broadcast.Parameters.DualStep, agent.Layout.Signs);
        Span<double> values = agent.Values, direction = start ? agent.Layout.Identity : agent.Direction;
        for (int i = 0; i < values.Length; i++) values[i] += (signs[i] < 0 ? primal : dual) * direction[i];
        agent.SumCoefficients(values);
        foreach (ConeBlock block in agent.Blocks)
        {
            agent.Reduction.Failed |= block.Failed;
            block.Measure(values, agent.Sums, ref agent.Reduction);
        }
    }

    public override void Conclude(Agent agent)
    {
        Span<double> residual = agent.Residual, sums = agent.Sums, values = agent.Values;
        (double[] constants, double[] weights) = (agent.Layout.Constants, agent.Layout.Weights);
        for (int i = 0; i < residual.Length; i++)
        {
            double left = residual[i] = constants[i] - sums[i];
            agent.SideOf(i).Add(left * left, weights[i] * left * (weights[i] * left), sums[i] * sums[i], constants[i] * values[i]);
        }
    }

    public override ReadOnlySpan<double> Finish(Agent agent, Down answer)
    {
        if (!agent.Broadcast.Parameters.KeepAsBest) return default;
        agent.Values[..agent.Layout.Eliminated].CopyTo(agent.BestValues);
        foreach (ConeBlock block in agent.Blocks) block.KeepAsBest();
        return default;
    }
}
