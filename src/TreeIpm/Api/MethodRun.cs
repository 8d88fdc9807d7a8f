using TreeIpm.Methods;
using TreeIpm.Methods.LowRank;
using TreeIpm.Postsolve;
using TreeIpm.Symbolic;
using TreeIpm.Symbolic.Forms;

namespace TreeIpm.Api;

/// <summary>A method that is set up on a form, with the way from its iterates to the form's own units.</summary>
internal abstract class MethodRun
{
    public abstract IMethod Method { get; }

    /// <summary>From the scaled objective to the form's, as minimised.</summary>
    public abstract double ObjectiveScale { get; }

    public static MethodRun Create(Form form, SymbolicFactorization symbolic, SolverOptions options) =>
        symbolic.LowRank is { } plan ? new OnFactor(form, plan, options) : new OnCones(form, symbolic, options);

    /// <summary>The current iterate, or the one that the criteria last had the method keep.</summary>
    public abstract UserPoint Read(bool best);

    /// <summary>The current y, with the signs of the form's own objective. It is valid until the next call.</summary>
    public abstract double[] Multipliers();

    private sealed class OnCones(Form form, SymbolicFactorization symbolic, SolverOptions options) : MethodRun
    {
        private readonly IConeMethod method = MethodCatalog.Create(form, symbolic, options);
        private double[]? multipliers;

        public override IMethod Method => method;

        public override double ObjectiveScale => symbolic.Data.PrimalScale * symbolic.Data.DualScale;

        public override UserPoint Read(bool best)
        {
            var point = new UserPoint(form.Problem, symbolic);
            method.ReadIterate(best, new Unscaling(symbolic.Data, point));
            return point;
        }

        public override double[] Multipliers()
        {
            multipliers ??= new double[form.Problem.RowCount];
            method.ReadMultipliers(
                (row, value) =>
                {
                    int userRow = symbolic.Data.KeptRows[row];
                    if (userRow < multipliers.Length)
                    {
                        multipliers[userRow] = form.Problem.Sense * symbolic.Data.UserMultiplier(row, value);
                    }
                }
            );
            return multipliers;
        }
    }

    private sealed class OnFactor(Form form, LowRankPlan plan, SolverOptions options) : MethodRun
    {
        private readonly LowRankMethod method = MethodCatalog.CreateLowRank(form, plan, options);
        private FactorRecovery? recovery;

        public override IMethod Method => method;

        public override double ObjectiveScale => plan.Data.DualScale;

        /// <summary>Another form's S is tested once it is back in the user's.</summary>
        public override UserPoint Read(bool best)
        {
            recovery ??= new FactorRecovery(form.Problem, options.Tolerance);
            UserPoint point = recovery.Restore(method.Read(best));
            return form.IsUsers ? recovery.Tested(point) : point;
        }

        public override double[] Multipliers() => Array.ConvertAll(method.Multipliers(), y => form.Problem.Sense * y);
    }
}
