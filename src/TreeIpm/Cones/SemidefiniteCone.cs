namespace TreeIpm.Cones;

/// <summary>Real symmetric or Hermitian positive semidefinite matrices.</summary>
internal sealed class SemidefiniteCone : Cone
{
    // An iteration takes about this many matrix products. Below this order, other work dominates.
    private const double ProductsPerIteration = 20;
    private const int OverheadOrder = 75;

    /// <summary>
    /// An eigenvalue of Δũ below this, relative to Λ, lets the predictor's Δṽ take all but a full step.
    /// </summary>
    private const double FullStepCap = 1e-3;

    /// <summary>Rows that fill this share of the slots are quicker to scale whole.</summary>
    private const double DenseShare = 0.5;

    private readonly Packing packing;
    private readonly KroneckerProduct? kronecker;
    private readonly int n;

    // T, Δũ and d side by side, then Λ and Λ^(-1/2). Between TryFactor and TryScale the first two hold the factors of v
    // and u.
    private readonly Dense store;
    private bool hasCorrector;

    public SemidefiniteCone(ConeLayout layout, Storage storage)
        : this(layout, Packing.Of(layout.Kind, layout.Order), storage) { }

    private SemidefiniteCone(ConeLayout layout, Packing packing, Storage storage)
        : base(layout, packing.Count, storage)
    {
        this.packing = packing;
        n = packing.RealOrder;
        store = storage.Zeros(n, 3 * n + 2);
        if (!layout.Condensed) kronecker = new KroneckerProduct(layout, packing);
        else if (!HasDenseRows) _ = Schur;
    }

    public override int Degree => packing.Order;

    public override double Work => ProductsPerIteration * n * n * (n + OverheadOrder);

    public override bool CanBeShared => Schur?.DependsOnValues != true;

    public override Span<double> CorrectorRightSide => RightSide.Slice(0, n * n);

    /// <summary>Null for an explicit cone. Dense rows may never need it.</summary>
    private SchurFormula? Schur =>
        field ??= Layout.Condensed ? SchurFormula.For(Layout, packing, oneScaling: true) : null;

    /// <summary>Never for a Hermitian cone, whose T'AT lacks the form that slots can hold.</summary>
    private bool HasDenseRows => !packing.Complex && Layout.Slots.Length >= DenseShare * Size * Layout.Places.Length;

    private Dense T => store.Part(0, 0, n, n);

    private Dense ScaledDeltaU => store.Part(0, n, n, n);

    private Dense RightSide => store.Part(0, 2 * n, n, n);

    private Span<double> Lambda => store.Column(3 * n);

    private Span<double> InverseRoot => store.Column(3 * n + 1);

    /// <summary>The predictor's Δũ is needed until d is made from it. The corrector's is not needed again.</summary>
    public override void PackState(ref PackedState packed)
    {
        base.PackState(ref packed);
        packed.Transfer(Parts.Scaling, T.Slice(0, n * n));
        packed.Transfer(Parts.Scaling | Parts.Scaled, store.Slice(3 * n * n, 2 * n));
        packed.Transfer(Parts.Scaled, ref hasCorrector);
        Dense kept = hasCorrector ? RightSide : ScaledDeltaU;
        packed.TransferLower(Parts.Scaled, kept, n);
        if (packed.Loads(Parts.Scaled)) kept.Mirror();
    }

    public override void TakeNewValues() => Schur?.TakeNewValues();

    public override bool TryFactor() => Factor(V, T) && Factor(U, ScaledDeltaU);

    public override bool TryScale(double mu)
    {
        // M = Lu' Lv, M'M = V Λ² V', T = Lv V Λ^(-1/2)
        using var scratch = new Scratch();
        Dense t = T;
        Dense m = RightSide;
        Dense gram = scratch.Matrix(n, n);
        Span<double> lambda = Lambda;
        Span<double> inverseRoot = InverseRoot;
        Kernel.Best.Multiply(1, t.Transposed, ScaledDeltaU, m);
        Kernel.Best.Multiply(1, m, m.Transposed, gram, Into.Lower);
        if (!SymmetricEigen.Transform(gram, lambda, t)) return false;
        for (int j = 0; j < n; j++)
        {
            if (!(lambda[j] > 0)) return false;
            lambda[j] = Math.Sqrt(lambda[j]);
            double factor = 1 / Math.Sqrt(lambda[j]);
            inverseRoot[j] = factor;
            foreach (ref double entry in t.Column(j)) entry *= factor;
        }

        hasCorrector = false;
        return true;
    }

    public override void AddHessian(in Dense front)
    {
        using var scratch = new Scratch();
        Dense p = scratch.Matrix(n, n);
        WriteScaling(T, firstColumn: 0, p);
        kronecker?.Subtract(p, front);
        Schur?.Add(p, p, front);
    }

