using TreeIpm.Symbolic;

namespace TreeIpm.Methods.LowRank;

/// <summary>
/// The method of multipliers, with a Riemannian trust-region method for each subproblem (Absil, Baker and Gallivan,
/// 2007). An iteration is a product with the Hessian. The constants are tuned on theta, bisection, matrix completion
/// and rotation averaging.
/// </summary>
internal sealed class TrustRegion : IDescent
{
    // By the share of the model's gain that a step achieves: it is taken, the radius shrinks, or the radius may grow.
    private const double LeastShare = 0.1;
    private const double PoorShare = 0.25;
    private const double GoodShare = 0.75;
    private const double Shrinkage = 0.25;
    private const double Growth = 2;

    /// <summary>The first radius, as a share of ‖R‖.</summary>
    private const double FirstRadius = 0.2;

    /// <summary>The rounding of L, as a share of its terms.</summary>
    private const double Rounding = 1e-13;

    /// <summary>The share of ‖G‖ that the residual of the Newton equations may keep.</summary>
    private const double Forcing = 0.3;

    // A subproblem is solved once ‖G‖ is this share of √ρ‖h‖ (Rockafellar, 1976), or this share of what it was after
    // the last.
    private const double ShareOfUpdate = 0.6;
    private const double ShareOfLast = 0.01;

    /// <summary>A subproblem may always take so many iterations.</summary>
    private const int FewestIterations = 300;

    /// <summary>A mean diagonal entry or a penalty above this shows that there is no solution to be found.</summary>
    private const double Runaway = 1e12;

    private readonly LowRankData data;
    private readonly LowRankIterate iterate;
    private readonly FactorProducts products;
    private readonly AugmentedLagrangian lagrangian;
    private readonly TruncatedNewton newton;
    private readonly RankChanges ranks;
    private readonly PenaltyRule penalties = new();
    private readonly FactorArray gradient;
    private FactorArray trial;
    private double radius;
    private double value;
    private double trace;
    private double gradientNorm;
    private bool isSolved;

    /// <summary>Whether the multipliers have yet to take up the last subproblem's answer.</summary>
    private bool isUpdateDue;

    public TrustRegion(LowRankData data, LowRankIterate iterate, double[] slack)
    {
        (this.data, this.iterate) = (data, iterate);
        int rows = data.Embedding.LiftedOrder;
        products = new FactorProducts(data);
        lagrangian = new AugmentedLagrangian(data, iterate, slack, products);
        newton = new TruncatedNewton(rows, lagrangian, products);
        ranks = new RankChanges(data, iterate, lagrangian, products);
        (gradient, trial) = (new(rows), new(rows));
        radius = FirstRadius * Math.Sqrt(data.Order);
    }

    public bool IsMonotone => !lagrangian.HasRows;

    public bool HasRunAway => !(Math.Max(trace / (data.Order + 1), lagrangian.Penalty) < Runaway);

    public double SaddleFactor => IDescent.UsualSaddleFactor;

    public int Advance(double fall, int usual, int most)
    {
        if (isUpdateDue)
        {
            lagrangian.UpdateMultipliers();
            lagrangian.Penalty = penalties.Next(lagrangian.Penalty, lagrangian.Infeasibility, isSolved);
        }

        double floor = ShareOfLast * gradientNorm;
        Evaluate();
        double target = fall * gradientNorm;
        int limit = Math.Min(most, Math.Max(usual, FewestIterations));
        int count = 0;
        do
        {
            count += newton.Solve(gradient, radius, Math.Max(Forcing * gradientNorm, target / 2), limit - count);
            TryStep();
            double ofUpdate = ShareOfUpdate * Math.Sqrt(lagrangian.Penalty) * lagrangian.Infeasibility;
            if (lagrangian.HasRows) target = Math.Max(floor, ofUpdate);
            isSolved = gradientNorm <= target;
        } while (!isSolved && count < limit && !Budget.HasExpired);
        isUpdateDue = lagrangian.HasRows;
        return count;
    }

    public FactorMeasures Measure(double violation)
    {
        using var scratch = new Scratch();
        Span<double> squares = scratch.Vector(iterate.Factor.Rank);
        ranks.Compress(squares, gradientNorm);
        Evaluate();
        FactorMeasures measures = lagrangian.Measure(gradient, squares, violation);
        trace = measures.Trace;
        return measures;
    }

    public void Widen(SlackSpectrum spectrum, double violation, int mostRank)
    {
        int count = ranks.FindColumns(spectrum, trial, mostRank);
        if (isUpdateDue) lagrangian.UpdateMultipliers();
        isUpdateDue = false;
        double length = FirstRadius * Math.Sqrt(Math.Max(1, trace) / iterate.Factor.Rank);
        radius = Math.Max(radius, ranks.Append(trial, count, length, gradient));
    }

    private void Evaluate()
    {
        value = lagrangian.Evaluate(gradient);
        gradientNorm = Math.Sqrt(products.Dot(gradient, gradient));
    }

    private void TryStep()
    {
        double before = value;
        trial.Reshape(iterate.Factor.Rank);
        products.Combine(1, iterate.Factor, 0, trial);
        products.Combine(1, newton.Step, 1, trial);
        products.Retract(trial);
        (trial, iterate.Factor) = (iterate.Factor, trial);
        Evaluate();
        double noise = Rounding * (Math.Abs(before) + trace) + Norms.Tiny;
        double share = (before - value + noise) / (newton.Gain + noise);
        if (!(share >= PoorShare)) radius = Shrinkage * newton.Length;
        else if (share > GoodShare && newton.IsCut) radius *= Growth;
        if (share >= LeastShare) return;
        (trial, iterate.Factor) = (iterate.Factor, trial);
        Evaluate();
    }
}
