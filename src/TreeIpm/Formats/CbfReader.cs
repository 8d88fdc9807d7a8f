using System.Text;

namespace TreeIpm.Formats;

/// <summary>Reads the Conic Benchmark Format (Friberg, 2016).</summary>
internal sealed class CbfReader(Scanner scanner, bool relaxIntegers, List<string> warnings)
{
    private readonly CbfModel model = new();

    public static bool Recognises(Memory<byte> text)
    {
        var scanner = new Scanner(text, "", "", "#");
        return scanner.Seek() && Ascii.EqualsIgnoreCase(scanner.Word(""), "VER"u8);
    }

    public static CbfModel Read(Memory<byte> text, string name, bool relaxIntegers, List<string> warnings) =>
        new CbfReader(new Scanner(text, name, "", "#"), relaxIntegers, warnings).Read();

    private CbfModel Read()
    {
        HashSet<string> seen = [];
        while (scanner.Seek())
        {
            string shown = Scanner.Show(scanner.Word("a keyword")), keyword = shown.Trim('\'').ToUpperInvariant();
            if (seen.Count == 0 && keyword != "VER") throw scanner.Fault($"a CBF file must begin with VER, not {shown}");
            if (!seen.Add(keyword)) throw scanner.Fault($"the section {keyword} comes twice");
            ReadSection(keyword, shown);
        }

        if (!seen.Contains("OBJSENSE")) throw scanner.Fault(seen.Count == 0 ? "the file is empty" : "the file has no OBJSENSE section");
        if (model.Variables.Vertices == 0) throw scanner.Fault("the file declares no variable. It may be cut short");
        if (Math.Min(model.Variables.Entries, model.Constraints.Entries) > ProblemFile.MostItems) throw scanner.Fault($"the problem needs more rows than the limit of {ProblemFile.MostItems}");
        return model;
    }

    private void ReadSection(string keyword, string shown)
    {
        (CbfSide variables, CbfSide constraints) = (model.Variables, model.Constraints);
        switch (keyword)
        {
            case "VER": Alone(() => scanner.Integer("the version", 1, 4)); break;
            case "OBJSENSE": model.Maximize = Alone(ReadSense); break;
            case "OBJBCOORD": model.Offset = Alone(() => scanner.Number("the constant")); break;
            case "PSDVAR": Each(keyword, () => Add(variables, CbfCone.Semidefinite, 1)); break;
            case "PSDCON": Each(keyword, () => Add(constraints, CbfCone.Semidefinite, 1)); break;
            case "VAR": ReadCones(variables); break;
            case "CON": ReadCones(constraints); break;
            case "INT": Each(keyword, ReadInteger); break;
            case "OBJFCOORD": Each(keyword, () => Put(-1, Entry(Matrix(variables)))); break;
            case "OBJACOORD": Each(keyword, () => Put(-1, Scalar(variables))); break;
            case "FCOORD": Each(keyword, () => Put(Scalar(constraints), Entry(Matrix(variables)))); break;
            case "ACOORD": Each(keyword, () => Put(Scalar(constraints), Scalar(variables))); break;
            case "BCOORD": Each(keyword, () => Put(Scalar(constraints), -1)); break;
            case "HCOORD": Each(keyword, ReadLmiCoefficient); break;
            case "DCOORD": Each(keyword, () => Put(Entry(Matrix(constraints)), -1)); break;
            case "POWCONES" or "POW*CONES": throw scanner.Fault("power cones are not supported");
            case "PSDVARRANK1" or "PSDCONRANK1": Each(keyword, () => throw scanner.Fault("rank-one constraints are not supported")); break;
            case "CHANGE": throw scanner.Fault("CHANGE starts a further problem, and a file may hold only one");
            default: throw scanner.Fault($"{shown} is not a CBF keyword. If it is data, the count above it is too small");
        }
    }

