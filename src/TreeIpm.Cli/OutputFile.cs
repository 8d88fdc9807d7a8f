using System.IO.Compression;

namespace TreeIpm.Cli;

/// <summary>
/// A file to write. It is checked before the work begins, appears whole or not at all, and never replaces the input.
/// </summary>
internal sealed class OutputFile
{
    private readonly string name;
    private readonly string path;

    private OutputFile(string name)
    {
        this.name = name;
        path = Resolve(name);
    }

    /// <summary>Checks the place, or returns null if no file was asked for.</summary>
    /// <param name="name">The file to write.</param>
    /// <param name="others">The input, and the command's other outputs.</param>
    public static OutputFile? Reserve(string? name, params string?[] others)
    {
        if (name is null) return null;
        if (name is "" or "-") throw new Refusal(Exit.Usage, $"'{name}' is not a name for an output file.");
        var file = new OutputFile(name);
        StringComparison comparison = OperatingSystem.IsLinux()
            ? StringComparison.Ordinal
            : StringComparison.OrdinalIgnoreCase;
        if (others.Any(other => other is not (null or "" or "-") && Resolve(other).Equals(file.path, comparison)))
        {
            throw new Refusal(Exit.Output, $"{name}: cannot write: that would replace the input or another output");
        }

        if (Directory.Exists(name)) throw new Refusal(Exit.Output, $"{name}: cannot write: this is a folder");
        if (!file.IsDevice) file.Through(_ => { }, keep: false);
        return file;
    }

    // Moving a file onto a device or a pipe would remove it.
    private bool IsDevice =>
        Path.GetFullPath(name).StartsWith("/dev/", StringComparison.Ordinal)
        && !path.StartsWith("/dev/shm/", StringComparison.Ordinal);

    /// <summary>Writes the file, gzipped if its name ends in ".gz".</summary>
    public void Write(Action<Stream> write) =>
        Through(
            stream =>
            {
                using Stream? packer = name.EndsWith(".gz", StringComparison.OrdinalIgnoreCase)
                    ? new GZipStream(stream, CompressionLevel.Optimal, leaveOpen: true)
                    : null;
                write(packer ?? stream);
            },
            keep: true
        );

    public void Write(string text) => Write(stream => stream.Write(System.Text.Encoding.UTF8.GetBytes(text)));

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

    private void Through(Action<Stream> write, bool keep)
    {
        string draft = IsDevice
            ? name
            : Path.Combine(Path.GetDirectoryName(path)!, $".treeipm-{Path.GetRandomFileName()}");
        try
        {
            using (
                var stream = new FileStream(
                    draft,
                    IsDevice ? FileMode.Open : FileMode.CreateNew,
                    FileAccess.Write,
                    FileShare.ReadWrite
                )
            )
            {
                write(stream);
            }

            if (keep && !IsDevice) File.Move(draft, path, overwrite: true);
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            string cause = exception switch
            {
                DirectoryNotFoundException => "the folder does not exist",
                UnauthorizedAccessException => "permission is denied",
                _ => exception.Message.Replace(draft, name, StringComparison.Ordinal),
            };
            throw new Refusal(Exit.Output, $"{name}: cannot write: {cause}");
        }
        finally
        {
            if (!IsDevice && File.Exists(draft)) File.Delete(draft);
        }
    }
}
