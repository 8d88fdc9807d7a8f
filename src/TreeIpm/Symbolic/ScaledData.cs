namespace TreeIpm.Symbolic;

/// <summary>
/// The problem as the agents see it: minimise ½x'Qx + c'x subject to Ax = b over the pattern's entries, with rows of
/// unit norm, and with b and the objective of unit size.
/// </summary>
internal sealed class ScaledData
{
    private readonly Func<ScaledData> again;
    private readonly Func<double[]> scaleEntries;
    private CachedArrays? cached;
    private double[]? entryScales;

    /// <param name="problem">The problem, with its long cones split.</param>
    /// <param name="keptRows">Its rows that are left after presolve.</param>
    /// <param name="pattern">The entries.</param>
    /// <param name="vertexScales">The diagonal D of X = D X̃ D, or null to leave the problem as it is.</param>
    /// <exception cref="ArgumentException">A term lies outside the pattern.</exception>
    public ScaledData(Problem problem, int[] keptRows, Pattern pattern, double[]? vertexScales)
    {
        again = () => new ScaledData(problem, keptRows, pattern, vertexScales);
        KeptRows = keptRows;
        scaleEntries = () => ScaleEntries(pattern, vertexScales);
        entryScales = scaleEntries();
        int[] start = new int[keptRows.Length + 1];
        Ranges.Run(keptRows.Length, (from, to) =>
        {
            for (int row = from; row < to; row++)
            {
                foreach (Term term in problem.Row(keptRows[row])) start[row + 1] += term.Value != 0 ? 1 : 0;
            }
        });
        for (int row = 0; row < keptRows.Length; row++) start[row + 1] += start[row];
        cached = new CachedArrays(
            new IndexLists(start, GC.AllocateUninitializedArray<int>(start[^1])),
            GC.AllocateUninitializedArray<double>(start[^1]),
            new double[pattern.Count]
        );
        RightSides = new double[keptRows.Length];
        RowScales = new double[keptRows.Length];
        Ranges.Run(keptRows.Length, (from, to) =>
        {
            for (int row = from; row < to; row++) ScaleRow(problem, pattern, row, normalize: vertexScales is not null);
        });
        PrimalScale = vertexScales is null ? 1 : Divide(RightSides, Norms.Largest(RightSides));
        Quadratic = [.. problem.Quadratic.Where(term => term.Value != 0).Select(Curvature)];

        // Most entries have no cost, and their pages are left untouched.
        (int Entry, double Value)[] costs =
        [
            .. problem.Cost.Where(term => term.Value != 0).Select(term => Locate(pattern, term)),
        ];
        double largest = 0;
        foreach ((_, double value) in costs) largest = Math.Max(largest, Math.Abs(value));
        foreach ((_, _, double value) in Quadratic) largest = Math.Max(largest, Math.Abs(value));
        DualScale = vertexScales is null || largest == 0 ? 1 : largest;
        foreach ((int entry, double value) in costs) Cost[entry] = problem.Sense * value / DualScale;
        foreach (ref (int, int, double Value) term in Quadratic.AsSpan()) term.Value /= DualScale;

        (int, int, double) Curvature(Term term)
        {
            (int row, double value) = Locate(pattern, new Term(term.I, term.I, term.Value));
            (int column, double scale) = Locate(pattern, new Term(term.J, term.J, PrimalScale));
            return (row, column, problem.Sense * value * scale);
        }
    }

    /// <summary>The problem's row for each of these.</summary>
    public int[] KeptRows { get; }

    /// <summary>The entries of each row. <see cref="Values"/> has their coefficients.</summary>
    public IndexLists Rows => Kept.Rows;

    public double[] Values => Kept.Values;

    public double[] RightSides { get; private set; }

    public double[] Cost => Kept.Cost;

    /// <summary>Q by entries, with one term for each pair.</summary>
    public (int Row, int Column, double Value)[] Quadratic { get; }

    /// <summary>
    /// The user's x is PrimalScale · EntryScales · x, and the user's s is DualScale · s / EntryScales.
    /// </summary>
    public double[] EntryScales => entryScales ??= scaleEntries();

