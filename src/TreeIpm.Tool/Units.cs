namespace TreeIpm.Tool;

internal static class Units
{
    public const double Giga = 1e9;
    public const double Mega = 1e6;
    public const int Percent = 100;
}
