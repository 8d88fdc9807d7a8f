using System.Globalization;

namespace TreeIpm.Power.Matpower;

/// <summary>A matrix by rows, with the line on which each was written.</summary>
internal sealed record Table(double[][] Rows, int[] Lines)
{
    /// <summary>Whether it came from a comparison. As an index it would be a mask, not a list of positions.</summary>
    public bool IsLogical { get; init; }

    public int Columns => Rows.Length == 0 ? 0 : Rows[0].Length;

    public long Count => (long)Rows.Length * Columns;

    public static Table Of(double value, int line) => new([[value]], [line]);

    public Table Map(Func<double, double> function) =>
        new(Array.ConvertAll(Rows, row => Array.ConvertAll(row, value => function(value))), Lines);

    /// <summary>An entry, where a scalar stands for a matrix of any size.</summary>
    public double At(int row, int column) => Count == 1 ? Rows[0][0] : Rows[row][column];

    public string ToSource()
    {
        string source =
            Count == 1
                ? Text(Rows[0][0])
                : $"[\n{string.Concat(Rows.Select(row => $"\t{string.Join('\t', row.Select(Text))};\n"))}]";
        return IsLogical ? $"{source} ~= 0" : source;

        static string Text(double value) =>
            (value + 0.0).ToString(CultureInfo.InvariantCulture).Replace("Infinity", "Inf", StringComparison.Ordinal);
    }
}
