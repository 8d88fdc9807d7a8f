using TreeIpm.Symbolic;
using TreeIpm.Symbolic.Forms;

namespace TreeIpm.Postsolve;

/// <summary>
/// Brings points of another form of a problem back to the user's, on a pattern that suits the user's data.
/// </summary>
internal sealed class FormRecovery
{
    private readonly Problem problem;
    private readonly Form form;
    private readonly Decomposition decomposition;
    private readonly Pattern pattern;

    public FormRecovery(Problem problem, Form form)
    {
        this.problem = problem;
        this.form = form;
        decomposition = Planner.ConnectedParts(problem);
        pattern = new Pattern(decomposition);
    }

    public UserPoint Restore(UserPoint solved, double tolerance)
    {
        FormPoint restored = form.Restore(new SolvedPoint(form.Problem, solved), tolerance);
        var point = new UserPoint(pattern, decomposition.Cones, restored.Multipliers);
        foreach ((int entry, Term unit) in pattern.Unknowns())
        {
            // The entries that split long cones are not the user's.
            if (unit.I >= problem.VertexCount) continue;
            point.X[entry] = restored.Primal(unit.I, unit.J) / unit.Packed;
            point.S[entry] = restored.Dual(unit.I, unit.J) * unit.Packed;
        }

        for (int c = 0; c < decomposition.Cones.Length; c++)
        {
            ConeShape cone = decomposition.Cones[c];
            if (!cone.IsMatrix) continue;

            // No entry is shared, so a cone's entries follow each other.
            ReadOnlySpan<double> slots = point.S.AsSpan(pattern.Slots[c][0], pattern.Slots.Length(c));
            point.DualViolation += EigenvalueViolations.OfDual(cone.Kind, cone.Vertices.Length, cone.Sparsity, slots);
        }

        if (solved.Factor is not null) point.Evidence = Numerics.EigenvalueEvidence.Cholesky;
        return point;
    }
}
