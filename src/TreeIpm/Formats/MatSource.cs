using System.Globalization;
using System.Text;
using static System.FormattableString;

namespace TreeIpm.Formats;

/// <summary>Writes the values of a MAT-file as the MATLAB assignments that make them.</summary>
internal sealed class MatSource(string name)
{
    /// <summary>A matrix is written in full, unless it is far sparser than any table.</summary>
    private const int MostCellsPerEntry = 64,
        FewCells = 1000;

    private readonly StringBuilder text = new();

    /// <summary>
    /// The structure of this name, or else the file's only one, or else all its variables as the fields of one.
    /// </summary>
    public string Structure(Dictionary<string, MatValue> variables, string structure)
    {
        MatValue[] structures = [.. variables.Values.Where(value => value.Fields is not null)];
        MatValue? chosen = variables.GetValueOrDefault(structure) ?? (structures is [MatValue only] ? only : null);
        Assign(structure, chosen?.Fields ?? variables);
        return text.ToString();
    }

    private static bool IsName(string word) =>
        word.Length > 0 && char.IsAsciiLetter(word[0]) && word.All(c => char.IsAsciiLetterOrDigit(c) || c == '_');

    private static string Number(double value) =>
        value.ToString(CultureInfo.InvariantCulture).Replace("Infinity", "Inf", StringComparison.Ordinal);

    private void Assign(string path, Dictionary<string, MatValue> fields)
    {
        foreach ((string field, MatValue value) in fields.Where(pair => IsName(pair.Key)))
        {
            if (value.Fields is { } inner)
            {
                Assign($"{path}.{field}", inner);
                continue;
            }

            Append($"{path}.{field} = ");
            WriteValue(value);
            Append(";\n");
        }
    }

    private void WriteValue(MatValue value)
    {
        if (value.Text is { } lines)
        {
            IEnumerable<string> quoted = lines.Select(line =>
                $"'{line.ReplaceLineEndings(" ").Replace("'", "''", StringComparison.Ordinal)}'"
            );
            Append(lines.Length == 1 ? quoted.Single() : $"[{string.Join("; ", quoted)}]");
        }
        else if (value.Cells is { } cells)
        {
            WriteRows("{", "}", value, (row, column) => WriteValue(cells[row + column * value.Rows]));
        }
        else if (value.Entries.Exists(entry => entry.Imaginary != 0))
        {
            Append("complex(");
            WriteMatrix(value, value.Entries.ConvertAll(entry => entry.Real));
            Append(", ");
            WriteMatrix(value, value.Entries.ConvertAll(entry => entry.Imaginary));
            Append(")");
        }
        else
        {
            WriteMatrix(value, value.Entries.ConvertAll(entry => entry.Real));
        }
    }

    private void WriteMatrix(MatValue shape, List<double> numbers)
    {
        long cells = (long)shape.Rows * shape.Columns;
        if (cells > FewCells + (long)MostCellsPerEntry * numbers.Count)
        {
            string rows = string.Join(' ', shape.Entries.Select(entry => entry.Row + 1));
            string columns = string.Join(' ', shape.Entries.Select(entry => entry.Column + 1));
            string values = string.Join(' ', numbers.Select(Number));
            Append(Invariant($"sparse([{rows}], [{columns}], [{values}], {shape.Rows}, {shape.Columns})"));
            return;
        }

        Dictionary<(int, int), double> full = [];
        for (int k = 0; k < numbers.Count; k++)
        {
            full[(shape.Entries[k].Row, shape.Entries[k].Column)] = numbers[k];
        }

        bool single = cells == 1;
        (string open, string close) = single ? ("", "") : ("[", "]");
        WriteRows(open, close, shape, (i, j) => Append(Number(full.GetValueOrDefault((i, j)))));
    }

    /// <summary>Each row of several gets a line, so that a fault in it can be quoted.</summary>
    private void WriteRows(string open, string close, MatValue shape, Action<int, int> writeEntry)
    {
        Append(open);
        for (int row = 0; row < shape.Rows && shape.Columns > 0; row++)
        {
            if (shape.Rows > 1) Append("\n");
            for (int column = 0; column < shape.Columns; column++)
            {
                if (column > 0) Append(" ");
                writeEntry(row, column);
            }
        }

        Append(close);
    }

    private void Append(string piece)
    {
        if (text.Length + (long)piece.Length > InputFile.MostBytes / 2)
        {
            throw new InputException(name, null, "the MAT-file's values are too many to read as tables");
        }

        text.Append(piece);
    }
}
