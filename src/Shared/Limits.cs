namespace TreeIpm.Shared;

/// <summary>
/// Makes a <see cref="Budget"/> that refuses with the public exception, which Numerics does not know. Each project that
/// needs it compiles this file.
/// </summary>
internal static class Limits
{
    /// <summary>Starts some limits, within those of the calling thread, until the scope ends.</summary>
    public static Budget.Scope Enter(
        TimeSpan? timeLimit = null,
        double? memoryLimit = null,
        CancellationToken cancellationToken = default
    ) => Budget.Enter(new Budget(timeLimit, memoryLimit, Refuse, cancellationToken));

    private static MemoryLimitException Refuse(double needed, double limit) => new(needed, limit);
}
