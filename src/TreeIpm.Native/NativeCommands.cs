using System.Runtime.InteropServices;
using System.Text;

namespace TreeIpm.Native;

/// <summary>One solver's command, and the memory in which its last outcome was given.</summary>
internal sealed unsafe class NativeCommands : IDisposable
{
    private const double MostSeconds = int.MaxValue / 1000;

    private readonly List<nint> given = [];
    private volatile CommandRun? run;
    private string[] fileNames = [];

    public bool IsRunning => run is not null;

    public static string[] Texts(byte** texts, int count)
    {
        ReadOnlySpan<nint> pointers = Arguments.Span((nint*)texts, count, "arguments");
        return Array.ConvertAll(pointers.ToArray(), pointer => Text((byte*)pointer, "An argument"));
    }

    public void Start(in Command command)
    {
        string[] arguments = Texts(command.Arguments, command.ArgumentCount);
        Dictionary<string, byte[]> inputs = [];
        HashSet<string> outputs = [];
        List<string> names = [];
        foreach (CommandFile file in Arguments.Span(command.Files, command.FileCount, "files"))
        {
            string name = Text(file.Name, "A file's name");
            names.Add(name);
            if (file.Data is null) outputs.Add(name);
            else inputs[name] = Content(file, name);
        }

        fileNames = [.. names];
        run = new CommandRun(arguments, new Caller(inputs, outputs));
    }

    /// <summary>Returns the command's message, which is empty until it has ended.</summary>
    public string Wait(double seconds, out CommandOutcome outcome)
    {
        CommandRun current = run ?? throw new ArgumentException("No command was started.");
        if (!(seconds >= 0)) throw new ArgumentException("The seconds must not be negative or NaN.");
        Release();
        bool hasEnded = current.Wait(TimeSpan.FromSeconds(Math.Min(seconds, MostSeconds)));
        outcome = new CommandOutcome { Progress = Give(current.TakeProgress()) };
        if (!hasEnded) return "";
        run = null;
        outcome.ExitCode = current.Outcome.Code;
        outcome.Output = Give(current.TakeOutput());
        outcome.Warnings = Give(current.Caller.Warnings.Take());
        CommandFile[] files = Array.ConvertAll(fileNames, name => Give(name, current.Caller));
        outcome.FileCount = files.Length;
        outcome.Files = (CommandFile*)Give(MemoryMarshal.AsBytes(files.AsSpan()));
        outcome.HasEnded = 1;
        return current.Outcome.Message;
    }

    public void Cancel() => run?.Cancel();

    public void Dispose()
    {
        run?.Dispose();
        Release();
    }

    private static string Text(byte* text, string what) =>
        Marshal.PtrToStringUTF8((nint)text) ?? throw new ArgumentException($"{what} is NULL.");

    private static byte[] Content(in CommandFile file, string name) =>
        file.Size >= 0 && file.Size <= Array.MaxLength
            ? new ReadOnlySpan<byte>(file.Data, (int)file.Size).ToArray()
            : throw new ArgumentException($"The size of {name} must be from 0 to {Array.MaxLength} bytes.");

    private CommandFile Give(string name, Caller caller)
    {
        var file = new CommandFile { Name = Give(name) };
        if (!caller.Written.TryGetValue(name, out MemoryStream? content)) return file;
        file.Data = Give(content.GetBuffer().AsSpan(0, (int)content.Length));
        file.Size = content.Length;
        return file;
    }

    private byte* Give(string text) => Give(Encoding.UTF8.GetBytes(text));

    /// <summary>A copy for C, which ends in a zero.</summary>
    private byte* Give(ReadOnlySpan<byte> bytes)
    {
        byte* copy = (byte*)NativeMemory.Alloc((nuint)bytes.Length + 1);
        given.Add((nint)copy);
        bytes.CopyTo(new Span<byte>(copy, bytes.Length));
        copy[bytes.Length] = 0;
        return copy;
    }

    private void Release()
    {
        foreach (nint block in given) NativeMemory.Free((void*)block);
        given.Clear();
    }
}
