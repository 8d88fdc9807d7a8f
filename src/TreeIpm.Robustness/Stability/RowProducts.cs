namespace TreeIpm.Robustness;

/// <summary>Elimination, without pivoting, of products L*R of two matrices with a pencil's pattern.</summary>
internal sealed class RowProducts
{
    /// <summary>
    /// A diagonal entry is lowered by this share of the terms summed in it: far more than rounding adds.
    /// </summary>
    private const double Safety = 1e-12;

    /// <summary>A complex square has the numbers of four real triangles.</summary>
    private const int ComplexFactor = 4;

    private readonly Pencil pencil;
    private readonly SymbolicAnalysis analysis;
    private readonly MatrixBorder? border;

    /// <summary>A row goes to the first front that eliminates one of its columns, which holds them all.</summary>
    private readonly IndexLists rowsOf;

    public RowProducts(Pencil pencil)
    {
        this.pencil = pencil;
        var rows = new IndexLists(pencil.Starts, pencil.Columns);
        int order = pencil.Order;
        border = pencil.Loop.Border?.Front.Within(signal => pencil.Relays[signal], ref order);
        int[] all = [.. Enumerable.Range(0, order)];
        analysis = new SymbolicAnalysis(all, rows.GramPattern(pencil.Order).ToPairs(), cost: null, border?.Unknowns);
        Budget.Require(ComplexFactor * analysis.WorkingBytes);
        int[] fronts =
            Array.ConvertAll(all[..pencil.Order], i => rows[i].ToArray().Min(j => analysis.SupernodeOf(j, j)));
        rowsOf = IndexLists.Group(fronts, analysis.Tree.CliqueCount);
    }

    /// <summary>The complex multiplications in one elimination.</summary>
    public double Multiplications => analysis.Flops;

    /// <summary>Whether the Hermitian part of L*R is positive definite, by a margin that covers rounding.</summary>
    public bool IsAccretive(Complex[] left, Complex[] right) =>
        Multifrontal.TryFactor(analysis.Tree, new Front(this, left, right, hermitianPart: true), border?.Front);

    /// <summary>
    /// The sum of the pivots' phases in L*R. If it is accretive, then every pivot has a positive real part all along
    /// the segment from L*L, so this is the change in the phase of det R along that segment, with all its turns.
    /// </summary>
    public double? Phase(Complex[] left, Complex[] right)
    {
        var front = new Front(this, left, right, hermitianPart: false);
        if (!Multifrontal.TryFactor(analysis.Tree, front, border?.Front)) return null;
        return pencil.Loop.Group?.Sum(front.Phase) ?? front.Phase;
    }

    private sealed class Front(RowProducts owner, Complex[] left, Complex[] right, bool hermitianPart) : ComplexFront
    {
        protected override void AddEntries(int supernode, ReadOnlySpan<int> rowOf)
        {
            (int[] starts, int[] columns) = (owner.pencil.Starts, owner.pencil.Columns);
            int[] placeOf = owner.analysis.PlaceOf;
            foreach (int row in owner.rowsOf[supernode])
            {
                for (int a = starts[row]; a < starts[row + 1]; a++)
                {
                    int i = rowOf[placeOf[columns[a]]];
                    for (int b = starts[row]; b < starts[row + 1]; b++)
                    {
                        Complex term = Complex.Conjugate(left[a]) * right[b];
                        if (hermitianPart) term += Complex.Conjugate(right[a]) * left[b];
                        Add(i, rowOf[placeOf[columns[b]]], term);
                    }

                    if (hermitianPart) Add(i, i, -Safety * (Square(left[a]) + Square(right[a])));
                }
            }
        }

        private static double Square(Complex z) => z.Real * z.Real + z.Imaginary * z.Imaginary;
    }
}
