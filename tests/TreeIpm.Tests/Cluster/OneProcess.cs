namespace TreeIpm.Tests.Cluster;

/// <summary>What a solve on workers is compared with.</summary>
internal static class OneProcess
{
    /// <summary>The method that workers run, in one process.</summary>
    public static readonly SolverOptions Alone = new() { Method = SolverMethod.SixPass };

    public static void Same(Solution expected, Solution actual)
    {
        Assert.Equal(
            (expected.Status, expected.Statistics.Passes, expected.Statistics.RefinementPasses),
            (actual.Status, actual.Statistics.Passes, actual.Statistics.RefinementPasses)
        );
        Assert.Equal(
            [.. expected.Multipliers, .. expected.Errors],
            (double[])[.. actual.Multipliers, .. actual.Errors]
        );
    }
}
