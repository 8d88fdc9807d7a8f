namespace TreeIpm.Numerics;

/// <summary>
/// Cuts the columns of a triangle into pieces for a parallel region. The longest columns come first, so the last pieces
/// are small.
/// </summary>
internal static class Bands
{
    private const int SharedFrom = 256;
    private const int Width = 64;

    public static int Count(int order) => order < SharedFrom ? 1 : (order + Width - 1) / Width;

    public static (int From, int To) Columns(int order, int piece) =>
        order < SharedFrom ? (0, order) : (piece * Width, Math.Min(order, (piece + 1) * Width));
}