    public override void AddHessianStably(in Dense front)
    {
        if (!Layout.Condensed) AddHessian(front);
        else if (HasDenseRows) AddGramOfRows(front);
        else AddDominantDirectionsApart(Schur!, front);
    }

    public override void ScaleDirection(ReadOnlySpan<double> deltaU) => Scale(deltaU, ScaledDeltaU);

    public override void AddPointToDirection(double factor)
    {
        Dense delta = ScaledDeltaU;
        Span<double> lambda = Lambda;
        for (int j = 0; j < n; j++) delta[j, j] += factor * lambda[j];
    }

    public override void RecoverDirection(bool withDeltaU, Span<double> deltaV)
    {
        if (!withDeltaU)
        {
            if (hasCorrector) Unscale(RightSide, deltaV);
            else Negate(V, deltaV);
            return;
        }

        using var scratch = new Scratch();
        Dense scaled = scratch.Matrix(n, n);
        for (int j = 0; j < n; j++)
        {
            // The predictor's d = -Λ is not stored.
            Span<double> column = scaled.Column(j);
            if (hasCorrector) RightSide.Column(j).CopyTo(column);
            else column.Clear();
            Kernel.Best.AddScaled(-1, ScaledDeltaU.Column(j), column);
            if (!hasCorrector) column[j] -= Lambda[j];
        }

        Unscale(scaled, deltaV);
    }

    public override void ApplyHessian(ReadOnlySpan<double> deltaU, Span<double> result)
    {
        using var scratch = new Scratch();
        Dense scaled = scratch.Matrix(n, n);
        Scale(deltaU, scaled);
        Unscale(scaled, result);
    }

    public override void SetCorrectorRightSide(double sigmaMu)
    {
        // With Δṽ = -Λ - Δũ the equation is Λ∘(d - Δũ) = σμI - Λ² + Δũ².
        Dense d = RightSide;
        Dense delta = ScaledDeltaU;
        Span<double> lambda = Lambda;
        Kernel.Best.Multiply(2, delta, delta, d, Into.Lower);
        for (int j = 0; j < n; j++)
        {
            Span<double> column = d.Column(j);
            Span<double> step = delta.Column(j);
            column[j] += 2 * (sigmaMu - lambda[j] * lambda[j]);
            for (int i = j; i < column.Length; i++)
            {
                column[i] = column[i] / (lambda[i] + lambda[j]) + step[i];
            }
        }

        d.Mirror();
        hasCorrector = true;
    }

    public override void AddCentralityCorrection(in CentralityAim aim)
    {
        using var scratch = new Scratch();
        Dense u = scratch.Matrix(n, n);
        Dense v = scratch.Matrix(n, n);
        Dense product = scratch.Matrix(n, n);
        Span<double> values = scratch.Vector(n);
        Span<double> lambda = Lambda;
        Kernel.Best.Scale(aim.StepU, ScaledDeltaU.Slice(0, n * n), u.Slice(0, n * n));
        Kernel.Best.Scale(aim.StepV, CorrectorRightSide, v.Slice(0, n * n));
        Kernel.Best.AddScaled(-aim.StepV, ScaledDeltaU.Slice(0, n * n), v.Slice(0, n * n));
        for (int j = 0; j < n; j++)
        {
            u[j, j] += lambda[j];
            v[j, j] += lambda[j];
        }

        // ũ∘ṽ = Q diag(values) Q', and Λ∘δ = Q diag(corrections) Q'.
        Kernel.Best.Multiply(0.5, u, v, product, Into.Lower);
        Kernel.Best.Multiply(0.5, v, u, product, Into.Add | Into.Lower);
        Dense vectors = u;
        if (!SymmetricEigen.Decompose(product, values, vectors)) return;
        for (int j = 0; j < n; j++) Kernel.Best.Scale(aim.Correction(values[j]), vectors.Column(j), v.Column(j));
        Kernel.Best.Multiply(2, v, vectors.Transposed, product, Into.Lower);
        for (int j = 0; j < n; j++)
        {
            Span<double> column = RightSide.Column(j);
            Span<double> added = product.Column(j);
            for (int i = j; i < n; i++) column[i] += added[i] / (lambda[i] + lambda[j]);
        }

        RightSide.Mirror();
    }

    public override (double U, double V) LeastEigenvalues(double cap)
    {
        using var scratch = new Scratch();
        Dense relative = scratch.Matrix(n, n);
        WriteRelativeDirection(ofDeltaV: false, relative);
        if (!hasCorrector)
        {
            // Δṽ relative to Λ is -I less the same matrix, so one spectrum serves both.
            (double least, double greatest) = Spectrum.Estimate(relative, cap, FullStepCap);
            return (least, -1 - greatest);
        }

        double first = Spectrum.Least(relative, cap);
        WriteRelativeDirection(ofDeltaV: true, relative);
        return (first, Spectrum.Least(relative, cap));
    }

