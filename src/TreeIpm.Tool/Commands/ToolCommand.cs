using System.CommandLine;
using System.Globalization;

namespace TreeIpm.Tool.Commands;

/// <summary>
/// A command, which runs within the budget that its options give.
/// Values are taken as text and parsed here, which gives one wording for every fault, in any locale.
/// </summary>
internal abstract class ToolCommand : Command
{
    protected const double MostSeconds = 1e9;
    private const double MostGigabytes = 1e9;
    private const int MostThreads = 1024;

    private readonly Option time;
    private readonly Option memory;
    private readonly Option threads;
    private readonly Option quiet;
    private Option? json;
    private ParseResult? parsed;

    protected ToolCommand(string name, string description, Terminal terminal)
        : base(name, description)
    {
        Terminal = terminal;
        time = AddOption("--time-limit", "SECONDS", "Stop after this time, with the best result so far.");
        memory = AddOption("--memory-limit", "GB", "Refuse work that would need more (what the process can have).");
        threads = AddOption("--threads", "N", "The most threads (one a processor). Any number gives one result.");
        quiet = AddFlag("--quiet", "Show no progress.");
        SetAction(result =>
        {
            parsed = result;
            return RunInBudget();
        });
    }

    protected Terminal Terminal { get; }

    protected PhaseTimer Watch { get; } = new();

    protected bool WantsJson => json is not null && Has(json);

    /// <summary>On a console the JSON stands alone. A caller gets the progress apart from it.</summary>
    protected virtual bool ShowsProgress => !Has(quiet) && (!WantsJson || Terminal.Caller is not null);

    /// <summary>Why the budget has expired, or null if it has not.</summary>
    protected static SolveStatus? Interruption =>
        Budget.Current is not { IsExpired: true } budget ? null
        : budget.IsCancelled ? SolveStatus.Cancelled
        : SolveStatus.TimeLimit;

    protected TimeSpan? TimeLimit => Number(time, 0, MostSeconds) is { } seconds ? TimeSpan.FromSeconds(seconds) : null;

    protected int? Threads => (int?)Number(threads, 1, MostThreads, whole: true);

    /// <summary>The solver's default options on those threads. Its solves take their limits from the budget.</summary>
    protected SolverOptions DefaultOptions => Threads is { } count ? new() { Threads = count } : new();

    protected abstract int Run();

    /// <summary>The JSON to print if the budget expires before there is any result, or null for none.</summary>
    protected virtual Json? WithoutResult(string status) => null;

    protected Argument<string> AddArgument(string name, string description, bool optional = false)
    {
        var argument = new Argument<string>(name)
        {
            Description = description,
            Arity = optional ? ArgumentArity.ZeroOrOne : ArgumentArity.ExactlyOne,
        };
        Arguments.Add(argument);
        return argument;
    }

    protected Option<string> AddOption(string name, string value, string description, params string[] aliases) =>
        Register(new Option<string>(name, aliases) { Description = description, HelpName = value });

    protected Option<string> AddFlag(string name, string description) =>
        Register(new Option<string>(name) { Description = description, Arity = ArgumentArity.Zero });

    protected void AddJsonFlag() => json = AddFlag("--json", "Print the result as one JSON object.");

    protected bool Has(Option option) => parsed!.GetResult(option) is { Implicit: false };

    protected string? Text(Option option) => Texts(option) is [.., string last] ? last : null;

    protected string[] Texts(Symbol symbol) =>
        [.. parsed!.GetResult(symbol)?.Tokens.Select(token => token.Value) ?? []];

    protected string? Text(Argument argument) =>
        parsed!.GetResult(argument)?.Tokens is [{ Value: string text }]
            ? text.StartsWith("--", StringComparison.Ordinal)
                ? throw new Refusal(Exit.Usage, $"Unknown option '{text}'.\nSee 'treeipm {Name} --help'.")
                : text
            : null;

    protected double? Number(Option option, double least, double most, bool whole = false) =>
        Text(option) is { } text ? Number(option, text, least, most, whole) : null;

    protected static double Number(Option option, string text, double least, double most, bool whole = false) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
        && value >= least
        && value <= most
        && (!whole || value == Math.Floor(value))
            ? value
            : throw new Refusal(
                Exit.Usage,
                $"{option.Name} must be a {(whole ? "whole " : "")}number from {least:G10} to {most:G10}, not '{text}'."
            );

    /// <inheritdoc cref="OutputFile.Reserve"/>
    protected OutputFile? Reserve(string? name, params string?[] others) =>
        OutputFile.Reserve(name, others, Terminal.Caller);

    /// <summary>As <see cref="Reserve"/>, for a text file.</summary>
    protected OutputFile? ReserveText(string? name, params string?[] others)
    {
        OutputFile? file = Reserve(name, others);
        file?.RequireText();
        return file;
    }

    protected void Print(List<(string Label, string Value)> lines)
    {
        int width = lines.Max(line => line.Label.Length) + 2;
        Terminal.Output.Write(
            string.Concat(lines.Select(line => line.Label.PadRight(width) + line.Value + Environment.NewLine))
        );
    }

    private int RunInBudget()
    {
        double? bytes = Number(memory, 1 / Units.Giga, MostGigabytes) * Units.Giga;
        using Budget.Scope scope = Limits.Enter(TimeLimit, bytes, Terminal.Cancellation);
        Budget budget = Budget.Current!;
        Terminal.LimitProcess(bytes, Threads);
        using IDisposable? heartbeat = ShowsProgress ? Terminal.Heartbeat.Start(budget, Terminal.Error) : null;
        try
        {
            return Run();
        }
        catch (OwnerInterruptedException ofOwner)
        {
            throw Interrupted(ofOwner.IsCancellation ? SolveStatus.Cancelled : SolveStatus.TimeLimit, ofOwner.Message);
        }
        catch (OperationCanceledException) when (Interruption is { } cause)
        {
            throw Interrupted(cause, budget.IsCancelled ? "Cancelled." : $"The time ran out while {budget.Activity}.");
        }
    }

    private Refusal Interrupted(SolveStatus cause, string message)
    {
        (string status, int code, _) = Exit.Of(cause);
        if (WithoutResult(status) is { } json) Terminal.Output.WriteLine(json);
        return new Refusal(code, message);
    }

    private Option<string> Register(Option<string> option)
    {
        Options.Add(option);
        return option;
    }
}
