namespace TreeIpm.Methods.Completion;

/// <summary>Which entries of a product are computed.</summary>
internal enum Wanted
{
    /// <summary>Those that the rows have coefficients on.</summary>
    Rows,
    Pattern,

    /// <summary>Those on the pattern, and all of them are kept as the predictor's.</summary>
    Whole,
}

/// <summary>
/// The dense matrices of the HKM direction: the completion X̂, Z = S⁻¹, and the predictor's G = X̂ ΔS Z. They are made
/// and multiplied by strips of rows, which threads share.
/// </summary>
internal sealed class HkmProducts : IParallelWork
{
    /// <summary>A solve on every strip costs as much as an inner product for this share of the entries.</summary>
    private const double SolveOverInnerProducts = 0.1;

    /// <summary>With fewer products in a solve on every strip, sharing it costs more than it saves.</summary>
    private const double LeastSharedWork = 1e5;

    private readonly ChordalPattern pattern;
    private readonly ChordalFactor dualFactor;
    private readonly ChordalFactor primalInverseFactor;
    private readonly StripPlan strips;
    private readonly Dense predictor;
    private readonly Support rows;

    /// <summary>By strip: 2k for the rows' entry k in the lower triangle, and 2k + 1 for its mirror image.</summary>
    private readonly IndexLists? rowEntriesOf;

    /// <summary>The last product's entries on the pattern, and then those on its mirror image.</summary>
    private readonly Dense triangles;

    private Stage stage;
    private DataMatrix? onCompletion;
    private DataMatrix? onPredictor;
    private Wanted wanted;

    /// <summary>DZ, while <see cref="Multiply"/> needs it.</summary>
    private Dense solved;

    public HkmProducts(FactoredPoint point, Support rows, Storage storage)
    {
        dualFactor = point.DualFactor;
        primalInverseFactor = point.PrimalInverseFactor;
        this.rows = rows;
        pattern = point.Pattern;
        strips = new StripPlan(pattern);
        Completion = strips.CreateMatrix(storage);
        DualInverse = strips.CreateMatrix(storage);
        predictor = strips.CreateStrips(storage);
        triangles = storage.Zeros(pattern.Count, 2);
        if (rows.Entries.Length > SolveOverInnerProducts * pattern.Count) return;
        int[] stripOf = new int[2 * rows.Entries.Length];
        for (int k = 0; k < stripOf.Length; k++)
        {
            stripOf[k] = (k % 2 == 0 ? rows.Rows[k / 2] : rows.Columns[k / 2]) / Kernel.Best.StripHeight;
        }

        rowEntriesOf = IndexLists.Group(stripOf, strips.Count);
    }

    private enum Stage
    {
        Invert,
        Solve,
        Multiply,
    }

    public Dense Completion { get; }

    public Dense DualInverse { get; }

    /// <summary>The w of <see cref="Multiply"/>.</summary>
    public double PredictorWeight { get; set; }

    /// <summary>
    /// Whether X̂DZ is made as X̂(DZ), which takes a dense product. Where the optimal S is not unique, D stays large
    /// and X̂D cancels. Z would then magnify its rounding beyond X̂'s small eigenvalues, while X̂ damps that of DZ.
    /// </summary>
    public bool SolvesFirst { get; set; }

    /// <summary>Whether a product requested on the rows' entries is computed on the whole pattern anyway.</summary>
    public bool RowsGetPattern => rowEntriesOf is null;

    /// <summary>Makes Z from its factor, and X̂ from its inverse's, or from X itself where that is complete.</summary>
    public void Invert(ReadOnlySpan<double> primal)
    {
        RunStrips(Stage.Invert, pattern.CliqueCount > 1 ? 2 * strips.Count : strips.Count);
        if (pattern.CliqueCount > 1) return;
        for (int j = 0; j < pattern.Order; j++)
        {
            primal[pattern.ColumnStart[j]..pattern.ColumnStart[j + 1]].CopyTo(Completion.Column(j, j));
        }

        Completion.Mirror();
    }

