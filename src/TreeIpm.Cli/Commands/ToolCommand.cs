using System.CommandLine;
using System.Globalization;

namespace TreeIpm.Cli.Commands;

/// <summary>
/// A command. Values are taken as text and parsed here, which gives one wording for every fault, in any locale.
/// </summary>
internal abstract class ToolCommand : Command
{
    protected const int MostThreads = 1024;

    private ParseResult? parsed;

    protected ToolCommand(string name, string description, Terminal terminal)
        : base(name, description)
    {
        Terminal = terminal;
        SetAction(result =>
        {
            parsed = result;
            return Run();
        });
    }

    protected Terminal Terminal { get; }

    protected Stopwatch Watch { get; } = new();

    protected abstract int Run();

    protected Argument<string> Positional(string name, string description, bool optional = false)
    {
        var argument = new Argument<string>(name)
        {
            Description = description,
            Arity = optional ? ArgumentArity.ZeroOrOne : ArgumentArity.ExactlyOne,
        };
        Arguments.Add(argument);
        return argument;
    }

    protected Option<string> Valued(string name, string value, string description, params string[] aliases) =>
        Added(new Option<string>(name, aliases) { Description = description, HelpName = value });

    protected Option<string> Flag(string name, string description) =>
        Added(new Option<string>(name) { Description = description, Arity = ArgumentArity.Zero });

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

    protected void Print(List<(string Label, string Value)> lines)
    {
        int width = lines.Max(line => line.Label.Length) + 2;
        Terminal.Output.Write(
            string.Concat(lines.Select(line => line.Label.PadRight(width) + line.Value + Environment.NewLine))
        );
    }

    private Option<string> Added(Option<string> option)
    {
        Options.Add(option);
        return option;
    }
}
