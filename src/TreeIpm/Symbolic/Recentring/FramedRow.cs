using TreeIpm.Numerics.Extended;

namespace TreeIpm.Symbolic.Forms;

/// <summary>A sparse row in double-doubles, which is dense on each frame that it touches.</summary>
/// <param name="starts">Each frame's first unknown, and then their count.</param>
internal sealed class FramedRow(int[] starts)
{
    private readonly double[] high = new double[starts[^1]];
    private readonly double[] low = new double[starts[^1]];
    private readonly bool[] isTouched = new bool[starts.Length - 1];

    public List<int> Frames { get; } = [];

    public DoubleDoubleSpan All => new(high, low);

    public DoubleDoubleSpan this[int frame] => All.Slice(starts[frame], starts[frame + 1] - starts[frame]);

    public void Touch(int frame)
    {
        if (!isTouched[frame]) Frames.Add(frame);
        isTouched[frame] = true;
    }

    public double Norm()
    {
        double squares = 0;
        foreach (int frame in Frames) squares += Kernel.Best.Dot(this[frame].High, this[frame].High);
        return Math.Sqrt(squares);
    }

    public void Clear()
    {
        foreach (int frame in Frames)
        {
            this[frame].Clear();
            isTouched[frame] = false;
        }

        Frames.Clear();
    }
}
