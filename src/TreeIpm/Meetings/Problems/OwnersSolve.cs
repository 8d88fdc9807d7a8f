using TreeIpm.Api;
using TreeIpm.Runtime;

namespace TreeIpm.Meetings;

/// <summary>One owner's side of a solve under an agreement, within the calling thread's budget.</summary>
internal sealed class OwnersSolve(PartyMail mail, OwnerGroup group, Problem problem, SolverOptions given)
{
    /// <summary>An owner's cost counts in a ray if it falls by this share of the whole fall.</summary>
    private const double LeastShareOfRay = 1e-6;

    private SolverOptions options = given with { TimeLimit = null, Method = SolverMethod.SixPass };

    public Solution Run(Border border)
    {
        try
        {
            return group.Run(() =>
            {
                RequireUsable();
                var own = new OwnBorder(problem, border, group.Tree.Names[group.Self]);
                AgreeOnOptions();
                var joint = new JointProblem(group, border, own);
                Solution solution = Solve(joint, joint.Whole);
                return solution.Status switch
                {
                    SolveStatus.PrimalInfeasible => WithFewestOwners(joint, solution),
                    SolveStatus.DualInfeasible => WithOwnersOfRay(solution),
                    SolveStatus.TimeLimit or SolveStatus.Cancelled => WithOwnerOfLimit(solution),
                    _ => solution,
                };
            });
        }
        catch (OwnerInterruptedException interruption)
        {
            return JointSolve.Unanswered(problem, options, interruption);
        }
    }

    private static string List(IEnumerable<string> names) => string.Join(" and ", names.Select(name => $"'{name}'"));

    private void RequireUsable()
    {
        string? obstacle =
            given.Method is not (SolverMethod.Auto or SolverMethod.SixPass) ? "any method but six-pass"
            : given.Host is not null ? "workers"
            : given.Textbook ? "the textbook mode"
            : given.IsExtended ? "extended precision"
            : given.Start is not null ? "a start"
            : problem.Quadratic.Length > 0 ? "a quadratic objective. A rotated cone can state it"
            : null;
        if (obstacle is not null) throw new UnsuitableMethodException($"Owners can't use {obstacle}.");
    }

    private void AgreeOnOptions()
    {
        double hasRule = options.StopWhen is null ? 0 : 1;
        double[] maxima = [-options.MaxIterations, hasRule, -hasRule];
        group.Combine([], [], maxima);
        if (maxima[1] != -maxima[2]) throw new ClusterException("Only some owners have a rule for stopping.");
        options = options with { MaxIterations = (int)-maxima[0] };
    }

    private Solution Solve(JointProblem joint, Problem part) =>
        JointSolve.Run(
            mail,
            part,
            options,
            context => SixPassParty.OnRows(context, joint.Front, joint.SharedRows),
            CancellationToken.None,
            stated: problem
        );

    /// <summary>
    /// An interior-point certificate has weight on every row that can carry some. So each owner's rows are left out in
    /// turn, and stay out if the rest is still infeasible (Chinneck's deletion filter).
    /// </summary>
    private Solution WithFewestOwners(JointProblem joint, Solution certificate)
    {
        options = options with { Progress = null, StopWhen = null };
        List<int> needed = [.. Enumerable.Range(0, group.Tree.Count)];
        for (int owner = 0; owner < group.Tree.Count; owner++)
        {
            Solution trial = Solve(joint, joint.OfFeasibility(owner != group.Self && needed.Contains(group.Self)));
            if (trial.Status is SolveStatus.TimeLimit or SolveStatus.Cancelled) break;
            if (trial.Status != SolveStatus.PrimalInfeasible) continue;
            needed.Remove(owner);
            certificate = trial;
        }

        string[] names = [.. needed.Select(owner => group.Tree.Names[owner])];
        certificate.CertificateOwners = names;
        certificate.JointNotes.Add(
            names switch
            {
                [] => "The certificate rests on the shared rows alone, and on no owner's own.",
                [_] => $"The certificate rests on the part of {List(names)} alone.",
                _ => $"The certificate rests on the parts of {List(names)} together.",
            }
        );
        return certificate;
    }

    private Solution WithOwnerOfLimit(Solution solution)
    {
        int owner = Array.FindIndex(group.Publish([mail.IsExpired]), hasExpired => hasExpired[0]);
        solution.JointNotes.Add($"{mail.Ending(owner, isCancellation: solution.Status == SolveStatus.Cancelled)}.");
        return solution;
    }

    private Solution WithOwnersOfRay(Solution certificate)
    {
        bool[][] falls = group.Publish([certificate.CostAlongRay < -LeastShareOfRay]);
        string[] names = [.. group.Tree.Names.Where((_, owner) => falls[owner][0])];
        certificate.CertificateOwners = names;
        certificate.JointNotes.Add($"Along the certificate, the cost of {List(names)} falls without end.");
        return certificate;
    }
}
