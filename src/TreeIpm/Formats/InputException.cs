namespace TreeIpm;

/// <summary>A file is malformed, or asks for what is not supported. The message reads "FILE, line N: cause".</summary>
/// <param name="fileName">The file.</param>
/// <param name="line">The line, from 1, or null if the fault has none.</param>
/// <param name="cause">What is wrong.</param>
public sealed class InputException(string fileName, int? line, string cause)
    : Exception(line is null ? $"{fileName}: {cause}" : $"{fileName}, line {line}: {cause}")
{
    /// <summary>The file.</summary>
    public string FileName => fileName;

    /// <summary>The line, from 1, or null if the fault has none.</summary>
    public int? Line => line;

    /// <summary>What is wrong.</summary>
    public string Cause => cause;
}
