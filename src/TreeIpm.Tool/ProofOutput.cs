namespace TreeIpm.Tool;

/// <summary>A proof as text and as JSON. Bounds keep all their digits, since a rounded one is no bound.</summary>
internal static class ProofOutput
{
    public static Json ToJson(Proof? proof) =>
        new Json()
            .Add("lower", proof?.Lower)
            .Add("upper", proof?.Upper)
            .Add("infeasible", InfeasibleSide(proof))
            .Add("lower_rests_on_limit", proof?.LowerRestsOnLimit ?? false)
            .Add("upper_rests_on_limit", proof?.UpperRestsOnLimit ?? false);

    public static List<(string Label, string Value)> Summary(Proof proof) =>
        InfeasibleSide(proof) is { } side
            ? [("proved", $"the {side} is infeasible")]
            :
            [
                ("proved lower", Bound(proof.Lower, proof.LowerRestsOnLimit)),
                ("proved upper", Bound(proof.Upper, proof.UpperRestsOnLimit)),
            ];

    private static string? InfeasibleSide(Proof? proof) =>
        proof?.Infeasible switch
        {
            SolveStatus.PrimalInfeasible => "primal",
            SolveStatus.DualInfeasible => "dual",
            _ => null,
        };

    private static string Bound(double? bound, bool restsOnLimit) =>
        bound is null ? "none" : $"{bound:R}{(restsOnLimit ? ", if the limit holds" : "")}";
}
