using System.CommandLine;
using System.Net;
using System.Net.Sockets;
using System.Text;
using TreeIpm.Power;
using TreeIpm.Robustness;

namespace TreeIpm.Tool.Commands;

internal sealed class SplitCommand : ToolCommand
{
    private const int UsualOwners = 3;
    private const string AgreementName = "agreement.json";

    private static readonly string[] FirstNames = ["north", "south", "east", "west"];

    private readonly Argument file;
    private readonly Argument folder;
    private readonly Option count;

    public SplitCommand(Terminal terminal)
        : base("split", Descriptions.Split, terminal)
    {
        file = AddArgument("FILE", "A MATPOWER case, a robustness model in JSON, or an SDPA, CBF or SeDuMi problem.");
        folder = AddArgument("FOLDER", "Where to write the agreement, and each owner's file and key.");
        count = AddOption("--owners", "N", "The number of owners (3).");
    }

    protected override int Run()
    {
        (string path, string place) = (Text(file)!, Text(folder)!);
        int owners = (int?)Number(count, 2, ExactSums.MostOwners, whole: true) ?? UsualOwners;
        string[] names =
            [.. Enumerable.Range(0, owners).Select(k => FirstNames.ElementAtOrDefault(k) ?? $"owner{k + 1}")];
        OwnerKey[] keys = Array.ConvertAll(names, _ => OwnerKey.Create());
        try
        {
            int[] ports = FreePorts(owners);
            Owner OwnerOf(string name, int k) => new(name, $"127.0.0.1:{ports[k]}", keys[k].PublicKey);
            Parts parts = Cut(path, [.. names.Select(OwnerOf)]);
            Write(place, names, keys, parts);
            return Exit.Success;
        }
        catch (Exception fault) when (fault is NotSupportedException or ArgumentException)
        {
            throw new InputException(path, null, $"cannot be split among {owners} owners: {fault.Message}");
        }
        finally
        {
            foreach (OwnerKey key in keys) key.Dispose();
        }
    }

    private static int[] FreePorts(int count)
    {
        TcpListener[] held = [.. Enumerable.Range(0, count).Select(_ => new TcpListener(IPAddress.Loopback, 0))];
        foreach (TcpListener listener in held) listener.Start();
        int[] ports = Array.ConvertAll(held, listener => ((IPEndPoint)listener.LocalEndpoint).Port);
        foreach (TcpListener listener in held) listener.Dispose();
        return ports;
    }

    private static byte[] Bytes(Network network)
    {
        using var stream = new MemoryStream();
        network.Write(stream);
        return stream.ToArray();
    }

    private Parts Cut(string path, Owner[] owners)
    {
        string[] names = Array.ConvertAll(owners, owner => owner.Name);
        string extension = OutputFile.ExtensionOf(path).ToLowerInvariant();
        if (extension == ".json")
        {
            (IReadOnlyList<Network> networks, IReadOnlyList<BorderLink> links) =
                Terminal.Read(path, Network.Read).Split(names);
            return new Parts("robust", extension, [.. networks.Select(Bytes)], new Agreement(owners, links));
        }

        if (extension == ".m" || (extension == ".mat" && IsCase(path)))
        {
            (IReadOnlyList<string> cases, IReadOnlyList<TieLine> ties, IReadOnlyList<string> warnings) =
                Terminal.Read(path, PowerCase.Read).Split(names);
            Terminal.Warn(path, warnings);
            return new Parts("opf", ".m", [.. cases.Select(Encoding.UTF8.GetBytes)], new Agreement(owners, ties));
        }

        ProblemFile problem = Terminal.ReadProblem(path, relaxIntegers: false);
        (IReadOnlyList<byte[]> files, Border border) = Border.Split(problem, names);
        if (extension is "" or ".pem") extension = ".dat-s";
        return new Parts("solve", extension, files, new Agreement(owners, border));
    }

    /// <summary>A MAT-file holds a MATPOWER case, or else it is taken for SeDuMi's.</summary>
    private bool IsCase(string path)
    {
        try
        {
            return Terminal.Read(path, PowerCase.Read) is not null;
        }
        catch (InputException)
        {
            return false;
        }
    }

    private void Write(string place, string[] names, OwnerKey[] keys, Parts parts)
    {
        string[] keyPaths = Array.ConvertAll(names, name => Path.Combine(place, $"{name}.pem"));
        string[] paths =
            [.. names.Select(name => Path.Combine(place, name + parts.Extension)), Path.Combine(place, AgreementName)];
        KeyFiles.RequireNew(keyPaths);
        if (Array.Find(paths, Path.Exists) is { } taken)
        {
            throw new Refusal(Exit.Output, $"{taken}: cannot write: it exists");
        }

        foreach ((string path, OwnerKey key) in keyPaths.Zip(keys)) KeyFiles.Write(place, path, key.Write);
        foreach ((string path, byte[] content) in paths.Zip(parts.Files))
        {
            Reserve(path)!.Write(stream => stream.Write(content));
        }

        Reserve(paths[^1])!.Write(parts.Agreement.Write);
        string size = Disclosure.SizeOf(parts.Agreement);
        Terminal.Output.WriteLine($"The border has {size}. In {place}, run these at the same time:");
        foreach (string name in names)
        {
            Terminal.Output.WriteLine(
                $"  treeipm {parts.Command} {name}{parts.Extension} --as {name} "
                    + $"--agreement {AgreementName} --key {name}.pem"
            );
        }
    }

    private sealed record Parts(string Command, string Extension, IReadOnlyList<byte[]> Files, Agreement Agreement);
}