    private T Alone<T>(Func<T> read)
    {
        scanner.Seek("the section's value");
        T value = read();
        scanner.EndLine("the section's value");
        return value;
    }

    private void Each(string keyword, Action read)
    {
        string wanted = $"the end of {keyword}", entry = $"an entry of {keyword}";
        for (int count = Alone(() => scanner.Integer("the count", 0, int.MaxValue)); count > 0; count--)
        {
            scanner.Seek(wanted);
            read();
            scanner.EndLine(entry);
        }
    }

    private bool ReadSense() => Scanner.Show(scanner.Word("the sense")).ToUpperInvariant() switch
    {
        "'MAX'" => true,
        "'MIN'" => false,
        string other => throw scanner.Fault($"the sense must be MIN or MAX, not {other}"),
    };

    private void ReadInteger()
    {
        if (!relaxIntegers) throw scanner.Fault(ProblemFile.IntegerRefusal);
        Scalar(model.Variables);
        if (warnings.Count == 0) warnings.Add(ProblemFile.IntegerWarning);
    }

    private void ReadCones(CbfSide side)
    {
        (int total, int count) = Alone(() => (scanner.Integer("the number of scalars", 0, ProblemFile.MostItems), scanner.Integer("the number of cones", 0, ProblemFile.MostItems)));
        (side.FirstScalar, side.Scalars, int line) = (side.Vertices, total, scanner.Line);
        for (; count > 0; count--)
        {
            scanner.Seek("the last cone");
            string name = Scanner.Show(scanner.Word("a cone")).Trim('\'').ToUpperInvariant();
            CbfCone cone = name switch
            {
                "F" => CbfCone.Free,
                "L=" => CbfCone.Zero,
                "L+" => CbfCone.Positive,
                "L-" => CbfCone.Negative,
                "Q" => CbfCone.SecondOrder,
                "QR" => CbfCone.Rotated,
                "EXP" or "EXP*" => throw scanner.Fault($"exponential cones ({name}) are not supported"),
                ['@', ..] => throw scanner.Fault($"power cones ({name}) are not supported"),
                _ => throw scanner.Fault($"the cone '{name}' is not supported"),
            };
            Add(side, cone, cone == CbfCone.Rotated ? 2 : cone == CbfCone.SecondOrder ? 1 : 0);
            scanner.EndLine("a cone's length");
        }

        if (side.Vertices - side.FirstScalar != total) throw scanner.Fault($"the cones' lengths add up to {side.Vertices - side.FirstScalar}, not {total}", line);
    }

    private void Add(CbfSide side, CbfCone cone, int least)
    {
        int size = scanner.Integer("the cone's size", least, ProblemFile.MostItems - side.Vertices);
        if (size > 0) side.Add(cone, size);
    }

    private long Scalar(CbfSide side)
    {
        int vertex = side.FirstScalar + scanner.Integer(side == model.Variables ? "the variable's index" : "the constraint's index", 0, side.Scalars - 1);
        return CbfModel.Key(vertex, vertex);
    }

    private CbfRange Matrix(CbfSide side) => side.Matrices[scanner.Integer("the matrix's index", 0, side.Matrices.Count - 1)];

    private long Entry(CbfRange matrix) =>
        CbfModel.Key(matrix.Start + scanner.Integer("the row", 0, matrix.Order - 1), matrix.Start + scanner.Integer("the column", 0, matrix.Order - 1));

    private void ReadLmiCoefficient()
    {
        (CbfRange matrix, long variable) = (Matrix(model.Constraints), Scalar(model.Variables));
        Put(Entry(matrix), variable);
    }

    private void Put(long constraint, long variable)
    {
        double value = scanner.Number("the value");
        if (model.Coefficients.TryAdd((constraint, variable), (value, scanner.Line))) return;
        (double earlier, int line) = model.Coefficients[(constraint, variable)];
        if (earlier != value) throw EntryTable.Conflict(scanner, scanner.Line, line);
    }
}
