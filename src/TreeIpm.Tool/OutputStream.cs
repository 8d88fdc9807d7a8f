namespace TreeIpm.Tool;

/// <summary>An unbuffered stream to write to, whose every failure is an <see cref="IOException"/>.</summary>
/// <param name="inner">The file, or the console's stream.</param>
/// <param name="defersFaults">Whether to drop what can't be written, and keep the fault for the command's end.</param>
internal sealed class OutputStream(Stream inner, bool defersFaults = false) : Stream
{
    /// <summary>The first failure that was deferred.</summary>
    public Exception? Fault { get; private set; }

    public override bool CanRead => false;

    public override bool CanSeek => inner.CanSeek;

    public override bool CanWrite => true;

    public override long Length => inner.Length;

    public override long Position
    {
        get => inner.Position;
        set => inner.Position = value;
    }

    public static OutputStream Open(string path, FileMode mode, FileOptions options = default, bool isPrivate = false)
    {
        var settings = new FileStreamOptions
        {
            Mode = mode,
            Access = FileAccess.Write,
            Share = FileShare.ReadWrite,
            Options = options,
            BufferSize = 0,
        };
        if (isPrivate && !OperatingSystem.IsWindows())
        {
            settings.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        }

        return new OutputStream(new FileStream(path, settings));
    }

    /// <summary>The system's message, without the temporary file's name.</summary>
    public static string CauseOf(Exception fault) =>
        fault switch
        {
            DirectoryNotFoundException => "the folder does not exist",
            UnauthorizedAccessException => "permission is denied",
            _ => fault.Message.Split(" : '")[0],
        };

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        if (Fault is not null) return;
        if (!defersFaults) Budget.Poll();
        try
        {
            inner.Write(buffer);
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException or ArgumentException)
        {
            // That is how .NET reports EFBIG.
            Exception cause = fault is ArgumentException ? new IOException("it would pass the file size limit") : fault;
            if (!defersFaults) throw cause;
            Fault = cause;
        }
    }

    public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

    public override void Flush() { }

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) => inner.Seek(offset, origin);

    public override void SetLength(long value) => inner.SetLength(value);

    protected override void Dispose(bool disposing)
    {
        if (disposing) inner.Dispose();
        base.Dispose(disposing);
    }
}
