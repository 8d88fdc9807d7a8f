using System.IO.Compression;
using System.Runtime.ExceptionServices;

namespace TreeIpm.Tool;

/// <summary>A file to write. It is checked before the work begins, and never replaces the input.</summary>
internal sealed class OutputFile
{
    private const string GzipEnding = ".gz";

    private readonly string name;
    private readonly string path;
    private readonly Caller? caller;

    private OutputFile(string name, Caller? caller)
    {
        this.name = name;
        this.caller = caller;
        path = Resolve(name);
    }

    /// <summary>Checks the place, or returns null if no file was asked for.</summary>
    /// <param name="name">The file to write.</param>
    /// <param name="others">The input, and the command's other outputs.</param>
    /// <param name="caller">The program that may keep it.</param>
    public static OutputFile? Reserve(string? name, string?[] others, Caller? caller = null)
    {
        if (name is null) return null;
        if (name is "" or "-") throw new Refusal(Exit.Usage, $"'{name}' is not a name for an output file.");
        var file = new OutputFile(name, caller);
        if (caller?.KeepsOnly(name) == true) return file;
        StringComparison comparison = OperatingSystem.IsLinux()
            ? StringComparison.Ordinal
            : StringComparison.OrdinalIgnoreCase;
        if (others.Any(other => other is not (null or "" or "-") && Resolve(other).Equals(file.path, comparison)))
        {
            throw new Refusal(Exit.Output, $"{name}: cannot write: that would replace the input or another output");
        }

        if (Directory.Exists(name)) throw new Refusal(Exit.Output, $"{name}: cannot write: this is a folder");
        if (!file.IsDevice) file.TranslateFaults(() => WholeFile.Probe(file.path));
        return file;
    }

    /// <summary>The extension that says a file's format, in upper case. A ".gz" after it is passed over.</summary>
    public static string ExtensionOf(string name) =>
        Path.GetExtension(IsGzipped(name) ? name[..^GzipEnding.Length] : name).ToUpperInvariant();

    /// <summary>Writes each of a command's files, whichever others fail, and then throws the first fault.</summary>
    public static void WriteAll(params Action[] writes)
    {
        ExceptionDispatchInfo? first = null;
        foreach (Action write in writes)
        {
            try
            {
                write();
            }
            catch (Exception fault) when (fault is Refusal or MemoryLimitException or OutOfMemoryException)
            {
                first ??= ExceptionDispatchInfo.Capture(fault);
            }
        }

        first?.Throw();
    }

    /// <summary>Whether it is a device such as /dev/stdout, which may hold this command's other output.</summary>
    private bool IsDevice =>
        Path.GetFullPath(name).StartsWith("/dev/", StringComparison.Ordinal)
        && !path.StartsWith("/dev/shm/", StringComparison.Ordinal);

    public void RequireText()
    {
        if (ExtensionOf(name) != ".MAT") return;
        throw new Refusal(Exit.Usage, $"{name}: this output is text, and can't be a MAT-file. Give it another ending.");
    }

    /// <summary>Writes the file, gzipped if its name ends in ".gz".</summary>
    public void Write(Action<Stream> write)
    {
        Budget.Report("writing");
        if (caller?.Keeps(name) != true)
        {
            WriteToDisk(write);
        }
        else if (!caller.KeepsOnly(name))
        {
            WriteToDisk(Keep(caller, write).WriteTo);
        }
        else if (!caller.HasLeft)
        {
            Keep(caller, write);
        }
    }

    public void Write(string text) => Write(stream => stream.Write(System.Text.Encoding.UTF8.GetBytes(text)));

    /// <summary>Writes a problem as SDPA, or as CBF if the name says so.</summary>
    public void Write(Problem problem)
    {
        ProblemFormat format = ExtensionOf(name) == ".CBF" ? ProblemFormat.Cbf : ProblemFormat.Sdpa;
        Write(stream => ProblemFile.Write(problem, format, stream));
    }

    /// <summary>The full path, with every link along it followed.</summary>
    private static string Resolve(string path)
    {
        path = Path.GetFullPath(path);
        try
        {
            if (Path.GetDirectoryName(path) is not { } folder) return path;
            var entry = new FileInfo(Path.Combine(Resolve(folder), Path.GetFileName(path)));
            return entry.LinkTarget is null
                ? entry.FullName
                : Resolve(entry.ResolveLinkTarget(returnFinalTarget: true)!.FullName);
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            return path;
        }
    }

    private static bool IsGzipped(string name) => name.EndsWith(GzipEnding, StringComparison.OrdinalIgnoreCase);

    private MemoryStream Keep(Caller keeper, Action<Stream> write)
    {
        var content = new MemoryStream();
        TranslateFaults(() => write(content));
        return keeper.Written[name] = content;
    }

    private void WriteToDisk(Action<Stream> write)
    {
        TranslateFaults(() =>
        {
            if (!IsDevice)
            {
                WholeFile.Write(path, Pack);
                return;
            }

            using Stream device = OutputStream.Open(name, FileMode.Open);
            Pack(device);
        });

        void Pack(Stream stream)
        {
            using Stream? packer = IsGzipped(name)
                ? new GZipStream(stream, CompressionLevel.Optimal, leaveOpen: true)
                : null;
            write(packer ?? stream);
        }
    }

    private void TranslateFaults(Action action)
    {
        try
        {
            action();
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            throw new Refusal(Exit.Output, $"{name}: cannot write: {OutputStream.CauseOf(fault)}");
        }
    }
}
