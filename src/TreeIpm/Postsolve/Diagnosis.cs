using TreeIpm.Symbolic.Forms;
using static System.FormattableString;

namespace TreeIpm.Postsolve;

/// <summary>Says in the user's terms what presolve found, and why a solve may have stalled.</summary>
internal static class Diagnosis
{
    /// <summary>An unknown diverges if its terms are this many times the right side or cost that they sum to.</summary>
    private const double DivergenceFactor = 1e4;

    /// <summary>Those within this factor of the largest are named, up to so many.</summary>
    private const double Near = 100;
    private const int MostNamed = 4;

    private const double WideSpread = 1e8;

    /// <summary>Backward errors below this share of the six errors show that the units inflate those.</summary>
    private const double FarBelow = 1e-6;

    private const string OfLowRank =
        "The low-rank method has stopped gaining. The problem may be degenerate, or have no solution of a rank that "
        + "fits the memory, or none at all. Try a larger tolerance, or another method.";

    public static string Of(Finding finding, Names names)
    {
        string where = finding.Vertices.Length == 0 ? "" : $", at {List(finding.Vertices.Select(names.Unknown))}";
        return $"The {names.Side(finding.OfX)} has no strictly feasible point. "
            + $"Presolve removed the {finding.Count} direction(s) in which it must be zero{where}.";
    }

    /// <summary>The notes that add to the status and the six errors.</summary>
    public static IEnumerable<string> Of(Verdict verdict, SolveStatus status, Names names)
    {
        if (status is SolveStatus.PrimalInfeasible or SolveStatus.DualInfeasible && verdict.IsInTheLimit)
        {
            yield return "The certificate holds to the rounding of its largest terms, but not in each equation's own. "
                + "So the problem is infeasible in the limit, or its solutions are too large for doubles.";
        }

        if (verdict.Subject.Point.Factor is { } factor && status != SolveStatus.PrimalInfeasible)
        {
            yield return Invariant($"The low-rank method ended at rank {factor.Rank}.");
        }

        if (verdict.Subject.Point.Evidence is { } evidence && status != SolveStatus.DualInfeasible)
        {
            // A certificate is scaled so that b'y = 1.
            double scale = status == SolveStatus.PrimalInfeasible ? verdict.Subject.Errors.Bound : 1;
            yield return OfSlack(verdict.Subject.Point.DualViolation / scale, evidence, names);
        }

        if (status is not (SolveStatus.Stalled or SolveStatus.NearOptimal)) yield break;
        BackwardErrors errors = verdict.Backward;
        if (verdict.Error > verdict.WorstOfSix)
        {
            yield return $"The six errors hide that {WorstOf(errors, names)} is off by "
                + Invariant($"{errors.Worst:0e+0} of its own terms. Try units in which those terms are near 1.");
        }
        else if (errors.Worst < FarBelow * Math.Min(1, verdict.WorstOfSix))
        {
            yield return Invariant($"Each constraint is met to {errors.Worst:0e+0} of its own terms. ")
                + "The six errors are larger because those terms are. Try units in which they are near 1.";
        }
    }

    public static IEnumerable<string> OfStall(Problem problem, UserPoint point, Names names, bool mayExtend)
    {
        // The largest term that each multiplier and each diagonal entry of X has in the equations.
        double[] ofY = new double[problem.RowCount];
        double[] ofX = new double[problem.VertexCount];
        double natural = 0;
        for (int row = 0; row < ofY.Length; row++)
        {
            double largest = 0;
            foreach (Term term in problem.Row(row)) largest = Math.Max(largest, Math.Abs(term.Value));
            ofY[row] = largest * Math.Abs(point.Y[row]);
            if (largest > 0) natural = Math.Max(natural, Math.Abs(problem.RightSides[row]) / largest);
        }

        for (int v = 0; v < ofX.Length; v++) ofX[v] = Math.Abs(point.Evaluate([new Term(v, v, 1)]));

        // A multiplier and an unknown may stand for the same variable of the user's model.
        HashSet<string> named = [];
        List<string?> causes =
        [
            DescribeDivergence(ofY, problem.LargestCost(), names.Multiplier, names.Side(ofX: true), named),
            DescribeDivergence(ofX, natural, names.Unknown, names.Side(ofX: false), named),
            Spread(problem),
        ];
        if (point.Factor is not null) return causes.OfType<string>().Append(OfLowRank);
        string otherwise =
            "No unknown runs away, so the last digits are lost to rounding, as where the optimum is not unique. "
            + $"Try a larger tolerance{(mayExtend ? ", or extended precision" : "")}.";
        return causes.OfType<string>().DefaultIfEmpty(otherwise);
    }

    private static string OfSlack(double violation, EigenvalueEvidence evidence, Names names)
    {
        string least = violation == 0 ? "0" : Invariant($"{-violation:0.00e+0}");
        string how = evidence switch
        {
            EigenvalueEvidence.Cholesky => "a Cholesky factorization",
            EigenvalueEvidence.Gershgorin => "Gershgorin's theorem",
            _ => Invariant($"Lanczos from a random start, with a chance of error below {LeastEigenvalue.Chance:0e+0}"),
        };
        return $"The least eigenvalue of S, the {names.Side(ofX: false)} slack, is at least {least}, by {how}.";
    }

    private static string WorstOf(BackwardErrors errors, Names names)
    {
        if (errors.Worst == errors.Gap) return "the gap";
        if (errors.Worst == errors.Column.Error) return $"the constraint of {names.Unknown(errors.Column.Vertex)}";
        if (errors.Worst != errors.Row.Error) return "another party's constraint";
        if (errors.Row.Index < 0) return $"a cone of the {names.Side(ofX: true)}";
        return $"the equation of {names.Multiplier(errors.Row.Index)}";
    }

    private static string? DescribeDivergence(
        double[] sizes,
        double natural,
        Func<int, string> name,
        string otherSide,
        HashSet<string> named
    )
    {
        double largest = Norms.Largest(sizes);
        double ratio = largest / (natural > 0 ? natural : 1);
        if (!(ratio > DivergenceFactor)) return null;
        IEnumerable<int> worst = Enumerable.Range(0, sizes.Length).Where(k => Near * sizes[k] > largest);
        string[] culprits = [.. worst.OrderByDescending(k => sizes[k]).Select(name).Except(named).Take(MostNamed + 1)];
        if (culprits.Length == 0) return null;
        named.UnionWith(culprits.Take(MostNamed));
        return Invariant($"These run away, to {ratio:0e+0} times the size of the data: ")
            + $"{List(culprits)}. "
            + $"So the {otherSide} seems to have no strictly feasible point, or to be barely feasible. "
            + "Try to bound them, or to state as equalities what the constraints force to be zero.";
    }

    private static string? Spread(Problem problem)
    {
        double[] sizes =
            [.. problem.Terms.Select(term => Math.Abs(term.Value)).Where(size => size > 0).DefaultIfEmpty(1)];
        (double least, double largest) = (sizes.Min(), sizes.Max());
        return largest < WideSpread * least
            ? null
            : Invariant($"The coefficients range from {least:0e+0} to {largest:0e+0}. ")
                + "Try other units, and drop those that are rounding.";
    }

    public static string List(IEnumerable<string> names)
    {
        string[] first = [.. names.Distinct().Take(MostNamed + 1)];
        return string.Join(", ", first.Take(MostNamed)) + (first.Length > MostNamed ? " and others" : "");
    }
}
