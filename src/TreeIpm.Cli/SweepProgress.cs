namespace TreeIpm.Cli;

/// <summary>
/// Shows how far a sweep has come: on a terminal as a live bar, and in a pipe as a line now and then.
/// </summary>
internal sealed class SweepProgress(Terminal terminal, bool shown) : IProgress<int>
{
    /// <summary>The total is not known ahead. The bar is half full at this many.</summary>
    private const double UsualFrequencies = 30;

    private const int FrequenciesPerLine = 20;

    private readonly Lock turn = new();
    private LiveBar? bar;

    public T Run<T>(Func<T> sweep) => shown && terminal.IsLive ? LiveBar.Run(terminal, "nominal stability", live =>
            {
                bar = live;
                return sweep();
            }) : sweep();

    public void Report(int value)
    {
        // A sweep adds frequencies as it goes, so the bar can only creep towards its end.
        lock (turn)
        {
            if (bar is not null)
            {
                bar.Update($"{value} frequencies", value / (value + UsualFrequencies));
            }
            else if (shown && value % FrequenciesPerLine == 0)
            {
                terminal.Error.WriteLine($"{value} frequencies");
            }
        }
    }
}
