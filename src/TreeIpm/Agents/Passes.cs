namespace TreeIpm.Agents;

/// <summary>Pass 1. Up: the quadratic and the linear term in the separator's unknowns. Down: their values.</summary>
internal sealed class PredictorPass : Pass
{
    public override void Work(Agent agent, Member member) => member.Scale(agent.Orders.Numbers.Mu);

    public override void Begin(Agent agent)
    {
        agent.Front.Reset();
        agent.StartSums(agent.Residual);
        foreach (Member member in agent.Members)
        {
            agent.Tally.Failed |= member.Failed;
            member.Cone.AddTo(agent.Front.Matrix);
            member.SubtractPending(agent.Sums);
        }

        agent.Front.Seal();
    }

    public override void Add(Agent agent, Up report)
    {
        base.Add(agent, report);
        agent.Front.Add(report.Matrix, report.Gross.Column(0), agent.Layout.ChildPlaces[report.Child]);
    }

    public override void Conclude(Agent agent)
    {
        agent.Front.Factor(agent.Orders.Numbers.Regularisation);
        agent.Front.Forward(agent.Sums);
        agent.Front.FindContradictions(agent.Sums, agent.Residual);
    }

    public override ReadOnlySpan<double> Finish(Agent agent, Down answer) => Substitute(agent, answer, agent.Direction);
}

/// <summary>Passes 2 and 5. Up: the least eigenvalues, and the direction's residual. Down: the step lengths.</summary>
internal sealed class StepPass : Pass
{
    public override bool SendsVector(in Numbers numbers) => numbers.MeasureDirection;

    public override void Work(Agent agent, Member member)
    {
        ref Numbers numbers = ref agent.Orders.Numbers;
        if (numbers.Correction != 0) member.Correct(agent.Correction, numbers.Correction, numbers.Cap);
        else member.Lead(agent.Direction, numbers.MeasureDirection, numbers.Cap);
    }

    public override void Begin(Agent agent)
    {
        ref Numbers numbers = ref agent.Orders.Numbers;
        ref Tally tally = ref agent.Tally;
        Span<double> direction = agent.Direction, correction = agent.Correction;
        for (int i = 0; i < direction.Length && numbers.Correction != 0; i++) direction[i] += numbers.Correction * correction[i];
        if (numbers.MeasureDirection) agent.SumCoefficients(direction);
        foreach (Member member in agent.Members)
        {
            (tally.LeastPrimal, tally.LeastDual) = (Math.Min(tally.LeastPrimal, member.LeastPrimal), Math.Min(tally.LeastDual, member.LeastDual));
            if (numbers.MeasureDirection) member.AddDirection(agent.Sums);
        }
    }

    public override void Conclude(Agent agent)
    {
        if (!agent.Orders.Numbers.MeasureDirection) return;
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
    public override bool SendsVector(in Numbers numbers) => false;

    public override void Begin(Agent agent)
    {
        foreach (Member member in agent.Members) agent.Tally.Gap += member.GapAfter(agent.Orders.Numbers.Primal, agent.Orders.Numbers.Dual);
    }
}

/// <summary>Pass 4. Up: the linear term alone, since the factor is reused. Down: the separator's values.</summary>
internal sealed class CorrectorPass : Pass
{
    public override void Work(Agent agent, Member member) => member.Aim(agent.Orders.Numbers.Sigma * agent.Orders.Numbers.Mu, agent.Orders.Numbers.DualShare);

    public override void Begin(Agent agent)
    {
        Span<double> residual = agent.Residual;
        for (int i = 0; i < residual.Length; i++) residual[i] *= agent.Layout.Signs[i] > 0 ? agent.Orders.Numbers.PrimalShare : agent.Orders.Numbers.DualShare;
        agent.StartSums(residual);
        foreach (Member member in agent.Members) member.SubtractPending(agent.Sums);
    }

    public override void Conclude(Agent agent) => agent.Front.Forward(agent.Sums);

    public override ReadOnlySpan<double> Finish(Agent agent, Down answer) => Substitute(agent, answer, agent.Direction);
}

/// <summary>Pass 6, which takes the step, or sets the start. Up: residuals, gap, objectives and rays' norms. Down: μ, or stop.</summary>
internal sealed class ProgressPass(bool start) : Pass
{
    public override void Work(Agent agent, Member member)
    {
        if (start) member.Start(agent.Orders.Numbers.Primal, agent.Orders.Numbers.Dual);
        else member.Move(agent.Orders.Numbers.Primal, agent.Orders.Numbers.Dual);
    }

    public override void Begin(Agent agent)
    {
        (double primal, double dual, double[] signs) = (agent.Orders.Numbers.Primal, agent.Orders.Numbers.Dual, agent.Layout.Signs);
        Span<double> values = agent.Values, direction = start ? agent.Layout.Identity : agent.Direction;
        for (int i = 0; i < values.Length; i++) values[i] += (signs[i] < 0 ? primal : dual) * direction[i];
        agent.SumCoefficients(values);
        foreach (Member member in agent.Members)
        {
            agent.Tally.Failed |= member.Failed;
            member.Measure(values, agent.Sums, ref agent.Tally);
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
        if (!agent.Orders.Numbers.KeepAsBest) return default;
        agent.Values[..agent.Layout.Eliminated].CopyTo(agent.BestValues);
        foreach (Member member in agent.Members) member.KeepAsBest();
        return default;
    }
}
