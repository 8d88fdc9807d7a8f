using System.Numerics;
using MathNet.Numerics.LinearAlgebra;
using TreeIpm.Robustness;

namespace TreeIpm.Tool;

/// <summary>A robustness analysis's result, as text and as JSON.</summary>
/// <param name="Result">The result.</param>
/// <param name="IsSwept">Whether it is for all frequencies.</param>
/// <param name="WantsGain">Whether the gain was asked for.</param>
internal sealed record RobustOutcome(RobustnessResult Result, bool IsSwept, bool WantsGain)
{
    private const int BoundDigits = 6;
    private const int MostListedValues = 5;
    private const string BoundsSoFar = "Any bounds given are those found so far.";

    public (string Name, int Code, string Meaning) Verdict =>
        Result.Status switch
        {
            RobustnessStatus.Robust => ("robust", 0, WhatIsProved()),
            RobustnessStatus.NotProven => ("not_proven", 1, WhatIsMissing()),
            RobustnessStatus.NominallyUnstable => (
                "nominally_unstable",
                2,
                "The network is not stable even without its uncertainty."
            ),
            RobustnessStatus.TimeLimit => ("time_limit", Exit.Limit, $"The time ran out. {BoundsSoFar}"),
            _ => ("cancelled", Exit.Cancelled, $"The analysis was cancelled. {BoundsSoFar}"),
        };

    private bool IsRefuted => Result.MarginUpper <= 1;

    public static Json ToJson(string status, string meaning, RobustnessResult? result, PhaseTimer watch, int threads)
    {
        FrequencyResult? worst = result?.Frequencies.FirstOrDefault(point =>
            point.Omega == result.WorstOmega && point.Factor > 0
        );
        Json? multipliers = worst is null
            ? null
            : new Json()
                .Add("factor", worst.Factor)
                .AddStreamed("blocks", worst.BlockMultipliers, BlockToJson, threads)
                .AddStreamed("links", worst.LinkMultipliers, LinkToJson, threads);
        return Outcome
            .ToJson(status, result?.Solution is null ? null : new Outcome(result.Solution), watch)
            .Add("margin", result?.Margin)
            .Add("margin_upper", result?.MarginUpper)
            .Add("counterexample", CaseToJson(result?.Counterexample, threads))
            .Add("worst_gain", result?.WorstGain)
            .Add("worst_gain_lower", result?.WorstGainLower)
            .Add("worst_gain_case", CaseToJson(result?.WorstGainCase, threads))
            .Add("worst_omega", result?.WorstOmega)
            .Add("worst_omega_is_infinite", result?.WorstOmega is double.PositiveInfinity)
            .Add("nominal_stability", NominalName(result?.Nominal ?? NominalStability.NotProven))
            .Add("notes", (result?.Notes ?? []).Prepend(meaning))
            .Add("solves", result?.Solves ?? 0)
            .Add(
                "suspects",
                (result?.Suspects ?? []).Select(one => new Json().Add("name", one.Name).Add("share", one.Share))
            )
            .Add(
                "frequencies",
                (result?.Frequencies ?? []).Select(at => new Json().Add("omega", at.Omega).Add("factor", at.Factor))
            )
            .Add("multipliers", multipliers);
    }

    /// <summary>A value in a few words.</summary>
    public static string Describe(UncertaintyKind kind, Matrix<Complex> value) =>
        kind switch
        {
            UncertaintyKind.Real => $"{value[0, 0].Real:G7}",
            UncertaintyKind.Delay => $"{value[0, 0].Real:G7} s",
            _ when value.RowCount == 1 => Describe(value[0, 0], "G7"),
            _ => $"a matrix of rank 1 and norm {value.FrobeniusNorm():G7}",
        };

    public List<(string, string)> Summary(PhaseTimer watch)
    {
        List<(string, string)> lines = [("status", $"{Verdict.Name}. {Verdict.Meaning}")];
        if (Result.Margin is { } factor) lines.Add(("margin", Rounded(factor, Math.Floor)));
        if (Result.Counterexample is { } found)
        {
            string how = found.Pole is { } pole ? $"has a pole at {Describe(pole, "G4")}" : "is not well-posed";
            lines.Add(("margin at most", $"{Rounded(Result.MarginUpper!.Value, Math.Ceiling)}, where the loop {how}"));
            lines.Add(("counterexample", Describe(found)));
        }

        if (WantsGain) lines.AddRange(Gains());
        if (Result.WorstOmega is { } worst) lines.Add(("worst frequency", $"{worst:G6} rad/s"));
        if (Result.Suspects.Count > 0)
        {
            IEnumerable<string> names = Result.Suspects.Select(one => $"{one.Name} ({Units.Percent * one.Share:F0}%)");
            lines.Add(("look at", string.Join(", ", names)));
        }

        lines.Add(("nominal stability", NominalName(Result.Nominal)));
        lines.AddRange(Result.Notes.Select(note => ("note", note)));
        if (Result.Solution is { } solution)
        {
            lines.AddRange(("solves", $"{Result.Solves}"), ("tree", Outcome.Describe(solution.Plan)));
        }

        return [.. lines, ("seconds", $"{watch.Seconds:F2}")];
    }

