namespace TreeIpm.Tool;

/// <summary>Files with a secret key. Only their user may read them, and none is ever replaced.</summary>
internal static class KeyFiles
{
    public static void RequireNames(IEnumerable<string> names)
    {
        if (names.Select(KeyNames.FaultOf).OfType<string>().FirstOrDefault() is not { } fault) return;
        throw new Refusal(Exit.Usage, $"{fault}.");
    }

    public static void RequireNew(IEnumerable<string> paths)
    {
        if (paths.FirstOrDefault(Path.Exists) is not { } taken) return;
        throw new Refusal(Exit.Output, $"{taken}: cannot write: it exists, and a key is never replaced");
    }

    /// <summary>Writes a file in a folder, which is made if need be.</summary>
    public static void Write(string folder, string path, Action<Stream> write)
    {
        try
        {
            Directory.CreateDirectory(folder);
            var secret = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write };
            if (!OperatingSystem.IsWindows()) secret.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
            using var stream = new FileStream(path, secret);
            write(stream);
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new Refusal(Exit.Output, $"{folder}: cannot write: {exception.Message}");
        }
    }
}