    public override double GapAfter(double alpha, double beta)
    {
        Dense delta = ScaledDeltaU;
        Span<double> lambda = Lambda;
        double gap = 0;
        for (int j = 0; j < n; j++)
        {
            double entry = delta[j, j];
            double squares = Kernel.Best.Dot(delta.Column(j, j + 1), delta.Column(j, j + 1));
            gap += (lambda[j] + alpha * entry) * (lambda[j] - beta * (lambda[j] + entry)) - 2 * alpha * beta * squares;
        }

        return packing.Complex ? gap / 2 : gap;
    }

    private static void Negate(ReadOnlySpan<double> x, Span<double> result)
    {
        for (int k = 0; k < x.Length; k++) result[k] = -x[k];
    }

    /// <summary>Adds GG', where row r of G is T'AᵣT.</summary>
    private void AddGramOfRows(in Dense front)
    {
        using var scratch = new Scratch();
        Dense scaled = scratch.Matrix(n, n);
        Dense columns = scratch.Matrix(Size, Layout.Places.Length);
        for (int r = 0; r < columns.Columns; r++)
        {
            Budget.Poll();
            Span<double> row = columns.Column(r);
            row.Clear();
            for (int k = Layout.Start[r]; k < Layout.Start[r + 1]; k++) row[Layout.Slots[k]] = Layout.Values[k];
            Scale(row, scaled);
            packing.Pack(scaled, row);
        }

        GramMatrix.Add(1, columns.Transposed, Layout.Places, front);
    }

    private void AddDominantDirectionsApart(SchurFormula schur, in Dense front)
    {
        using var scratch = new Scratch();
        Dense p = scratch.Matrix(n, n);
        Dense factor = scratch.Matrix(n, n);
        T.Slice(0, n * n).CopyTo(factor.Slice(0, n * n));
        WriteScaling(factor, firstColumn: 0, p);
        int taken = new DominantDirections(Layout, packing, schur).Add(factor, factor, p, p, front);
        if (taken > 0) WriteScaling(factor, taken, p);
        schur.Add(p, p, front);
    }

    /// <summary>Writes P = FF', from the columns of F from one on.</summary>
    private void WriteScaling(in Dense factor, int firstColumn, in Dense p)
    {
        DominantDirections.WriteRest(factor, firstColumn, p);
        if (packing.Complex)
        {
            // Rounding leaves P a little off the form [A -B; B A]. Directions average that away, so the front must too.
            using var scratch = new Scratch();
            Span<double> slots = scratch.Vector(Size);
            packing.Pack(p, slots);
            packing.Unpack(slots, p);
        }

        p.Mirror();
    }

    private bool Factor(ReadOnlySpan<double> slots, in Dense factor)
    {
        packing.Unpack(slots, factor);
        if (!Kernel.Best.Cholesky(factor, n)) return false;
        factor.ClearUpper();
        return true;
    }

    /// <summary>Λ^(-1/2) Δũ Λ^(-1/2), or the same of Δṽ = d - Δũ.</summary>
    private void WriteRelativeDirection(bool ofDeltaV, in Dense result)
    {
        Span<double> scales = InverseRoot;
        Dense delta = ScaledDeltaU;
        Dense rightSide = RightSide;
        for (int j = 0; j < n; j++)
        {
            Span<double> column = result.Column(j);
            Span<double> step = delta.Column(j);
            Span<double> wanted = rightSide.Column(j);
            double scale = scales[j];
            if (ofDeltaV)
            {
                for (int i = 0; i < column.Length; i++)
                {
                    column[i] = (wanted[i] - step[i]) * (scales[i] * scale);
                }
            }
            else
            {
                for (int i = 0; i < column.Length; i++) column[i] = step[i] * (scales[i] * scale);
            }
        }
    }

    private void Scale(ReadOnlySpan<double> slots, in Dense result)
    {
        using var scratch = new Scratch();
        Dense half = scratch.Matrix(n, n);
        packing.Unpack(slots, result);
        result.Mirror();
        Kernel.Best.Multiply(1, result, T, half);
        Kernel.Best.Multiply(1, T.Transposed, half, result, Into.Lower);
        result.Mirror();
    }

    private void Unscale(in Dense scaled, Span<double> slots)
    {
        using var scratch = new Scratch();
        Dense half = scratch.Matrix(n, n);
        Dense result = scratch.Matrix(n, n);
        Kernel.Best.Multiply(1, T, scaled, half);
        Kernel.Best.Multiply(1, half, T.Transposed, result, Into.Lower);
        packing.Pack(result, slots);
    }
}