    private static string Rounded(double value, Func<double, double> round)
    {
        double scale = value > 0 ? Math.Pow(10, BoundDigits - 1 - Math.Floor(Math.Log10(value))) : 1;
        return $"{round(value * scale) / scale:G6}";
    }

    private static string Describe(Complex value, string format) =>
        value.Real.ToString(format, provider: null)
        + (value.Imaginary < 0 ? " - " : " + ")
        + $"{Math.Abs(value.Imaginary).ToString(format, provider: null)}j";

    private static string Describe(WorstCase found)
    {
        string[] values =
        [
            .. found
                .Values.OrderByDescending(value => value.Share)
                .Take(MostListedValues + 1)
                .Select(value => $"{value.Subsystem}[{value.Block}] = {Describe(value.Kind, value.Value)}"),
        ];
        return string.Join(", ", values.Take(MostListedValues))
            + (values.Length > MostListedValues ? ", and those with less effect, which --json has" : "");
    }

    private static string NominalName(NominalStability nominal) =>
        nominal == NominalStability.NotProven ? "not_proven" : nominal.ToString().ToLowerInvariant();

    private static Json? Entries(Matrix<Complex>? matrix) =>
        matrix is null
            ? null
            : new Json()
                .Add("real", Array.ConvertAll(matrix.ToRowMajorArray(), value => value.Real))
                .Add("imaginary", Array.ConvertAll(matrix.ToRowMajorArray(), value => value.Imaginary));

    private static Json BlockToJson((string Subsystem, int Block, Matrix<Complex> D, Matrix<Complex>? G) block) =>
        new Json()
            .Add("subsystem", block.Subsystem)
            .Add("block", block.Block)
            .Add("D", Entries(block.D))
            .Add("G", Entries(block.G));

    private static Json LinkToJson((string Subsystem, int Input, double X) link) =>
        new Json().Add("subsystem", link.Subsystem).Add("input", link.Input).Add("x", link.X);

    private static Json? CaseToJson(WorstCase? found, int threads) =>
        found is null
            ? null
            : new Json()
                .Add("omega", found.Omega)
                .Add(
                    "pole",
                    found.Pole is { } at ? new Json().Add("real", at.Real).Add("imaginary", at.Imaginary) : null
                )
                .AddStreamed("values", found.Values, ValueToJson, threads);

    private static Json ValueToJson(
        (string Subsystem, int Block, UncertaintyKind Kind, Matrix<Complex> Value, double Share) block
    )
    {
        Json json = new Json()
            .Add("subsystem", block.Subsystem)
            .Add("block", block.Block)
            .Add("kind", block.Kind.ToString().ToLowerInvariant())
            .Add("share", block.Share);
        return block.Kind is UncertaintyKind.Real or UncertaintyKind.Delay
            ? json.Add("value", block.Value[0, 0].Real)
            : json.Add("value", Entries(block.Value));
    }

    private IEnumerable<(string, string)> Gains()
    {
        string scope = IsSwept ? "" : " at the given frequencies";
        string proof = Result.Nominal == NominalStability.Assumed ? "if the network is nominally stable" : "proved";
        bool isInfinite = IsRefuted || Result.Status == RobustnessStatus.NominallyUnstable;
        yield return (
            "worst gain",
            Result.WorstGain is { } upper ? $"at most {Rounded(upper, Math.Ceiling)}{scope}, {proof}"
            : isInfinite ? "infinite, since the network is not always stable"
            : "no upper bound is proved"
        );
        if (Result.WorstGainCase is not { } found) yield break;
        yield return (
            "gain attained",
            $"{Rounded(Result.WorstGainLower!.Value, Math.Floor)}, at {found.Omega:G6} rad/s"
        );
        if (found.Values.Any()) yield return ("attained with", Describe(found));
    }

    private string WhatIsProved()
    {
        string assumption = Result.Nominal == NominalStability.Assumed ? " Nominal stability is only assumed." : "";
        if (Result.Frequencies.Count == 0) return "There is nothing for multipliers to prove." + assumption;
        return IsSwept
            ? $"Checked multipliers hold at all frequencies: at {Result.Frequencies.Count} points, "
                + $"and between them.{assumption}"
            : $"Checked multipliers hold at the given frequencies. Nothing is proved at any other.{assumption}";
    }

    private string WhatIsMissing() =>
        Result.Nominal == NominalStability.NotProven
            ? "Nominal stability is not proved. If you know the loop to be stable, give --assume-stable."
        : IsRefuted ? "The network is not robust: the counterexample is within the bounds, and is not stable."
        : "No multipliers were found at the worst frequency. The test is only sufficient, "
            + "so this does not prove instability.";
}
