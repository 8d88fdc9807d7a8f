using System.CommandLine;
using TreeIpm.Robustness;

namespace TreeIpm.Cli.Commands;

internal sealed class GenerateCommand : ToolCommand
{
    private const int SmallestTorus = 3 * Families.TorusWidth;
    private const int SmallestBanded = 20;
    private const int LargestBanded = 50_000;
    private const int MostNodes = 2_000_000;
    private const double BytesPerNode = 700;
    private const double BytesPerBandedRow = 20000;

    private readonly Argument kind;
    private readonly Option size;
    private readonly Option seed;
    private readonly Option file;

    public GenerateCommand(Terminal terminal)
        : base("generate", Descriptions.Generate, terminal)
    {
        kind = AddArgument("KIND", "chain, scale-free, banded or torus.");
        size = AddOption("--size", "N", "The number of subsystems, or the order of the matrix.");
        seed = AddOption("--seed", "S", "The seed of the random numbers (1).");
        file = AddOption("--output", "FILE", "The file to write.", "-o");
        size.Required = true;
        file.Required = true;
    }

    protected override int Run()
    {
        string name = Text(kind)!;
        (int least, int most) = name switch
        {
            "torus" => (SmallestTorus, MostNodes),
            "banded" => (SmallestBanded, LargestBanded),
            _ => (2, MostNodes),
        };
        int count = (int)Number(size, least, most, whole: true)!;
        int start = (int)(Number(seed, 0, int.MaxValue, whole: true) ?? 1);
        if (name == "torus" && count % Families.TorusWidth != 0)
        {
            throw new Refusal(
                Exit.Usage,
                $"The torus is {Families.TorusWidth} nodes wide, so --size must be a multiple of {Families.TorusWidth}."
            );
        }

        if (name is not ("chain" or "scale-free" or "banded" or "torus"))
        {
            throw new Refusal(Exit.Usage, $"The kind must be chain, scale-free, banded or torus, not '{name}'.");
        }

        OutputFile output = OutputFile.ReserveText(Text(file))!;
        Budget.Require(count * (name == "banded" ? BytesPerBandedRow : BytesPerNode));
        Budget.Report("generating");
        if (name == "chain") output.Write(Budget.RunDetached(() => Network.Chain(count, start)).Write);
        else if (name == "scale-free") output.Write(Budget.RunDetached(() => Network.ScaleFree(count, start)).Write);
        else if (name == "banded") output.Write(Budget.RunDetached(() => Families.Banded(count, start)));
        else output.Write(Budget.RunDetached(() => Families.Torus(count, start)));
        return 0;
    }
}
