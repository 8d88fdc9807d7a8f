using System.Numerics;
using TreeIpm.Postsolve;

namespace TreeIpm.Formats;

/// <summary>
/// SeDuMi's form: minimise Re(cᴴx) subject to Ax = b, where x stacks scalars and whole matrices, column by column.
/// </summary>
internal sealed class SedumiModel
{
    private static readonly string[] MatrixNames = ["A", "At", "AT"];

    private readonly string name;
    private readonly List<Block> blocks;
    private readonly List<long> starts;
    private readonly EntryTable table = new();

    // For a complex scalar, the vertex of its imaginary part; for a complex row, the row of its imaginary part.
    private readonly Dictionary<int, int> imaginaryRows = [];
    private readonly Dictionary<int, int> imaginaryVertices;
    private readonly int rowCount;

    public SedumiModel(Dictionary<string, MatValue> values, string name, List<string> warnings)
    {
        this.name = name;
        MatValue[] structures = [.. values.Values.Where(value => value.Fields is { } fields && HasMatrix(fields))];
        if (!HasMatrix(values) && structures is [MatValue only]) values = only.Fields!;

        MatValue a = Required(values, MatrixNames);
        MatValue b = Required(values, "b");
        MatValue c = Required(values, "c", "C");
        var cones = new SedumiCones(values.GetValueOrDefault("K") ?? Orthant(a, b, c, warnings), name);
        blocks = cones.Blocks;
        starts = cones.Starts;
        imaginaryVertices = cones.ImaginaryVertices;

        long length = starts[^1];
        rowCount = Length(b, "b") > 1 || a.Rows == 0 || a.Columns == 0 ? Length(b, "b") : OtherSize(a, length);
        if (rowCount > ProblemFile.MostItems) throw Fault($"b is longer than the limit of {ProblemFile.MostItems}");
        bool transposed = IsTransposed(a, namedTransposed: !values.ContainsKey("A"), warnings);
        if (Length(c, "c") != length && Length(c, "c") > 1)
        {
            throw Fault($"c has {Length(c, "c")} entries, but K describes {length}");
        }

        foreach (int row in cones.Sizes("ycomplex", rowCount))
        {
            imaginaryRows.TryAdd(row - 1, rowCount + imaginaryRows.Count);
        }

        double[] rightSides = new double[rowCount + imaginaryRows.Count];
        foreach ((int i, int j, double real, double imaginary) in Repeated(b, rowCount, "b"))
        {
            rightSides[i + j] = real;
            if (imaginaryRows.TryGetValue(i + j, out int row)) rightSides[row] = imaginary;
            else if (imaginary != 0) throw Fault($"b({i + j + 1}) is complex, but K.ycomplex does not list it");
        }

        foreach ((int i, int j, double real, double imaginary) in Repeated(c, length, "c"))
        {
            Add(0, i + j, new Complex(real, imaginary));
        }

        foreach ((int i, int j, double real, double imaginary) in a.Entries)
        {
            (int row, int index, Complex value) = transposed
                ? (j, i, new Complex(real, imaginary))
                : (i, j, new Complex(real, -imaginary));
            Add(row + 1, index, value);
            if (imaginaryRows.TryGetValue(row, out int other))
            {
                Add(other + 1, index, Complex.ImaginaryOne * value);
            }
        }

        Problem = table.ToProblem(blocks, rightSides, 0, maximize: false, null);
    }

    public Problem Problem { get; }

