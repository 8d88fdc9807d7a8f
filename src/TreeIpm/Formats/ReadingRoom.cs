namespace TreeIpm.Formats;

/// <summary>The memory that reading may take.</summary>
internal readonly struct ReadingRoom(long? limit)
{
    private const double RuntimeBytes = 5e7;

    /// <summary>
    /// A file that takes less is read whatever the limit, so that the planner can give the true need.
    /// </summary>
    private const double SmallBytes = 5e7;

    /// <exception cref="MemoryLimitException">So many bytes would pass the limit.</exception>
    public void Require(double bytes)
    {
        if (bytes < SmallBytes) return;
        double most = limit ?? GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        if (RuntimeBytes + bytes > most)
        {
            throw new MemoryLimitException(RuntimeBytes + bytes, most, " That is only to read it.");
        }
    }
}
