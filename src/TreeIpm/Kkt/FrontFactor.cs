namespace TreeIpm.Kkt;

/// <summary>
/// The eliminated columns of a factored front. They are the front's own, or a copy in panels that leave out nearly all
/// that is above the diagonal.
/// </summary>
internal readonly struct FrontFactor
{
    private const int PanelWidth = 16;

    /// <summary>
    /// The first panel. Each of the others follows the one before it, and is a square's side shorter.
    /// </summary>
    private readonly Dense first;
    private readonly int columns;

    public FrontFactor(in Dense front, int eliminated)
    {
        first = front.Part(0, 0, front.Rows, eliminated);
        columns = eliminated;
    }

    public FrontFactor(int size, int eliminated, Storage storage)
    {
        columns = eliminated;
        int panels = (eliminated + PanelWidth - 1) / PanelWidth;
        Dense buffer = storage.Uninitialised(Before(panels, size, PanelWidth), 1);
        first = new Dense(buffer.Data, buffer.Offset, size, PanelWidth, 1, size);
    }

    private int Width => first.Columns;

    public double this[int row, int column] => Panel(column / Width)[row - column / Width * Width, column % Width];

    public void CopyFrom(in Dense front)
    {
        for (int from = 0; from < columns; from += Width)
        {
            Dense panel = Panel(from / Width);
            for (int j = 0; j < panel.Columns; j++) front.Column(from + j, from).CopyTo(panel.Column(j));
        }
    }

    /// <inheritdoc cref="Kernel.SolveForward(in Dense, int, Span{double})"/>
    public void SolveForward(Span<double> x)
    {
        for (int from = 0; from < columns; from += Width)
        {
            Dense panel = Panel(from / Width);
            Kernel.Best.SolveForward(panel, panel.Columns, x[from..]);
        }
    }

    /// <inheritdoc cref="Kernel.SolveBackward(in Dense, int, Span{double})"/>
    public void SolveBackward(Span<double> x)
    {
        for (int k = columns == 0 ? -1 : (columns - 1) / Width; k >= 0; k--)
        {
            Dense panel = Panel(k);
            Kernel.Best.SolveBackward(panel, panel.Columns, x[(k * Width)..]);
        }
    }

    /// <summary>The numbers in so many whole panels.</summary>
    private static int Before(int panels, int size, int width) =>
        checked((int)((long)width * panels * size - (long)width * width * panels * (panels - 1) / 2));

    private Dense Panel(int k)
    {
        if (k == 0) return first.Part(0, 0, first.Rows, Math.Min(Width, columns));
        int rows = first.Rows - k * Width;
        int offset = first.Offset + Before(k, first.Rows, Width);
        return new Dense(first.Data, offset, rows, Math.Min(Width, columns - k * Width), 1, rows);
    }
}
