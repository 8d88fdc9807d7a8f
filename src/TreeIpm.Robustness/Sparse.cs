namespace TreeIpm.Robustness;

/// <summary>Calls to CSparse.</summary>
internal static class Sparse
{
    /// <summary>The factorization, or null if the matrix is singular.</summary>
    public static T? TryFactor<T>(Func<T> factor)
        where T : class
    {
        try
        {
            return factor();
        }
        catch (Exception exception) when (exception.GetType() == typeof(Exception))
        {
            // CSparse has no exception type of its own for a failed pivot.
            return null;
        }
    }
}