    /// <summary>Takes x and y from a solution file.</summary>
    public ListedPoint ReadStart(Dictionary<string, MatValue> values, string startName)
    {
        var point = new ListedPoint(Problem);
        foreach ((int row, Complex value) in Vector("y", rowCount))
        {
            point.SetMultiplier(row, value.Real);
            if (imaginaryRows.TryGetValue(row, out int other)) point.SetMultiplier(other, value.Imaginary);
        }

        foreach ((int index, Complex value) in Vector("x", starts[^1]))
        {
            int b = starts.BinarySearch(index) is var found && found >= 0 ? found : ~found - 1;
            Block block = blocks[b];
            (int j, int i) = Math.DivRem((int)(index - starts[b]), block.Order);
            (i, j) = (block.Start + i, block.Start + (block.IsMatrix ? j : i));
            if (i >= j) point.Set(i, j, value.Real);
            if (i > j) point.Set(j, i, value.Imaginary);
            if (imaginaryVertices.TryGetValue(index, out int vertex)) point.Set(vertex, vertex, value.Imaginary);
        }

        return point;

        IEnumerable<(int Index, Complex Value)> Vector(string key, long length)
        {
            MatValue? vector = values.GetValueOrDefault(key);
            bool fits =
                vector is { Rows: <= 1 } or { Columns: <= 1 }
                && (long)vector.Rows * vector.Columns == length
                && vector.Entries.TrueForAll(entry => double.IsFinite(entry.Real + entry.Imaginary));
            return fits
                ? vector!.Entries.Select(entry => (entry.Row + entry.Column, new Complex(entry.Real, entry.Imaginary)))
                : throw new InputException(startName, null, $"{key} must be a vector of {length} finite numbers");
        }
    }

    /// <summary>The file's y.</summary>
    public Complex[] Multipliers(Solution solution) =>
        [
            .. from row in Enumerable.Range(0, rowCount)
               let imaginary = imaginaryRows.TryGetValue(row, out int other) ? solution.Multipliers[other] : 0
               select new Complex(solution.Multipliers[row], imaginary),
        ];

    /// <summary>Writes x, y and z = c - A'y.</summary>
    public void WriteSolution(Solution solution, Stream stream)
    {
        var y = new SparseColumn();
        foreach ((int row, Complex value) in Multipliers(solution).Index()) y.Add(row, value);
        using BinaryWriter writer = MatWriter.Open(stream);
        MatWriter.WriteSparse(writer, "x", (int)starts[^1], [Stack(solution, dual: false)]);
        MatWriter.WriteSparse(writer, "y", rowCount, [y]);
        MatWriter.WriteSparse(writer, "z", (int)starts[^1], [Stack(solution, dual: true)]);
    }

    private SparseColumn Stack(Solution solution, bool dual)
    {
        var vector = new SparseColumn();
        Dictionary<int, double> scalars = blocks
            .Where(block => !block.IsMatrix)
            .SelectMany(block => solution.Whole(block, dual).Select(entry => (block.Start + entry.Row, entry.Real)))
            .ToDictionary();
        for (int b = 0; b + 1 < starts.Count; b++)
        {
            Block block = blocks[b];
            int start = (int)starts[b];
            for (int index = start; !block.IsMatrix && index < starts[b + 1]; index++)
            {
                double imaginary = imaginaryVertices.TryGetValue(index, out int vertex) ? scalars[vertex] : 0;
                vector.Add(index, new Complex(scalars[block.Start + index - start], imaginary));
            }

            foreach (MatrixEntry entry in block.IsMatrix ? solution.Whole(block, dual) : [])
            {
                vector.AddMirrored(start, block.Order, entry.Row, entry.Column, entry.Value);
            }
        }

        return vector;
    }

    private static bool HasMatrix(Dictionary<string, MatValue> values) => MatrixNames.Any(values.ContainsKey);

    private static int OtherSize(MatValue a, long size) => a.Rows == size ? a.Columns : a.Rows;

    /// <summary>With no K, all of x is nonnegative. Its length is that of c, or else A's shape tells.</summary>
    private MatValue Orthant(MatValue a, MatValue b, MatValue c, List<string> warnings)
    {
        warnings.Add("the file has no K, so it is taken as a linear program with x >= 0");
        int length = Math.Max(a.Rows, a.Columns);
        if (Length(b, "b") > 1) length = OtherSize(a, Length(b, "b"));
        if (Length(c, "c") > 1) length = Length(c, "c");
        return new MatValue(1, 1, []) { Fields = new() { ["l"] = new MatValue(1, 1, [(0, 0, length, 0)]) } };
    }

