namespace TreeIpm.Tool;

/// <summary>Shows how many items are done: on a terminal as a live bar, and in a pipe as a line now and then.</summary>
/// <param name="terminal">Where to show it.</param>
/// <param name="shown">Whether to.</param>
/// <param name="items">What they are called.</param>
/// <param name="total">Their number, if it is known ahead.</param>
internal sealed class CountProgress(Terminal terminal, bool shown, string items, int? total = null) : IProgress<int>
{
    /// <summary>With no total, the bar is half full at this many, and only approaches its end.</summary>
    private const double UsualCount = 30;
    private const int ItemsPerLine = 20;

    public T Run<T>(Func<T> work) => shown && terminal.IsLive ? LiveBar.Run(terminal, "starting", work) : work();

    public void Report(int value)
    {
        LiveBar? bar = terminal.Heartbeat.Bar;
        if (!shown || (bar is null && value % ItemsPerLine != 0)) return;
        terminal.Heartbeat.Postpone();
        string text = total is null ? $"{value} {items}" : $"{value} of {total} {items}";
        if (bar is null) terminal.Error.WriteLine(text);
        else bar.Update(text, value / (total ?? value + UsualCount));
    }
}
