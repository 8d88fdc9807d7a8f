namespace TreeIpm.Control.Design;

internal sealed class PlantReader(string json, string name) : KeyedInput(json, name, "the plant")
{
    private static readonly string[] Keys =
        ["A", "B", "C", "sample_time", "Q", "R", "alpha", "structure", "x0", "disturbance", "noise", "gain_limit"];

    public Plant Read() => Parse(Keys, Fields);

    private Plant Fields()
    {
        Matrix<double> a = Matrix("A");
        Matrix<double> b = Matrix("B", flatIsRow: a.RowCount == 1);
        var plant = new Plant
        {
            A = a,
            B = b,
            C = Has("C") ? Matrix("C", flatIsRow: a.RowCount > 1) : null,
            SampleTime = Optional("sample_time"),
            Q = Matrix("Q"),
            R = Matrix("R"),
            Alpha = Optional("alpha") ?? 0,
            Structure = Has("structure") ? Matrix("structure", flatIsRow: b.ColumnCount == 1) : null,
            InitialState = Has("x0") ? Vector<double>.Build.Dense(Numbers("x0")) : null,
            Disturbance = Has("disturbance") ? Matrix("disturbance") : null,
            Noise = Has("noise") ? Matrix("noise") : null,
            GainLimit = Optional("gain_limit"),
        };
        _ = new SampledPlant(plant);
        return plant;
    }
}
