using System.CommandLine;

namespace TreeIpm.Tool.Commands;

internal sealed class KeyCommand : ToolCommand
{
    private readonly Argument owner;
    private readonly Option show;

    public KeyCommand(Terminal terminal)
        : base("key", Descriptions.Key, terminal)
    {
        owner = AddArgument("NAME", "The owner, or a path that ends in its name.");
        show = AddFlag("--show", "Print the public key of NAME.pem again, and make none.");
    }

    protected override int Run()
    {
        string path = $"{Text(owner)}.pem";
        KeyFiles.RequireNames([Path.GetFileName(Text(owner)!)]);
        using OwnerKey key = Has(show) ? Terminal.Read(path, OwnerKey.Read) : OwnerKey.Create();
        if (!Has(show))
        {
            KeyFiles.RequireNew([path]);
            KeyFiles.Write(Path.GetDirectoryName(Path.GetFullPath(path))!, path, key.Write);
            if (ShowsProgress) Terminal.Error.WriteLine($"Wrote {path}. Give the others only this public key:");
        }

        Terminal.Output.WriteLine(key.PublicKey);
        return Exit.Success;
    }
}
