using TreeIpm.Cones;

namespace TreeIpm.Methods.Completion;

/// <summary>
/// A connected part of a matrix variable, with X known only on a chordal pattern and taken to be its completion X̂ of
/// greatest determinant. It is always condensed, so u = S and v = X. With Z = S⁻¹, its direction is that of Helmberg,
/// Rendl, Vanderbei and Wolkowicz, of Kojima, Shindoh and Hara, and of Monteiro (HKM):
/// ΔX = σμZ - X - sym((X̂ ΔS + ΔXₚ ΔSₚ) Z), where the predictor's ΔXₚ is -X̂ - sym(G), with G = X̂ ΔSₚ Z.
/// </summary>
internal sealed class CompletionCone : Cone
{
    /// <summary>An iteration takes about this many products for each entry and each column.</summary>
    private const double ProductsPerEntry = 12;

    /// <summary>
    /// After a shorter predictor the second-order term is scaled down, or it would dominate the direction and keep the
    /// steps short.
    /// </summary>
    private const double TrustedStep = 0.2;

    private readonly ChordalPacking packing;
    private readonly FactoredPoint point;
    private readonly HkmProducts products;
    private readonly SchurFormula schur;
    private readonly DataMatrix predictorDeltaS;

    /// <summary>The corrector's ΔS, or a matrix that the Hessian is applied to.</summary>
    private readonly DataMatrix operand;
    private readonly DataMatrix correctorDeltaS;
    private readonly Dense store;
    private bool hasCorrector;

    public CompletionCone(ConeLayout layout, Storage storage)
        : this(layout, new ChordalPacking(layout.Kind, layout.Sparsity!), storage) { }

    private CompletionCone(ConeLayout layout, ChordalPacking packing, Storage storage)
        : base(layout, packing.Count, storage)
    {
        this.packing = packing;
        Support data = Support.OfData(layout, packing);
        point = new FactoredPoint(packing.Real, storage);
        products = new HkmProducts(point, Support.OfRows(layout, packing), storage);
        schur = SchurFormula.For(layout, packing, oneScaling: false);
        predictorDeltaS = new DataMatrix(packing.Real, data, storage);
        correctorDeltaS = new DataMatrix(packing.Real, data, storage);
        operand = new DataMatrix(packing.Real, data, storage);
        store = storage.Zeros(Size, 3);
    }

    public override int Degree => packing.Order;

    public override double Work => ProductsPerEntry * packing.Real.Count * packing.RealOrder;

    /// <inheritdoc cref="HkmProducts.SolvesFirst"/>
    public bool SolvesFirst { get => products.SolvesFirst; set => products.SolvesFirst = value; }

    private Span<double> DeltaS => store.Column(0);

    private Span<double> DeltaX => store.Column(1);

    /// <summary>
    /// The corrector's ΔX for ΔS = 0, apart from the term in G where that is known only for the rows.
    /// </summary>
    private Span<double> RightSide => store.Column(2);

    public override void Start(double u, double v)
    {
        packing.Identity(u, U);
        packing.Identity(v, V);
    }

    public override bool TryFactor()
    {
        packing.Unpack(V, point.Primal);
        packing.Unpack(U, point.Operand);
        return point.TryFactor();
    }

    public override bool TryScale(double mu)
    {
        products.Invert(point.Primal);
        hasCorrector = false;
        return true;
    }

    public override void AddHessian(in Dense front) => schur.Add(products.Completion, products.DualInverse, front);

    public override void AddHessianStably(in Dense front)
    {
        int n = packing.RealOrder;
        using var scratch = new Scratch();
        Dense f = scratch.Matrix(n, n);
        Dense h = scratch.Matrix(n, n);
        bool hasFactors = TryFactorDense(products.Completion, f) && TryFactorDense(products.DualInverse, h);
        var dominant = new DominantDirections(Layout, packing, schur);
        int taken = hasFactors ? dominant.Add(f, h, products.Completion, products.DualInverse, front) : 0;
        SolvesFirst = taken > 0;
        if (taken == 0)
        {
            AddHessian(front);
            return;
        }

        Dense p = scratch.Matrix(n, n);
        Dense q = scratch.Matrix(n, n);
        DominantDirections.WriteRest(f, taken, p);
        DominantDirections.WriteRest(h, taken, q);
        p.Mirror();
        q.Mirror();
        schur.Add(p, q, front);
    }

