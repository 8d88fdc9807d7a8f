namespace TreeIpm.Power.Matpower;

/// <summary>A matrix by rows, with the line on which each was written.</summary>
internal sealed record Table(double[][] Rows, int[] Lines)
{
    public int Columns => Rows.Length == 0 ? 0 : Rows[0].Length;

    public long Count => (long)Rows.Length * Columns;

    public static Table Of(double value, int line) => new([[value]], [line]);

    public Table Map(Func<double, double> function) => new(Array.ConvertAll(Rows, row => Array.ConvertAll(row, value => function(value))), Lines);

    /// <summary>An entry, where a scalar stands for a matrix of any size.</summary>
    public double At(int row, int column) => Count == 1 ? Rows[0][0] : Rows[row][column];
}
