using System.CommandLine;

namespace TreeIpm.Tool.Commands;

internal sealed class ConvertCommand : ToolCommand
{
    private readonly Argument from;
    private readonly Argument to;
    private readonly Option relax;

    public ConvertCommand(Terminal terminal)
        : base("convert", Descriptions.Convert, terminal)
    {
        from = AddArgument("IN", "The problem, or - for standard input.");
        to = AddArgument("OUT", "The file to write.");
        relax = AddFlag("--relax-integers", "Take integer variables as continuous.");
    }

    protected override int Run()
    {
        string path = Text(from)!;
        string target = Text(to)!;
        ProblemFormat format = OutputFile.ExtensionOf(target) switch
        {
            ".CBF" => ProblemFormat.Cbf,
            ".DAT-S" or ".SDPA" => ProblemFormat.Sdpa,
            _ => throw new Refusal(Exit.Usage, $"The name '{target}' must end in .dat-s or .cbf, with or without .gz."),
        };
        OutputFile output = Reserve(target, path)!;
        ProblemFile input = Terminal.ReadProblem(path, Has(relax));
        bool sameSign = true;
        try
        {
            output.Write(stream => sameSign = input.Convert(format, stream));
        }
        catch (NotSupportedException exception)
        {
            throw new InputException(path, null, exception.Message);
        }

        if (!sameSign)
        {
            Terminal.Warn(target, ["SDPA maximises, so this file's optimum is the negative of the original's"]);
        }

        return 0;
    }
}
