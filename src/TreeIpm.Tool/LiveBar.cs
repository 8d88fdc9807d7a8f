using Spectre.Console;

namespace TreeIpm.Tool;

/// <summary>A progress bar that is redrawn in place. Spectre.Console is loaded only when one is shown.</summary>
internal sealed class LiveBar(IAnsiConsole console, ProgressTask task)
{
    /// <summary>A full bar would count as finished, and stop moving.</summary>
    private const double AlmostFull = 0.999;

    public static T Run<T>(Terminal terminal, string description, Func<T> work)
    {
        IAnsiConsole console = AnsiConsole.Create(
            new AnsiConsoleSettings
            {
                Out = new AnsiConsoleOutput(Console.Error),
                Interactive = terminal.IsLive ? InteractionSupport.Yes : InteractionSupport.No,
            }
        );
        try
        {
            ProgressColumn[] columns =
                [new SpinnerColumn(), new TaskDescriptionColumn(), new ProgressBarColumn(), new ElapsedTimeColumn()];
            return console.Progress().AutoClear(true).Columns(columns).Start(context =>
            {
                terminal.Heartbeat.Bar = new LiveBar(console, context.AddTask(description, maxValue: 1));
                return work();
            });
        }
        finally
        {
            terminal.Heartbeat.Bar = null;
        }
    }

    public void WriteLine(string line) => console.WriteLine(line);

    public void Describe(string description) => task.Description = Markup.Escape(description);

    public void Update(string description, double share)
    {
        Describe(description);
        task.Value = double.IsFinite(share) ? Math.Clamp(share, 0, AlmostFull) : 0;
    }
}
