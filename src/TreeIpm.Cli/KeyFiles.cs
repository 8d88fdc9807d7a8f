namespace TreeIpm.Cli;

/// <summary>Files with a secret key. Only their user may read them, and none is ever replaced.</summary>
internal static class KeyFiles
{
    /// <summary>X.509's limit on a common name.</summary>
    private const int LongestName = 64;

    public static void RequireNames(IEnumerable<string> names)
    {
        if (names.FirstOrDefault(name => !IsName(name)) is not { } odd) return;
        string rule = $"Use up to {LongestName} ASCII letters, digits, dots, dashes and underscores.";
        throw new Refusal(Exit.Usage, $"'{odd}' is not a name. {rule}");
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

    private static bool IsName(string name) =>
        name.Length is > 0 and <= LongestName
        && char.IsAsciiLetterOrDigit(name[0])
        && name.All(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '_' or '.');
}
