namespace TreeIpm.Tool;

/// <summary>
/// Writes a file whole or not at all, through a temporary file (the draft). A new file is the draft renamed. An
/// existing one gets the draft's bytes, since it may be a pipe, be open in the caller, or have a mode, an owner or
/// other links.
/// </summary>
internal static class WholeFile
{
    /// <summary>Throws what a write would, as far as that can be told without touching a pipe.</summary>
    public static void Probe(string path)
    {
        if (!File.Exists(path))
        {
            ProbeDraft(path);
        }
        else if (new FileInfo(path).Length > 0 && !TakesDraft(path))
        {
            OutputStream.Open(path, FileMode.Open).Dispose();
        }
    }

    public static void Write(string path, Action<Stream> write)
    {
        bool exists = File.Exists(path);
        string draft = DraftBeside(exists && !TakesDraft(path) ? Path.Combine(Path.GetTempPath(), "draft") : path);
        try
        {
            using (Stream stream = OutputStream.Open(draft, FileMode.CreateNew, isPrivate: exists)) write(stream);
            if (exists && TryOverwrite(path, draft)) return;
            if (exists && !OperatingSystem.IsWindows()) File.SetUnixFileMode(draft, File.GetUnixFileMode(path));
            File.Move(draft, path, overwrite: true);
        }
        finally
        {
            if (File.Exists(draft)) File.Delete(draft);
        }
    }

    private static string DraftBeside(string path) =>
        Path.Combine(Path.GetDirectoryName(path)!, $".treeipm-{Path.GetRandomFileName()}");

    private static void ProbeDraft(string path) =>
        OutputStream.Open(DraftBeside(path), FileMode.CreateNew, FileOptions.DeleteOnClose).Dispose();

    private static bool TakesDraft(string path)
    {
        try
        {
            ProbeDraft(path);
            return true;
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }

    /// <summary>Returns false for a read-only file, which its folder may still allow to be replaced.</summary>
    private static bool TryOverwrite(string path, string draft)
    {
        Stream target;
        try
        {
            target = OutputStream.Open(path, FileMode.Open);
        }
        catch (UnauthorizedAccessException) when (new FileInfo(path).Length > 0 && TakesDraft(path))
        {
            return false;
        }

        using (target)
        {
            using FileStream source = File.OpenRead(draft);
            if (target.CanSeek) Overwrite(target, source);
            else source.CopyTo(target);
        }

        return true;
    }

    /// <summary>What goes past the old end is written first, so that a full disk leaves the old bytes.</summary>
    private static void Overwrite(Stream target, FileStream source)
    {
        const int BufferLength = 1 << 16;
        long common = Math.Min(target.Length, source.Length);
        try
        {
            source.Position = target.Position = common;
            source.CopyTo(target);
        }
        catch (IOException)
        {
            target.SetLength(common);
            throw;
        }

        source.Position = target.Position = 0;
        byte[] buffer = new byte[BufferLength];
        for (long left = common; left > 0; left -= BufferLength)
        {
            Span<byte> piece = buffer.AsSpan(0, (int)Math.Min(left, BufferLength));
            source.ReadExactly(piece);
            target.Write(piece);
        }

        if (target.Length > source.Length) target.SetLength(source.Length);
    }
}
