using System.CommandLine;
using System.Text;

namespace TreeIpm.Cli.Commands;

internal sealed class CertificatesCommand : ToolCommand
{
    /// <summary>X.509's limit on a common name.</summary>
    private const int LongestName = 64;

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
        if (
            Array.Find(wanted, name =>
                name.Length is 0 or > LongestName
                || !char.IsAsciiLetterOrDigit(name[0])
                || !name.All(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '_' or '.')
            ) is
            { } odd
        )
        {
            throw new Refusal(Exit.Usage, $"'{odd}' is not a name. Use up to 64 letters, digits, dots and dashes.");
        }

        string[] paths = Array.ConvertAll(wanted, name => Path.Combine(place, name + ".pem"));
        if (Array.Find(paths, Path.Exists) is { } taken)
        {
            throw new Refusal(Exit.Output, $"{taken}: cannot write: it exists, and a key is never replaced");
        }

        IEnumerable<string> texts = Workers.CreateCertificates(wanted);
        try
        {
            Directory.CreateDirectory(place);
            foreach ((string path, string text) in paths.Zip(texts))
            {
                var secret = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write };
                if (!OperatingSystem.IsWindows())
                {
                    secret.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
                }

                using (var stream = new FileStream(path, secret))
                {
                    stream.Write(Encoding.ASCII.GetBytes(text));
                }

                Terminal.Output.WriteLine(path);
            }
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new Refusal(Exit.Output, $"{place}: cannot write: {exception.Message}");
        }

        return 0;
    }
}
