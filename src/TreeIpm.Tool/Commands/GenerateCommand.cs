using System.CommandLine;
using TreeIpm.Robustness;

namespace TreeIpm.Tool.Commands;

internal sealed class GenerateCommand : ToolCommand
{
    private const int MostNodes = 2_000_000;
    private const int MostCameras = 300_000;

    /// <summary>A file spells out all entries of ee'.</summary>
    private const int MostDenseNodes = 5000;

    /// <summary>A smaller ring has two edges between the same nodes.</summary>
    private const int SmallestRing = 3;

    private readonly Argument kind;
    private readonly Option size;
    private readonly Option width;
    private readonly Option seed;
    private readonly Option file;

    public GenerateCommand(Terminal terminal)
        : base("generate", Descriptions.Generate, terminal)
    {
        kind = AddArgument("KIND", $"One of {KindNames}.");
        size = AddOption("--size", "N", "The number of subsystems or nodes, or the order of the matrix.");
        width = AddOption("--width", "W", $"The nodes around a torus ({Families.TorusWidth}).");
        seed = AddOption("--seed", "S", "The seed of the random numbers (1).");
        file = AddOption("--output", "FILE", "The file to write.", "-o");
        size.Required = true;
        file.Required = true;
    }

    private static string KindNames => string.Join(", ", Kinds(Families.TorusWidth).Select(family => family.Name));

    protected override int Run()
    {
        string name = Text(kind)!;
        int around = (int)(Number(width, SmallestRing, MostNodes / SmallestRing, whole: true) ?? Families.TorusWidth);
        Family family = Array.Find(Kinds(around), family => family.Name == name)
            ?? throw new Refusal(Exit.Usage, $"The kind must be one of {KindNames}, not '{name}'.");
        int count = (int)Number(size, family.Least, family.Most, whole: true)!;
        int start = (int)(Number(seed, 0, int.MaxValue, whole: true) ?? 1);
        if (name != "torus" && Has(width)) throw new Refusal(Exit.Usage, "--width is for a torus.");
        if (name == "torus" && count % around != 0)
        {
            string fault = $"The torus is {around} nodes wide, so --size must be a multiple of {around}.";
            throw new Refusal(Exit.Usage, fault);
        }

        OutputFile output = ReserveText(Text(file))!;
        Budget.Require(count * family.BytesEach);
        Budget.Report("generating");
        object made = Budget.RunDetached(() => family.Make(count, start));
        if (made is Network network) output.Write(network.Write);
        else output.Write((Problem)made);
        return 0;
    }

    private static Family[] Kinds(int width) =>
        [
            new("chain", Least: 2, MostNodes, BytesEach: 700, Network.Chain),
            new("scale-free", Least: 2, MostNodes, BytesEach: 700, Network.ScaleFree),
            new("banded", Least: 20, Most: 50_000, BytesEach: 20_000, Families.Banded),
            new("torus", SmallestRing * width, MostNodes, BytesEach: 700, (n, seed) => Families.Torus(n, seed, width)),
            new("max-cut", Least: 2, MostNodes, BytesEach: 1200, LowRankFamilies.MaxCut),
            new("bisection", Least: 2, MostDenseNodes, BytesEach: 1200, LowRankFamilies.Bisection),
            new("theta", Least: 2, MostDenseNodes, BytesEach: 1200, LowRankFamilies.Theta),
            new("matrix-completion", Least: 2, MostCameras, BytesEach: 5000, LowRankFamilies.MatrixCompletion),
            new("phases", Least: 2, MostNodes, BytesEach: 1500, LowRankFamilies.Phases),
            new("rotations", Least: 2, MostCameras, BytesEach: 6000, LowRankFamilies.Rotations),
        ];

    /// <summary>A kind, with its range of sizes. It makes a network or a problem from a size and a seed.</summary>
    private sealed record Family(string Name, int Least, int Most, double BytesEach, Func<int, int, object> Make);
}
