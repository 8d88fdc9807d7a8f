using System.Text;

namespace TreeIpm.Tool;

/// <summary>
/// Where a command reads and writes. Results go to the output; progress and errors go to the error stream.
/// </summary>
/// <param name="Input">Opens standard input.</param>
/// <param name="Output">For results.</param>
/// <param name="Error">For progress and errors.</param>
/// <param name="IsLive">Whether progress can be redrawn in place.</param>
/// <param name="Cancellation">Is set by Ctrl-C.</param>
internal sealed record Terminal(
    Func<Stream> Input,
    TextWriter Output,
    TextWriter Error,
    bool IsLive,
    CancellationToken Cancellation
)
{
    private const int BufferLength = 1 << 14;

    /// <summary>The heap's cap is this multiple of the memory limit, as predictions may be that far low.</summary>
    private const double HeapFactor = 1.15;

    /// <summary>In this heap, a small problem can be read and planned as far as its refusal.</summary>
    private const double LeastHeap = 1e8;

    public Heartbeat Heartbeat { get; } = new();

    /// <summary>Whether the command is all that the process does.</summary>
    public bool OwnsProcess { get; private init; }

    /// <summary>The stream behind <see cref="Output"/>. If it fails, the command still writes its files.</summary>
    public OutputStream? Results { get; init; }

    /// <summary>It is null in the C library.</summary>
    public IWorkers? Workers { get; init; }

    /// <summary>The program that runs the command within its own process, if one does.</summary>
    public Caller? Caller { get; init; }

    public static Terminal OfConsole(CancellationToken cancellation)
    {
        var results = new OutputStream(Console.OpenStandardOutput(), defersFaults: true);
        var errors = new OutputStream(Console.OpenStandardError(), defersFaults: true);
        bool isLive = !Console.IsErrorRedirected;
        TextWriter error = TextWriter.Synchronized(Writer(errors));
        return new(Console.OpenStandardInput, Writer(results), error, isLive, cancellation)
        {
            Results = results,
            OwnsProcess = true,
        };
    }

    /// <summary>Holds the collector and MathNet to the limits too. Their settings are for the whole process.</summary>
    public void LimitProcess(double? bytes, int? threads)
    {
        if (!OwnsProcess) return;
        if (bytes is { } limit) ProcessMemory.CapHeap(Math.Max(LeastHeap, HeapFactor * limit));
        if (threads is { } count) MathNet.Numerics.Control.MaxDegreeOfParallelism = count;
    }

    public IWorkers RequireWorkers() =>
        Workers ?? throw new Refusal(Exit.Usage, "Workers and certificates need the .NET tool, TreeIpm.Cli.");

    /// <summary>Reads a file, one that the caller holds, or standard input for "-".</summary>
    /// <exception cref="OperationCanceledException">The budget expired first.</exception>
    public T Read<T>(string path, Func<Stream, string, T> read)
    {
        try
        {
            Budget.Report("reading");
            return Budget.RunDetached(() =>
            {
                using Stream stream = Caller?.Open(path) ?? (path == "-" ? Input() : File.OpenRead(path));
                return read(stream, path == "-" ? "standard input" : path);
            });
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException || path.Length == 0)
        {
            string cause = File.Exists(path) ? $"cannot be read: {exception.Message}" : "no such file";
            if (Directory.Exists(path)) cause = "this is a folder, not a file";
            throw new InputException(path, null, cause);
        }
    }

    /// <summary>Reads a problem, and shows its warnings.</summary>
    public ProblemFile ReadProblem(string path, bool relaxIntegers)
    {
        ProblemFile file = Read(path, (stream, name) => ProblemFile.Read(stream, name, relaxIntegers));
        Warn(path, file.Warnings);
        return file;
    }

    /// <summary>An output that only the caller gets is no file of the user's, so it has no warnings.</summary>
    public void Warn(string path, IEnumerable<string> warnings)
    {
        if (Caller?.KeepsOnly(path) == true) return;
        foreach (string warning in warnings)
        {
            if (Caller is null) Error.WriteLine($"{path}: warning: {warning}");
            else Caller.Warnings.WriteLine($"{path}: {warning}");
        }
    }

    private static StreamWriter Writer(Stream stream) =>
        new(stream, new UTF8Encoding(false), BufferLength) { AutoFlush = true };
}
