using System.CommandLine;
using System.Text;

namespace TreeIpm.Tool.Commands;

internal sealed class CertificatesCommand : ToolCommand
{
    private readonly Argument folder;
    private readonly Argument<string[]> names = new("NAME")
    {
        Description = "One for each role: coordinator, the workers, or each party (coordinator and worker).",
        Arity = ArgumentArity.ZeroOrMore,
    };

    public CertificatesCommand(Terminal terminal)
        : base("certificates", Descriptions.Certificates, terminal)
    {
        folder = AddArgument("FOLDER", "Where to write NAME.pem.");
        Arguments.Add(names);
    }

    protected override int Run()
    {
        string place = Text(folder)!;
        string[] wanted = Texts(names) is { Length: > 0 } given
            ? [.. given.Distinct(StringComparer.OrdinalIgnoreCase)]
            : ["coordinator", "worker"];
        KeyFiles.RequireNames(wanted);
        string[] paths = Array.ConvertAll(wanted, name => Path.Combine(place, name + ".pem"));
        KeyFiles.RequireNew(paths);
        foreach ((string path, string text) in paths.Zip(Terminal.RequireWorkers().CreateCertificates(wanted)))
        {
            KeyFiles.Write(place, path, stream => stream.Write(Encoding.ASCII.GetBytes(text)));
            Terminal.Output.WriteLine(path);
        }

        return 0;
    }
}
