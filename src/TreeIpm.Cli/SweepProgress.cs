namespace TreeIpm.Cli;

/// <summary>
/// Shows how far a sweep has come: on a terminal as a live bar, and in a pipe as a line now and then.
/// </summary>
internal sealed class SweepProgress(Terminal terminal, bool shown) : IProgress<int>
{
    /// <summary>The total is not known ahead. The bar is half full at this many.</summary>
    private const double UsualFrequencies = 30;

    private const int FrequenciesPerLine = 20;

    public T Run<T>(Func<T> sweep) => shown && terminal.IsLive ? LiveBar.Run(terminal, "starting", sweep) : sweep();

    public void Report(int value)
    {
        // A sweep adds frequencies as it goes, so the bar only approaches its end.
        LiveBar? bar = terminal.Heartbeat.Bar;
        if (!shown || (bar is null && value % FrequenciesPerLine != 0)) return;
        terminal.Heartbeat.Postpone();
        if (bar is null) terminal.Error.WriteLine($"{value} frequencies");
        else bar.Update($"{value} frequencies", value / (value + UsualFrequencies));
    }
}