    /// <summary>
    /// Writes the symmetric part of (X̂ D - w sym(G) E) Z, where a matrix that is null counts as zero. Entries that
    /// are not wanted may hold anything finite.
    /// </summary>
    public void Multiply(DataMatrix? d, DataMatrix? e, Wanted entries, Span<double> result)
    {
        onCompletion = d;
        onPredictor = e;
        wanted = entries == Wanted.Rows && (RowsGetPattern || SolvesFirst) ? Wanted.Pattern : entries;
        using var scratch = new Scratch();
        if (SolvesFirst && d is not null)
        {
            solved = scratch.Matrix(strips.Count * Kernel.Best.StripHeight, pattern.Order);
            RunStrips(Stage.Solve, strips.Count);
        }

        RunStrips(Stage.Multiply, strips.Count);
        solved = default;
        Kernel.Best.Scale(0.5, triangles.Column(0), result);
        Kernel.Best.AddScaled(0.5, triangles.Column(1), result);
    }

    public void Run(int piece)
    {
        if (stage == Stage.Multiply) MultiplyStrip(piece);
        else if (stage == Stage.Solve) SolveStrip(piece);
        else if (pattern.CliqueCount == 1) strips.Invert(dualFactor, piece, DualInverse);
        else if (piece % 2 == 0) strips.Invert(dualFactor, piece / 2, DualInverse);
        else strips.Invert(primalInverseFactor, piece / 2, Completion);
    }

    private void RunStrips(Stage next, int count)
    {
        stage = next;
        ParallelRegion.Run(this, count, shared: (double)pattern.Order * pattern.Count > LeastSharedWork);
    }

    private void SolveStrip(int strip)
    {
        (int from, int to) = strips.Rows(strip);
        using var scratch = new Scratch();
        Dense identity = scratch.Matrix(Kernel.Best.StripHeight, pattern.Order);
        Dense work = scratch.Matrix(identity.Rows, identity.Columns);
        identity.Slice(0, identity.Rows * identity.Columns).Clear();
        for (int i = from; i < to; i++) identity[i - from, i] = 1;
        onCompletion!.Multiply(1, identity, work, Into.Replace);
        strips.Solve(dualFactor, strip, work, whole: true);
        Kernel.Best.CopyStrip(work, solved.Part(from, 0, work.Rows, work.Columns));
    }

    private void MultiplyStrip(int strip)
    {
        int n = pattern.Order;
        using var scratch = new Scratch();
        Dense left = scratch.Matrix(Kernel.Best.StripHeight, n);
        Dense work = wanted == Wanted.Whole ? strips.Of(predictor, strip) : scratch.Matrix(left.Rows, n);
        Into into = Into.Replace;
        if (onCompletion is not null && !SolvesFirst)
        {
            strips.Load(Completion, strip, left);
            onCompletion.Multiply(1, left, work, into);
            into = Into.Add;
        }

        if (onPredictor is not null)
        {
            strips.LoadWithTranspose(predictor, strip, left);
            onPredictor.Multiply(-0.5 * PredictorWeight, left, work, into);
            into = Into.Add;
        }

        if (wanted == Wanted.Rows)
        {
            TakeInnerProducts(strip, work);
            return;
        }

        if (into == Into.Add) strips.Solve(dualFactor, strip, work, whole: wanted == Wanted.Whole);
        if (onCompletion is not null && SolvesFirst)
        {
            // This is the transpose ZDX̂, which has the same symmetric part.
            strips.Load(solved, strip, left);
            Kernel.Best.Multiply(1, left, Completion, work, into);
        }

        strips.Gather(strip, work, triangles.Column(0), triangles.Column(1));
    }

    /// <summary>Finds the rows' entries of a strip's product with Z, one at a time.</summary>
    private void TakeInnerProducts(int strip, in Dense work)
    {
        using var scratch = new Scratch();
        Dense transposed = scratch.Matrix(work.Columns, work.Rows);
        Kernel.Best.Transpose(work, transposed);
        int from = strips.Rows(strip).From;
        foreach (int item in rowEntriesOf![strip])
        {
            (int k, int triangle) = Math.DivRem(item, 2);
            (int i, int j) = triangle == 0 ? (rows.Rows[k], rows.Columns[k]) : (rows.Columns[k], rows.Rows[k]);
            triangles[rows.Entries[k], triangle] = i == j && triangle == 1
                ? triangles[rows.Entries[k], 0]
                : Kernel.Best.Dot(transposed.Column(i - from), DualInverse.Column(j));
        }
    }
}
