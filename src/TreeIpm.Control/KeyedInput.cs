using System.Text.Json;

namespace TreeIpm.Control;

/// <summary>Reads a model whose fields are asked for by their keys, which differ at every depth.</summary>
internal abstract class KeyedInput(string json, string name, string owner) : JsonInput(json, name)
{
    private readonly Dictionary<string, (JsonElement Value, JsonElement Parent)> fields = [];

    protected JsonElement this[string key] => fields.GetValueOrDefault(key).Value;

    /// <summary>Reads the whole. A <see cref="ModelFault"/> gets the line of its key.</summary>
    protected T Parse<T>(string[] keys, Func<T> read) =>
        Parse(root =>
        {
            Open(root, [.. keys, "$schema", "description"], owner);
            try
            {
                return read();
            }
            catch (ModelFault fault)
            {
                throw Fault(Has(fault.Key) ? this[fault.Key] : root, fault.Message);
            }
        });

    /// <summary>Makes an object's fields known, in place of any earlier ones with its keys.</summary>
    protected void Open(JsonElement item, string[] keys, string title)
    {
        foreach ((string key, JsonElement value) in keys.Zip(Fields(item, keys, title))) fields[key] = (value, item);
    }

    protected bool Has(string key) => !IsAbsent(this[key]);

    protected double Number(string key) => Number(fields[key].Parent, this[key], owner, key);

    protected double? Optional(string key) => Has(key) ? Number(key) : null;

    protected int Whole(string key, int least) => Whole(fields[key].Parent, this[key], owner, key, least);

    /// <summary>A list of numbers, or a single row or column.</summary>
    protected double[] Numbers(string key)
    {
        Matrix<double> matrix = Matrix(key, flatIsRow: true);
        ModelFault.Require(matrix.RowCount == 1 || matrix.ColumnCount == 1, key, "must be a list of numbers");
        return matrix.ToColumnMajorArray();
    }

    protected Matrix<double> Matrix(string key, bool? flatIsRow = null) =>
        Has(key)
            ? Matrix<double>.Build.DenseOfArray(Matrix(this[key], owner, key, flatIsRow))
            : throw new ModelFault(key, "is missing");
}