    public override void ScaleDirection(ReadOnlySpan<double> deltaU)
    {
        TakeDeltaS(deltaU);
        if (!hasCorrector) Multiply(predictorDeltaS, null, Wanted.Whole, DeltaX);
        else Multiply(correctorDeltaS, products.RowsGetPattern ? null : predictorDeltaS, Wanted.Pattern, DeltaX);
        Kernel.Best.Scale(-1, DeltaX, DeltaX);
        Kernel.Best.AddScaled(hasCorrector ? 1 : -1, hasCorrector ? RightSide : V, DeltaX);
    }

    public override void AmendDirection(ReadOnlySpan<double> deltaU, ReadOnlySpan<double> deltaV)
    {
        TakeDeltaS(deltaU);
        deltaV.CopyTo(DeltaX);
    }

    public override void AddPointToDirection(double factor) =>
        throw new NotSupportedException("The completion method has no self-dual embedding.");

    public override void RecoverDirection(bool withDeltaU, Span<double> deltaV)
    {
        if (withDeltaU)
        {
            DeltaX.CopyTo(deltaV);
        }
        else if (!hasCorrector)
        {
            Kernel.Best.Scale(-1, V, deltaV);
        }
        else
        {
            Multiply(null, predictorDeltaS, Wanted.Rows, deltaV);
            Kernel.Best.Scale(-1, deltaV, deltaV);
            Kernel.Best.AddScaled(1, RightSide, deltaV);
            if (products.RowsGetPattern) deltaV.CopyTo(RightSide);
        }
    }

    public override void ApplyHessian(ReadOnlySpan<double> deltaU, Span<double> result)
    {
        Set(operand, deltaU);
        Multiply(operand, null, Wanted.Pattern, result);
    }

    public override void ApplyHessianForRows(ReadOnlySpan<double> deltaU, Span<double> result)
    {
        Set(operand, deltaU);
        Multiply(operand, null, Wanted.Rows, result);
    }

    public override void SetCorrectorRightSide(double sigmaMu) => SetCorrectorRightSide(sigmaMu, predictorStep: 1);

    public override void SetCorrectorRightSide(double sigmaMu, double predictorStep)
    {
        // σμZ - X + w sym(G), where sym(G) = -X - ΔXₚ.
        double weight = Math.Min(1, predictorStep / TrustedStep);
        products.PredictorWeight = weight;
        ChordalPattern pattern = packing.Real;
        using var scratch = new Scratch();
        Span<double> inverse = scratch.Vector(pattern.Count);
        for (int j = 0, entry = 0; j < pattern.Order; j++)
        {
            Span<double> column = products.DualInverse.Column(j);
            foreach (int i in pattern.RowsOf(j)) inverse[entry++] = sigmaMu * column[i];
        }

        packing.Pack(inverse, RightSide);
        Kernel.Best.AddScaled(-1 - weight, V, RightSide);
        Kernel.Best.AddScaled(-weight, DeltaX, RightSide);
        hasCorrector = true;
    }

    public override (double U, double V) LeastEigenvalues(double cap)
    {
        packing.Unpack(DeltaX, point.Operand);
        return hasCorrector
            ? point.LeastEigenvalues(correctorDeltaS, cap, Lanczos.Fine)
            : point.LeastEigenvalues(predictorDeltaS, cap, Lanczos.Rough);
    }

    public override double GapAfter(double alpha, double beta)
    {
        Kernel kernel = Kernel.Best;
        double withPrimalMoved = kernel.Dot(U, V) + beta * kernel.Dot(U, DeltaX);
        return withPrimalMoved + alpha * (kernel.Dot(DeltaS, V) + beta * kernel.Dot(DeltaS, DeltaX));
    }

    private static bool TryFactorDense(in Dense matrix, in Dense factor)
    {
        int n = factor.Rows;
        for (int j = 0; j < n; j++) matrix.Column(j)[..n].CopyTo(factor.Column(j));
        if (!Kernel.Best.Cholesky(factor, n)) return false;
        factor.ClearUpper();
        return true;
    }

    private void TakeDeltaS(ReadOnlySpan<double> deltaU)
    {
        deltaU.CopyTo(DeltaS);
        Set(hasCorrector ? correctorDeltaS : predictorDeltaS, deltaU);
    }

    private void Set(DataMatrix matrix, ReadOnlySpan<double> slots)
    {
        using var scratch = new Scratch();
        Span<double> entries = scratch.Vector(packing.Real.Count);
        packing.Unpack(slots, entries);
        matrix.Set(entries);
    }

    private void Multiply(DataMatrix? onCompletion, DataMatrix? onPredictor, Wanted wanted, Span<double> slots)
    {
        using var scratch = new Scratch();
        Span<double> entries = scratch.Vector(packing.Real.Count);
        products.Multiply(onCompletion, onPredictor, wanted, entries);
        packing.Pack(entries, slots);
    }
}
