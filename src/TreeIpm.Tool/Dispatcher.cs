using System.CommandLine;
using System.CommandLine.Invocation;
using System.CommandLine.Parsing;
using System.Reflection;
using TreeIpm.Tool.Commands;
using TreeIpm.Tool.Csdp;

namespace TreeIpm.Tool;

/// <summary>Parses and runs one command line, and turns every failure into a message and an exit code.</summary>
internal static class Dispatcher
{
    private const string OutOfMemory = "The work needs more memory than the limit or the machine allows.";

    /// <summary>Writes a failure's message to the error stream.</summary>
    public static int Run(string[] arguments, Terminal terminal)
    {
        // Macaulay2 fails if anything is on standard error, and CSDP writes nothing there.
        if (arguments is [CsdpCommand.CommandName, ..]) terminal = terminal with { Error = terminal.Output };
        (int code, string message) = Execute(arguments, terminal);
        if (message.Length > 0) terminal.Error.WriteLine(message);
        return code;
    }

    /// <summary>The message is empty unless the command failed.</summary>
    public static (int Code, string Message) Execute(string[] arguments, Terminal terminal)
    {
        try
        {
            Command root = Root(terminal);
            var parsing = new ParserConfiguration { ResponseFileTokenReplacer = null };
            ParseResult parsed = root.Parse(WithPlainFlags(root, arguments), parsing);
            if (parsed.Errors.Count > 0) return (Exit.Usage, Usage(parsed));
            int code = parsed.Invoke(
                new InvocationConfiguration
                {
                    EnableDefaultExceptionHandler = false,
                    ProcessTerminationTimeout = null,
                    Output = terminal.Output,
                    Error = terminal.Error,
                }
            );
            return terminal.Results?.Fault is { } fault
                ? (Exit.Output, $"standard output: cannot write: {OutputStream.CauseOf(fault)}")
                : (code, "");
        }
        catch (Exception exception)
        {
            return exception switch
            {
                Refusal refusal => (refusal.Code, refusal.Message),
                UnsuitableMethodException => (Exit.Usage, exception.Message),
                InputException => (Exit.Input, exception.Message),
                MemoryLimitException => (Exit.Memory, exception.Message),
                ClusterException => (Exit.Internal, exception.Message),
                _ when exception.GetBaseException() is OutOfMemoryException => (Exit.Memory, OutOfMemory),
                OperationCanceledException => (Exit.Cancelled, "Cancelled."),
                _ => (Exit.Internal, $"Internal error: {exception.GetType().Name}: {exception.Message}"),
            };
        }
    }

    private static Command Root(Terminal terminal) =>
        new("treeipm", Descriptions.Root)
        {
            new SolveCommand(terminal),
            new VerifyCommand(terminal),
            new InspectCommand(terminal),
            new RobustCommand(terminal),
            new OpfCommand(terminal),
            new DesignCommand(terminal),
            new PlatoonCommand(terminal),
            new GenerateCommand(terminal),
            new ConvertCommand(terminal),
            new CsdpCommand(terminal),
            new SplitCommand(terminal),
            new KeyCommand(terminal),
            new WorkerCommand(terminal),
            new CertificatesCommand(terminal),
            new System.CommandLine.Help.HelpOption(),
            new VersionOption { Action = new ShowVersion() },
        };

    /// <summary>
    /// Takes --flag=1 and --flag=0, which callers that don't know flags from other options send. The parser would take
    /// the value for the next argument.
    /// </summary>
    private static List<string> WithPlainFlags(Command root, string[] arguments)
    {
        Command command = root.Subcommands.FirstOrDefault(one => one.Name == arguments.FirstOrDefault()) ?? root;
        List<string> plain = [];
        foreach (string argument in arguments)
        {
            string[] parts = argument.Split('=', 2);
            if (parts.Length == 1 || !command.Options.Any(option => IsFlag(option, parts[0]))) plain.Add(argument);
            else if (parts[1] == "1") plain.Add(parts[0]);
            else if (parts[1] != "0") throw new Refusal(Exit.Usage, $"{parts[0]} must be 1 or 0, not '{parts[1]}'.");
        }

        return plain;

        static bool IsFlag(Option option, string name) =>
            option.Name == name && option.Arity.Equals(ArgumentArity.Zero);
    }

    private static string Usage(ParseResult parsed)
    {
        string command =
            parsed.CommandResult == parsed.RootCommandResult ? "" : parsed.CommandResult.Command.Name + " ";
        return string.Join('\n', parsed.Errors.Select((ParseError error) => error.Message))
            + $"\nSee 'treeipm {command}--help'.";
    }

    /// <summary>The parser's own action asks the entry assembly, and the C library has none.</summary>
    private sealed class ShowVersion : SynchronousCommandLineAction
    {
        public override bool ClearsParseErrors => true;

        public override int Invoke(ParseResult parseResult)
        {
            var version = typeof(Dispatcher).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>();
            parseResult.InvocationConfiguration.Output.WriteLine(version?.InformationalVersion);
            return Exit.Success;
        }
    }
}