    /// <summary>The user's y is DualScale · RowScales · y.</summary>
    public double[] RowScales { get; private set; }

    /// <summary>Those of these rows that have terms at other owners too.</summary>
    public int[]? SharedRows { get; init; }

    public double PrimalScale { get; private set; }

    public double DualScale { get; private set; }

    private CachedArrays Kept => cached ??= again().cached!;

    /// <inheritdoc cref="SymbolicFactorization.ReleaseCaches"/>
    public void ReleaseCaches() => (cached, entryScales) = (null, null);

    /// <summary>These data in other units, as part of a larger problem. Their caches must not be released.</summary>
    public ScaledData With(double primalScale, double dualScale)
    {
        var other = (ScaledData)MemberwiseClone();
        other.RightSides = Array.ConvertAll(RightSides, value => value * PrimalScale / primalScale);
        other.cached = Kept with { Cost = Array.ConvertAll(Cost, value => value * DualScale / dualScale) };
        other.PrimalScale = primalScale;
        other.DualScale = dualScale;
        return other;
    }

    /// <summary>These data with other scales for the shared rows. Their caches must not be released.</summary>
    public ScaledData WithSharedScales(double[] scales)
    {
        var other = (ScaledData)MemberwiseClone();
        (other.RightSides, other.RowScales) = ([.. RightSides], [.. RowScales]);
        other.cached = Kept with { Values = [.. Values] };
        foreach ((int row, double scale) in SharedRows!.Zip(scales))
        {
            double factor = scale / RowScales[row];
            foreach (ref double value in other.Values.AsSpan(Rows.Start[row], Rows.Length(row))) value *= factor;
            other.RightSides[row] *= factor;
            other.RowScales[row] = scale;
        }

        return other;
    }

    /// <summary>The multiplier of one of these rows, in the units of the user's problem as minimised.</summary>
    public double UserMultiplier(int row, double scaled) => DualScale * RowScales[row] * scaled;

    /// <summary>Divides the values by their size, and returns that size, or 1 in place of zero.</summary>
    private static double Divide(Span<double> values, double size)
    {
        if (size == 0) return 1;
        foreach (ref double value in values) value /= size;
        return size;
    }

    private static double[] ScaleEntries(Pattern pattern, double[]? vertexScales)
    {
        double[] scales = GC.AllocateUninitializedArray<double>(pattern.Count);
        if (vertexScales is null)
        {
            scales.AsSpan().Fill(1);
            return scales;
        }

        pattern.Restore();
        Ranges.Run(pattern.VertexOf.Length, (first, last) =>
        {
            for (int column = first; column < last; column++)
            {
                (int from, int to) = pattern.Column(column);
                double scale = vertexScales[pattern.VertexOf[column]];
                for (int e = from; e < to; e++) scales[e] = scale * vertexScales[pattern.RowVertex(e)];
            }
        });
        return scales;
    }

    private void ScaleRow(Problem problem, Pattern pattern, int row, bool normalize)
    {
        Span<int> entries = Rows[row];
        Span<double> values = Values.AsSpan(Rows.Start[row], entries.Length);
        int used = 0;
        foreach (Term term in problem.Row(KeptRows[row]))
        {
            if (term.Value != 0) (entries[used], values[used++]) = Locate(pattern, term);
        }

        double norm = Norms.Euclidean(values);
        RowScales[row] = !normalize || norm == 0 ? 1 : 1 / norm;
        foreach (ref double value in values) value *= RowScales[row];
        RightSides[row] = RowScales[row] * problem.RightSides[KeptRows[row]];
    }

    // The parameter has the name of the user's argument that the term comes from.
    private (int Entry, double Value) Locate(Pattern pattern, in Term problem)
    {
        int entry = pattern.Find(problem, out double sign);
        if (entry < 0)
        {
            throw new ArgumentException(
                "The problem has a coefficient outside the pattern that was planned for.",
                nameof(problem)
            );
        }

        return (entry, sign * problem.Packed * EntryScales[entry]);
    }

    private sealed record CachedArrays(IndexLists Rows, double[] Values, double[] Cost);
}
