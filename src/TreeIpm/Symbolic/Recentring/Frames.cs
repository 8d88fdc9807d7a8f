using TreeIpm.Numerics.Extended;

namespace TreeIpm.Symbolic.Forms;

/// <summary>The frames of all a problem's cones at an iterate, with their unknowns numbered together.</summary>
internal sealed class Frames
{
    /// <summary>
    /// A free scalar with no curvature has no scale of its own. It outweighs the cones in its rows by this factor, so
    /// that making the rows orthogonal eliminates it.
    /// </summary>
    private const double FreeWeight = 1e3;

    private readonly Dictionary<long, (int Frame, int Unknown)> places = new(Term.KeyComparer);

    public Frames(Problem problem, FormPoint point)
    {
        bool[] touched = Decomposition.Touched(problem);
        All = [.. problem.Blocks.SelectMany(block => Of(block, touched, point))];
        Starts = new int[All.Length + 1];
        foreach ((int f, Frame frame) in All.Index())
        {
            Starts[f + 1] = Starts[f] + frame.Unknowns.Length;
            foreach ((int k, (int i, int j)) in frame.Unknowns.Index())
            {
                places[new Term(i, j, 0).Key] = (f, Starts[f] + k);
            }
        }

        ScaleFree(problem);
    }

    public Frame[] All { get; }

    /// <summary>Each frame's first unknown, and then their count.</summary>
    public int[] Starts { get; }

    /// <summary>An unknown's number, or -1 if it has no term.</summary>
    public int NumberOf(int i, int j) => places.TryGetValue(new Term(i, j, 0).Key, out var at) ? at.Unknown : -1;

    public Frame FrameOf(in Term term) => All[places[term.Key].Frame];

    /// <summary>Adds a multiple of some terms to a row.</summary>
    public void Add(DoubleDouble factor, ReadOnlySpan<Term> terms, FramedRow row)
    {
        DoubleDoubleSpan values = row.All;
        foreach (Term term in terms)
        {
            if (term.Value == 0) continue;
            (int frame, int unknown) = places[term.Key];
            row.Touch(frame);
            values[unknown] += factor * term.Value;
        }
    }

    private static IEnumerable<Frame> Of(Block block, bool[] touched, FormPoint point)
    {
        if (block.IsSecondOrder) return [new SecondOrderFrame(block, point)];
        if (block.IsVectorCone) return [new NonsymmetricFrame(block, point)];
        int[] vertices = [.. Enumerable.Range(block.Start, block.Order).Where(v => touched[v])];
        return block.IsMatrix && vertices.Length > 1
            ? [new MatrixFrame(vertices, block.Kind == ConeKind.Hermitian, point)]
            : vertices.Select(v => new ScalarFrame(v, block.Kind == ConeKind.Free, point));
    }

    /// <summary>Scales spread from the cones and from Q, row by row, to the free scalars that have none yet.</summary>
    private void ScaleFree(Problem problem)
    {
        foreach (Term term in problem.Quadratic)
        {
            if (term.I != term.J || term.Value == 0) continue;
            ((ScalarFrame)FrameOf(term)).Scale = 1 / Math.Sqrt(Math.Abs(term.Value));
        }

        var row = new FramedRow(Starts);
        List<int> open = [.. Enumerable.Range(0, problem.RowCount)];
        ILookup<ScalarFrame, int> rowsOf = (
            from number in open
            from term in Unscaled(number)
            select (term.Frame, Row: number)
        ).ToLookup(pair => pair.Frame, pair => pair.Row);
        Dictionary<ScalarFrame, double> found = [];
        double weight = FreeWeight;
        do
        {
            found.Clear();
            open.RemoveAll(number => !Unscaled(number).Any());
            foreach (int number in open)
            {
                Budget.Poll();
                Add(1, problem.Row(number), row);
                foreach (int frame in row.Frames) All[frame].MapDual(row[frame]);
                double norm = row.Norm();
                row.Clear();
                foreach ((ScalarFrame frame, double size) in norm > 0 ? Unscaled(number) : [])
                {
                    found[frame] = Math.Min(found.GetValueOrDefault(frame, double.MaxValue), weight * norm / size);
                }
            }

            foreach ((ScalarFrame frame, double scale) in found) frame.Scale = scale;
            open = [.. found.Keys.SelectMany(frame => rowsOf[frame]).Distinct()];
            weight = 1;
        } while (found.Count > 0);

        foreach (ScalarFrame frame in All.OfType<ScalarFrame>().Where(frame => frame.Scale == 0)) frame.Scale = 1;

        IEnumerable<(ScalarFrame Frame, double Size)> Unscaled(int number) =>
            from term in problem.Row(number).ToArray()
            where term.Value != 0 && FrameOf(term) is ScalarFrame { Scale: 0 }
            select ((ScalarFrame)FrameOf(term), Math.Abs(term.Value));
    }
}
