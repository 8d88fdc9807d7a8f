namespace TreeIpm.Formats;

/// <summary>
/// A MATLAB value: a matrix as its nonzero entries, a structure as its fields, cells, or rows of text.
/// </summary>
internal sealed record MatValue(
    int Rows,
    int Columns,
    List<(int Row, int Column, double Real, double Imaginary)> Entries
)
{
    /// <summary>Stands for a value of a class that is not read, such as an object or a function handle.</summary>
    public static MatValue Unknown => new(1, 1, [(0, 0, double.NaN, 0)]);

    public Dictionary<string, MatValue>? Fields { get; init; }

    /// <summary>The cells, column by column.</summary>
    public List<MatValue>? Cells { get; init; }

    public string[]? Text { get; init; }

    /// <summary>Whether it holds nothing but zeros and empty values, at any depth.</summary>
    public bool IsBlank =>
        Entries.Count == 0
        && (Text ?? []).All(string.IsNullOrEmpty)
        && (Cells ?? []).All(cell => cell.IsBlank)
        && (Fields ?? []).Values.All(value => value.IsBlank);
}
