namespace CliqueTrees;

/// <summary>What the cost of a clique may depend on.</summary>
public readonly struct CliqueShape
{
    internal CliqueShape(int size, int separator, double sharedPairs, double load)
    {
        Size = size;
        Separator = separator;
        SharedPairs = sharedPairs;
        Load = load;
    }

    /// <summary>The number of its vertices.</summary>
    public int Size { get; }

    /// <summary>The number of vertices that it shares with its parent.</summary>
    public int Separator { get; }

    /// <summary>The sum of s(s + 1)/2 over its separators with its parent and its children.</summary>
    public double SharedPairs { get; }

    internal double Load { get; }

    internal static double Pairs(int size) => size * (size + 1.0) / 2;

    internal CliqueShape Absorb(CliqueShape child) =>
        new(
            Size + child.Size - child.Separator,
            Separator,
            SharedPairs + child.SharedPairs - 2 * Pairs(child.Separator),
            Load + child.Load
        );
}