    /// <summary>A vector's nonzeros. A scalar stands for a vector that has it everywhere.</summary>
    private IEnumerable<(int, int, double, double)> Repeated(MatValue vector, long length, string variable)
    {
        if (Length(vector, variable) != 1 || vector.Entries is not [var scalar]) return vector.Entries;
        return length <= ProblemFile.MostItems
            ? Enumerable.Range(0, (int)length).Select(k => (k, 0, scalar.Real, scalar.Imaginary))
            : throw Fault($"{variable} is a scalar that stands for more than the limit of {ProblemFile.MostItems}");
    }

    private InputException Fault(string cause) => new(name, null, cause);

    private MatValue Required(Dictionary<string, MatValue> values, params string[] names)
    {
        MatValue value = names.Select(values.GetValueOrDefault).FirstOrDefault(found => found is not null)
            ?? throw Fault($"the file has no variable {string.Join(" or ", names.Take(names[0] == "A" ? 2 : 1))}");
        if ((value.Text ?? value.Cells ?? (object?)value.Fields) is not null)
        {
            throw Fault($"{names[0]} must be a numeric matrix");
        }

        return value.Entries.TrueForAll(entry =>
            Math.Abs(entry.Real) + Math.Abs(entry.Imaginary) < Scanner.LargestNumber
        )
            ? value
            : throw Fault($"{names[0]} has an entry that is not a finite number below 1e150 in size");
    }

    private int Length(MatValue vector, string variable) =>
        Math.Min(vector.Rows, vector.Columns) <= 1
            ? vector.Rows * vector.Columns
            : throw Fault($"{variable} must be a vector");

    /// <summary>Whether the matrix has a column for each constraint. Its shape tells, or else its name.</summary>
    private bool IsTransposed(MatValue a, bool namedTransposed, List<string> warnings)
    {
        long length = starts[^1];
        bool asRows = a.Rows == rowCount && a.Columns == length;
        bool asColumns = a.Rows == length && a.Columns == rowCount;
        if (rowCount == 0 && (a.Rows == 0 || a.Columns == 0)) return false;
        if (!asRows && !asColumns)
        {
            throw Fault($"A is {a.Rows} by {a.Columns}, but b has {rowCount} entries and K describes {length}");
        }

        if (asRows != asColumns) return asColumns;
        HashSet<(int, int, double, double)> entries = [.. a.Entries];
        if (!a.Entries.TrueForAll(entry => entries.Contains((entry.Column, entry.Row, entry.Real, -entry.Imaginary))))
        {
            warnings.Add(
                namedTransposed
                    ? "At is square, and each of its columns is taken as a constraint. Name it A if they are its rows"
                    : "A is square, and each of its rows is taken as a constraint. Name it At if they are its columns"
            );
        }

        return namedTransposed;
    }

    /// <summary>Adds Re(conj(value) · x[index]) to a row.</summary>
    private void Add(int row, int index, Complex value)
    {
        int b = starts.BinarySearch(index) is int found && found >= 0 ? found : ~found - 1;
        int within = (int)(index - starts[b]);
        Block block = blocks[b];
        (int i, int j) = block.IsMatrix
            ? (block.Start + within % block.Order, block.Start + within / block.Order)
            : (block.Start + within, block.Start + within);
        table.Add(row, new Term(Math.Max(i, j), Math.Min(i, j), value.Real));
        if (imaginaryVertices.TryGetValue(index, out int vertex))
        {
            table.Add(row, new Term(vertex, vertex, value.Imaginary));
        }

        if (block.Kind == ConeKind.Hermitian && i != j)
        {
            table.Add(row, new Term(Math.Min(i, j), Math.Max(i, j), i > j ? value.Imaginary : -value.Imaginary));
        }
    }
}
