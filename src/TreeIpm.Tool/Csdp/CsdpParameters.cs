using System.Globalization;

namespace TreeIpm.Tool.Csdp;

/// <summary>What a param.csdp file sets, with CSDP's defaults.</summary>
internal sealed record CsdpParameters
{
    public const string FileName = "param.csdp";

    /// <summary>These tune CSDP's own iteration, and mean nothing to ours.</summary>
    private static readonly string[] Accepted =
    [
        "minstepfrac",
        "maxstepfrac",
        "minstepp",
        "minstepd",
        "usexzgap",
        "tweakgap",
        "affine",
        "perturbobj",
        "fastmode",
    ];

    public double PrimalTolerance { get; private init; } = 1e-8;

    public double DualTolerance { get; private init; } = 1e-8;

    public double GapTolerance { get; private init; } = 1e-8;

    /// <summary>A certificate's objective must be this many times its residual.</summary>
    public double PrimalInfeasibility { get; private init; } = 1e8;

    public double DualInfeasibility { get; private init; } = 1e8;

    public int MaxIterations { get; private init; } = 100;

    public int PrintLevel { get; private init; } = 1;

    public double LeastTolerance => Math.Min(GapTolerance, Math.Min(PrimalTolerance, DualTolerance));

    public double MostTolerance => Math.Max(GapTolerance, Math.Max(PrimalTolerance, DualTolerance));

    public bool HasOneTolerance => PrimalTolerance == GapTolerance && DualTolerance == GapTolerance;

    /// <summary>A line that can't be used gets a warning, and changes nothing.</summary>
    public static CsdpParameters Read(IEnumerable<string> lines, Action<string> warn)
    {
        var parameters = new CsdpParameters();
        foreach ((int index, string line) in lines.Index())
        {
            if (line.Trim() is "" or ['#', ..]) continue;
            string[] parts = line.Split('=', 2, StringSplitOptions.TrimEntries);
            string key = parts[0].ToLowerInvariant();
            if (Accepted.Contains(key)) continue;
            string text = parts[^1].Split([' ', '\t', '#', ';'])[0];
            double value = double.TryParse(text, CultureInfo.InvariantCulture, out double number) ? number : double.NaN;
            (CsdpParameters? changed, string fault) = parameters.With(key, value);
            if (changed is null) warn($"{FileName}, line {index + 1}: warning: '{line.Trim()}' is left out: {fault}");
            parameters = changed ?? parameters;
        }

        return parameters;
    }

    /// <summary>Whether each of the six DIMACS errors is within its own tolerance.</summary>
    public bool Accepts(IReadOnlyList<double> errors) =>
        errors is [double rows, double x, double dual, double s, double difference, double product]
        && Math.Max(rows, x) <= PrimalTolerance
        && Math.Max(dual, s) <= DualTolerance
        && Math.Max(Math.Abs(difference), Math.Abs(product)) <= GapTolerance;

    private (CsdpParameters? Changed, string Fault) With(string key, double value)
    {
        const string Small = "it must be between 0 and 1";
        const string Large = "it must be above 1";
        const string Whole = "it must be a whole number, from 0";
        bool isSmall = value is > 0 and < 1;
        bool isLarge = value > 1 && double.IsFinite(value);
        bool isWhole = value >= 0 && double.IsInteger(value);
        return key switch
        {
            "axtol" => (isSmall ? this with { PrimalTolerance = value } : null, Small),
            "atytol" => (isSmall ? this with { DualTolerance = value } : null, Small),
            "objtol" => (isSmall ? this with { GapTolerance = value } : null, Small),
            "pinftol" => (isLarge ? this with { PrimalInfeasibility = value } : null, Large),
            "dinftol" => (isLarge ? this with { DualInfeasibility = value } : null, Large),
            "maxiter" => (isWhole ? this with { MaxIterations = int.CreateSaturating(value) } : null, Whole),
            "printlevel" => (isWhole ? this with { PrintLevel = int.CreateSaturating(value) } : null, Whole),
            _ => (null, "there is no such key"),
        };
    }
}
