namespace TreeIpm.Numerics;

/// <summary>The rule for the name of an owner or a machine, which is that of its key's file and certificate.</summary>
internal static class KeyNames
{
    /// <summary>X.509's limit on a common name.</summary>
    private const int Longest = 64;

    /// <summary>Why a text is no name, or null.</summary>
    public static string? FaultOf(string? name) =>
        name is { Length: > 0 and <= Longest }
        && char.IsAsciiLetterOrDigit(name[0])
        && name.All(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '_' or '.')
            ? null
            : $"'{name}' is not a name. Use up to {Longest} ASCII letters, digits, dots, dashes and underscores";
}
