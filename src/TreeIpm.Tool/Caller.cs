using System.Collections.Concurrent;

namespace TreeIpm.Tool;

/// <summary>What a program that runs a command within its own process gives to it, and gets from it.</summary>
/// <param name="inputs">Contents that are read in place of the files with their names.</param>
/// <param name="outputs">The names of the outputs to keep a copy of.</param>
internal sealed class Caller(IReadOnlyDictionary<string, byte[]> inputs, IReadOnlySet<string> outputs)
{
    /// <summary>Each is kept as it was before any gzip.</summary>
    public ConcurrentDictionary<string, MemoryStream> Written { get; } = [];

    public LineBuffer Warnings { get; } = new();

    /// <summary>Whether no one will read the outputs that are kept.</summary>
    public bool HasLeft { get; set; }

    public Stream? Open(string name) =>
        inputs.TryGetValue(name, out byte[]? content) ? new MemoryStream(content, writable: false) : null;

    public bool Keeps(string name) => outputs.Contains(name);

    /// <summary>An output with its name in angle brackets is not written to disk.</summary>
    public bool KeepsOnly(string name) => name is ['<', .., '>'] && Keeps(name);
}
