using TreeIpm.Kkt;

namespace TreeIpm.Methods.SixPass;

/// <summary>The first half of a refinement step: solves with the factor for the direction's residual.</summary>
internal sealed class KrylovSolvePass : Pass
{
    public override bool Solves => true;

    public override Parts Reads => Parts.Factor;

    public override void Begin(Agent agent) => agent.StartSums(agent.Error);

    public override void Conclude(Agent agent) => agent.Front.SolveForward(agent.Sums);

    public override ReadOnlySpan<double> Finish(Agent agent, Down answer) =>
        Substitute(agent, answer, agent.KrylovVector(agent.Parameters.KrylovStep));
}

/// <summary>
/// The second half. Up: the inner products of the new vector's image with the earlier images, itself and the residual.
/// Down: the multiples that make it orthogonal to them, and the one that leaves the least residual.
/// </summary>
internal sealed class KrylovProjectPass : Pass
{
    public override Parts Reads => Parts.Data | Parts.Point | Parts.Scaling;

    public override void Work(Agent agent, ConeBlock block) =>
        block.ApplyHessian(agent.KrylovVector(agent.Parameters.KrylovStep));

    public override void Begin(Agent agent)
    {
        agent.SumCoefficients(agent.KrylovVector(agent.Parameters.KrylovStep));
        foreach (ConeBlock block in agent.Blocks) block.SubtractPending(agent.Sums);
    }

    public override void Conclude(Agent agent)
    {
        ref StepParameters parameters = ref agent.Parameters;
        Span<double> sums = agent.Sums[..agent.Layout.Eliminated];
        sums.CopyTo(agent.KrylovImage(parameters.KrylovStep));
        for (int i = 0; i < sums.Length; i++)
        {
            double weight = agent.Layout.IsRow(i) ? parameters.PrimalWeight : parameters.DualWeight;
            sums[i] *= weight * weight;
        }

        for (int k = 0; k <= parameters.KrylovStep; k++)
        {
            agent.Reduction.Krylov[k] += Kernel.Best.Dot(sums, agent.KrylovImage(k));
        }

        agent.Reduction.Krylov[KrylovNumbers.Residual] += Kernel.Best.Dot(sums, agent.Error);
    }

    public override ReadOnlySpan<double> Finish(Agent agent, Down answer)
    {
        ref StepParameters parameters = ref agent.Parameters;
        Span<double> vector = agent.KrylovVector(parameters.KrylovStep);
        Span<double> image = agent.KrylovImage(parameters.KrylovStep);
        for (int k = 0; k < parameters.KrylovStep; k++)
        {
            Subtract(parameters.Krylov[k], agent.KrylovVector(k), vector);
            Subtract(parameters.Krylov[k], agent.KrylovImage(k), image);
        }

        if (parameters.KrylovStep == 0) agent.Correction.Clear();
        Subtract(-parameters.Krylov[KrylovNumbers.Residual], vector, agent.Correction);
        Subtract(parameters.Krylov[KrylovNumbers.Residual], image, agent.Error);
        return default;
    }

    private static void Subtract(double factor, ReadOnlySpan<double> x, Span<double> y)
    {
        if (factor != 0) Kernel.Best.AddScaled(-factor, x, y);
    }
}
