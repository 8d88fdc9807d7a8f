namespace TreeIpm.Tool;

/// <summary>A command line that runs on a thread of its own, for a caller in the same process.</summary>
internal sealed class CommandRun : IDisposable
{
    private readonly CancellationTokenSource cancellation = new();
    private readonly LineBuffer output = new();
    private readonly LineBuffer progress = new();
    private readonly Thread thread;

    public CommandRun(string[] arguments, Caller caller)
    {
        Caller = caller;
        var terminal = new Terminal(NoInput, output, progress, IsLive: false, cancellation.Token) { Caller = caller };
        thread = new Thread(() => Outcome = Dispatcher.Execute(arguments, terminal), ProcessMemory.StackBytes)
        {
            IsBackground = true,
        };
        thread.Start();
    }

    public Caller Caller { get; }

    /// <summary>It is set once the command has ended.</summary>
    public (int Code, string Message) Outcome { get; private set; }

    /// <summary>Returns whether the command has ended.</summary>
    public bool Wait(TimeSpan most) => thread.Join(most);

    public string TakeOutput() => output.Take();

    public string TakeProgress() => progress.Take();

    public void Cancel() => cancellation.Cancel();

    /// <summary>Ends the command, and waits for it. A late <see cref="Cancel"/> stays safe.</summary>
    public void Dispose()
    {
        Caller.HasLeft = true;
        Cancel();
        thread.Join();
    }

    private static Stream NoInput() => throw new Refusal(Exit.Usage, "A command in a library has no standard input.");
}
