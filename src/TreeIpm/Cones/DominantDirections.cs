namespace TreeIpm.Cones;

/// <summary>
/// The part of a Schur complement that the dominant directions of the scaling give, as a Gram matrix.
/// </summary>
/// <remarks>
/// Near the optimum P has a few huge eigenvalues. Where their vectors l have l'Aᵣl ≈ 0, as in a control LMI, the
/// largest terms of Aₛ•(P Aᵣ Q) cancel, and their rounding makes the complement indefinite. With P = FF' and Q = HH',
/// it is also GG', where row r of G is F'AᵣH. That form cancels before it squares, but costs m²n for each column of F.
/// So only the dominant columns go through it, and the others through the sparse formulas.
/// </remarks>
internal readonly struct DominantDirections(ConeLayout layout, SlotEntries packing, SchurFormula schur)
{
    /// <summary>Columns are taken until no row's remaining terms exceed its diagonal entry by this factor.</summary>
    private const double MostCancellation = 100;

    /// <summary>A diagonal entry is known only to this share of its terms.</summary>
    private const double Rounding = 1e-16;

    // They may take max(NegligibleWork, WorkOverCube · m³) multiplications.
    private const double NegligibleWork = 2e9;
    private const double WorkOverCube = 1;

    private readonly int rows = layout.Places.Length;
    private readonly int order = packing.RealOrder;

    /// <summary>
    /// Adds the terms of the first columns of F and H to the front, and returns their number. It rotates the columns of
    /// each factor first, which leaves P and Q as they are.
    /// </summary>
    /// <param name="f">P = FF'.</param>
    /// <param name="h">Q = HH'. For one scaling, it is the same storage as F.</param>
    /// <param name="p">P.</param>
    /// <param name="q">Q.</param>
    /// <param name="front">The front.</param>
    public int Add(in Dense f, in Dense h, in Dense p, in Dense q, in Dense front)
    {
        bool oneScaling = f.Data == h.Data && f.Offset == h.Offset;
        using var scratch = new Scratch();
        Span<double> ofP = scratch.Vector(order);
        Span<double> ofQ = oneScaling ? ofP : scratch.Vector(order);
        Span<double> allowed = scratch.Vector(rows);
        schur.WriteDiagonal(p, q, allowed);
        double columnWork = (oneScaling ? 1.0 : 2.0) * rows * order * (rows / 2.0 + order);
        double most = Math.Min(order, Math.Max(NegligibleWork, WorkOverCube * Math.Pow(rows, 3)) / columnWork);
        for (int taken = 0; ; taken += packing.Complex ? 2 : 1)
        {
            WriteRowSquares(From(f, taken), ofP);
            if (!oneScaling) WriteRowSquares(From(h, taken), ofQ);
            bool cancels = false;
            for (int r = 0; r < rows; r++)
            {
                double terms = Terms(r, ofP, ofQ);
                if (taken == 0) allowed[r] = MostCancellation * Math.Max(allowed[r], Rounding * terms);
                cancels |= terms > allowed[r];
            }

            if (!cancels || taken + 1 > most) return taken;

            // A Hermitian scaling keeps its form only if both copies of an index go together.
            int pivotOfP = IndexOfLargest(ofP);
            int pivotOfQ = IndexOfLargest(ofQ);
            Take(f, h, taken, pivotOfP, oneScaling ? null : pivotOfQ, front);
            if (!packing.Complex) continue;
            Take(f, h, taken + 1, packing.Twin(pivotOfP), oneScaling ? null : packing.Twin(pivotOfQ), front);
        }
    }

    /// <summary>Writes FF' of the columns that <see cref="Add"/> has left, by its lower triangle.</summary>
    public static void WriteRest(in Dense f, int taken, in Dense rest)
    {
        Dense columns = From(f, taken);
        if (columns.Columns > 0) Kernel.Best.Multiply(1, columns, columns.Transposed, rest, Into.Lower);
        else Kernel.Best.ClearLower(rest, 0, rest.Columns);
    }

    private static Dense From(in Dense f, int column) => f.Part(0, column, f.Rows, f.Columns - column);

    private static void WriteRowSquares(in Dense f, Span<double> squares)
    {
        squares.Clear();
        if (f.Columns > 0) Kernel.Best.AddRowSquares(f, squares);
    }

    private static int IndexOfLargest(ReadOnlySpan<double> values)
    {
        int largest = 0;
        for (int i = 1; i < values.Length; i++) largest = values[i] > values[largest] ? i : largest;
        return largest;
    }

    /// <summary>A Householder reflection from the right, after which a row has only its first entry.</summary>
    private static void Reflect(in Dense f, int row)
    {
        using var scratch = new Scratch();
        Span<double> v = scratch.Vector(f.Columns);
        Span<double> product = scratch.Vector(f.Rows);
        for (int j = 0; j < v.Length; j++) v[j] = f[row, j];
        double norm = Math.CopySign(Norms.Euclidean(v), v[0]);
        if (norm == 0) return;
        v[0] += norm;
        product.Clear();
        for (int j = 0; j < v.Length; j++) Kernel.Best.AddScaled(v[j] / norm, f.Column(j), product);
        for (int j = 0; j < v.Length; j++) Kernel.Best.AddScaled(-v[j] / v[0], product, f.Column(j));
    }

    /// <summary>A row's diagonal entry with diagonal P and Q, which is the size of the terms of its true one.</summary>
    private double Terms(int r, ReadOnlySpan<double> ofP, ReadOnlySpan<double> ofQ)
    {
        double sum = 0;
        for (int k = layout.Start[r]; k < layout.Start[r + 1]; k++)
        {
            int i = packing.Rows[layout.Slots[k]];
            int j = packing.Columns[layout.Slots[k]];
            sum += layout.Values[k] * layout.Values[k] * (ofP[i] * ofQ[j] + ofP[j] * ofQ[i]) / 2;
        }

        return sum;
    }

    /// <summary>Makes a column of each factor the one that holds all of a pivot's row, and adds its terms.</summary>
    private void Take(in Dense f, in Dense h, int column, int pivotOfP, int? pivotOfQ, in Dense front)
    {
        Reflect(From(f, column), pivotOfP);
        if (pivotOfQ is not { } pivot)
        {
            // F'AF is symmetric, so the entries off its diagonal count twice.
            AddGram(f.Column(column), From(f, column), firstWeight: 1, weight: 2, front);
            return;
        }

        Reflect(From(h, column), pivot);
        AddGram(f.Column(column), From(h, column), firstWeight: 1, weight: 1, front);
        if (column + 1 < order) AddGram(h.Column(column), From(f, column + 1), firstWeight: 1, weight: 1, front);
    }

    /// <summary>Adds GG', where row r of G is l'Aᵣ times the other columns, with weights on their squares.</summary>
    private void AddGram(ReadOnlySpan<double> l, in Dense others, double firstWeight, double weight, in Dense front)
    {
        Budget.Poll();
        using var scratch = new Scratch();
        Dense products = scratch.Matrix(order, rows);
        Dense g = scratch.Matrix(rows, others.Columns);
        for (int r = 0; r < rows; r++) MultiplyRow(r, l, products.Column(r));
        Kernel.Best.Multiply(1, products.Transposed, others, g);
        Kernel.Best.Scale(Math.Sqrt(firstWeight / weight), g.Column(0), g.Column(0));

        // The real form of a Hermitian product counts twice.
        GramMatrix.Add(packing.Complex ? weight / 2 : weight, g, layout.Places, front);
    }

    private void MultiplyRow(int r, ReadOnlySpan<double> x, Span<double> product)
    {
        product.Clear();
        for (int k = layout.Start[r]; k < layout.Start[r + 1]; k++)
        {
            int slot = layout.Slots[k];
            double value = layout.Values[k] / packing.Weight(slot);
            AddEntry(packing.Rows[slot], packing.Columns[slot], value, x, product);
            if (!packing.Complex) continue;
            (int row, int column, double sign) = packing.SecondEntry(slot);
            AddEntry(row, column, sign * value, x, product);
        }

        static void AddEntry(int i, int j, double value, ReadOnlySpan<double> x, Span<double> product)
        {
            product[i] += value * x[j];
            if (i != j) product[j] += value * x[i];
        }
    }
}
