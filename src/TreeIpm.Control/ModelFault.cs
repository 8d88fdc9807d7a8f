namespace TreeIpm.Control;

/// <summary>A fault in one field of a model. A reader turns its key into a line.</summary>
internal sealed class ModelFault(string key, string cause) : ArgumentException($"'{key}' {cause}")
{
    public string Key => key;

    public static void Require(bool holds, string key, string cause)
    {
        if (!holds) throw new ModelFault(key, cause);
    }
}
