using TreeIpm.Cones.Nonsymmetric;

namespace TreeIpm.Cones;

/// <summary>Makes a layout's cone. Each method may have its own for some kinds.</summary>
internal delegate Cone ConeFactory(ConeLayout layout, Storage storage);

/// <summary>
/// A primal-dual pair (u, v) in a cone, with its Nesterov-Todd scaling T: T'uT = T⁻¹vT⁻ᵀ = Λ. The front decides Δu, and
/// Δv follows from Δũ + Δṽ = d. An explicit cone has u = x and v = s; a condensed one has them the other way round.
/// </summary>
internal abstract class Cone(ConeLayout layout, int size, Storage storage)
{
    // A cone of few slots in many rows is quicker with B as a dense matrix.
    private const int MostDenseSlots = 8;
    private const int FewestDenseRows = 24;

    private readonly Dense point = storage.Zeros(size, 2);

    public ConeLayout Layout { get; } = layout;

    /// <summary>The number of slots.</summary>
    public int Size { get; } = size;

    /// <summary>u, then v.</summary>
    public Span<double> Point => point.Slice(0, 2 * Size);

    public Span<double> U => point.Slice(0, Size);

    public Span<double> V => point.Slice(Size, Size);

    /// <summary>The inner product u'v on the central path, in units of μ.</summary>
    public abstract int Degree { get; }

    /// <summary>Roughly the multiplications in an iteration.</summary>
    public virtual double Work => Size;

    /// <summary>The numbers that <see cref="AddCentralityCorrection"/> changes.</summary>
    public virtual Span<double> CorrectorRightSide => default;

    /// <summary>Whether u and v must move by the same step length.</summary>
    public virtual bool NeedsEqualSteps => false;

    /// <summary>
    /// Whether its last scaling found the pair so far off the central path that a pure centring step is worthwhile.
    /// </summary>
    public bool AsksForCentring { get; protected set; }

    /// <summary>Whether one instance can serve every cone whose layout differs only in its numbers.</summary>
    public virtual bool CanBeShared => false;

    public static Cone Create(ConeLayout layout, Storage storage) =>
        layout.Kind switch
        {
            ConeKind.Symmetric or ConeKind.Hermitian => new SemidefiniteCone(layout, storage),
            ConeKind.SecondOrder or ConeKind.Rotated => new SecondOrderCone(layout, storage),
            ConeKind.Nonnegative => new Orthant(layout, storage),
            ConeKind.Free => new FreeSpace(layout, storage),
            _ => new NonsymmetricCone(layout, storage),
        };

    /// <summary>Sets u and v to these multiples of the identity.</summary>
    public virtual void Start(double u, double v)
    {
        Identity(Layout.Type, u, U);
        Identity(Layout.Type, v, V);
    }

    /// <summary>Writes a multiple of the cone's identity.</summary>
    public static void Identity(ConeType type, double factor, Span<double> slots)
    {
        (ConeKind kind, int order, _) = type;
        slots.Clear();
        switch (kind)
        {
            case ConeKind.Nonnegative:
                slots.Fill(factor);
                break;
            case ConeKind.SecondOrder:
                slots[0] = factor;
                break;
            case ConeKind.Rotated:
                slots[..2].Fill(factor * Math.Sqrt(0.5));
                break;
            case ConeKind.Symmetric or ConeKind.Hermitian:
                int slotsPerEntry = kind == ConeKind.Hermitian ? 2 : 1;
                for (int j = 0, diagonal = 0; j < order; j++)
                {
                    slots[diagonal] = factor;
                    diagonal += 1 + slotsPerEntry * (order - j - 1);
                }

                break;
            case not ConeKind.Free:
                ConeBarrier.Of(type).WriteCentralPoint(slots);
                foreach (ref double value in slots) value *= factor;
                break;
        }
    }

    /// <summary>
    /// Whether u and v are inside the cone. It must have returned true before <see cref="TryScale"/> is called.
    /// </summary>
    public abstract bool TryFactor();

    /// <summary>Finds the scaling, and sets the right side to the predictor's, d = -Λ.</summary>
    public abstract bool TryScale(double mu);

    /// <summary>
    /// With P = TT', adds B (P ⊗ P) B' to the lower triangle of the front, or subtracts it for an explicit cone.
    /// </summary>
    public abstract void AddHessian(in Dense front);

    /// <summary>As <see cref="AddHessian"/>, by a slower formula where the terms of the quick one cancel.</summary>
    public virtual void AddHessianStably(in Dense front) => AddHessian(front);

    /// <summary>Sets Δũ = T'ΔuT.</summary>
    public abstract void ScaleDirection(ReadOnlySpan<double> deltaU);

    /// <summary>Adds a multiple of u to the Δu that was last scaled, so of Λ to Δũ.</summary>
    public abstract void AddPointToDirection(double factor);

    /// <summary>Sets the direction after refinement has changed it.</summary>
    public virtual void AmendDirection(ReadOnlySpan<double> deltaU, ReadOnlySpan<double> deltaV) =>
        ScaleDirection(deltaU);

    /// <summary>
    /// Writes Δv = T(d - Δũ)T'. With <paramref name="withDeltaU"/> false it is T d T', on the slots that B touches.
    /// </summary>
    public abstract void RecoverDirection(bool withDeltaU, Span<double> deltaV);

    /// <summary>Writes P Δu P.</summary>
    public abstract void ApplyHessian(ReadOnlySpan<double> deltaU, Span<double> result);

    /// <summary>As <see cref="ApplyHessian"/>, on the slots that B touches. The rest may be anything finite.</summary>
    public virtual void ApplyHessianForRows(ReadOnlySpan<double> deltaU, Span<double> result) =>
        ApplyHessian(deltaU, result);

    /// <summary>Sets the corrector's right side from the predictor's direction: Λ∘d = σμI - Λ² - Δũ∘Δṽ.</summary>
    public abstract void SetCorrectorRightSide(double sigmaMu);

    /// <summary>Sets the corrector's right side, given the geometric mean of the predictor's step lengths.</summary>
    public virtual void SetCorrectorRightSide(double sigmaMu, double predictorStep) => SetCorrectorRightSide(sigmaMu);

    /// <summary>Adds to the corrector's right side what brings its last direction nearer the aim.</summary>
    public virtual void AddCentralityCorrection(in CentralityAim aim) { }

    /// <summary>
    /// The least eigenvalues of Δũ and Δṽ relative to Λ. Those above the (negative) cap need not be exact.
    /// </summary>
    public abstract (double U, double V) LeastEigenvalues(double cap);

    /// <summary>(u + αΔu)'(v + βΔv), for the predictor's direction.</summary>
    public abstract double GapAfter(double alpha, double beta);

    /// <summary>Lists the state that it keeps between passes, except the result of <see cref="TryFactor"/>.</summary>
    public virtual void PackState(ref PackedState packed) => packed.Transfer(Parts.Point, Point);

    /// <summary>Is called before <see cref="AddHessian"/> if the layout's numbers have changed.</summary>
    public virtual void TakeNewValues() { }

    /// <summary><see cref="AddHessian"/> by one product with the Hessian for each row of B.</summary>
    protected void AddHessianByRows(in Dense front, Span<double> row, Span<double> product)
    {
        int[] places = Layout.Places;
        int[] start = Layout.Start;
        int[] slots = Layout.Slots;
        double[] values = Layout.Values;
        bool condensed = Layout.Condensed;
        if (condensed && Size <= MostDenseSlots && places.Length >= FewestDenseRows)
        {
            AddHessianOnDenseRows(front, row, product);
            return;
        }

        for (int r = 0; r < places.Length; r++)
        {
            row.Clear();
            if (condensed)
            {
                for (int k = start[r]; k < start[r + 1]; k++) row[slots[k]] = values[k];
            }
            else
            {
                row[slots[r]] = -1;
            }

            ApplyHessian(row, product);
            Span<double> column = front.Column(places[r]);
            for (int s = r; s < places.Length; s++)
            {
                if (condensed)
                {
                    for (int k = start[s]; k < start[s + 1]; k++)
                    {
                        column[places[s]] += values[k] * product[slots[k]];
                    }
                }
                else
                {
                    column[places[s]] += product[slots[s]];
                }
            }
        }
    }

    private void AddHessianOnDenseRows(in Dense front, Span<double> row, Span<double> product)
    {
        int[] places = Layout.Places;
        using var scratch = new Scratch();
        Dense b = scratch.Matrix(places.Length, Size);
        Dense products = scratch.Matrix(Size, places.Length);
        Dense square = scratch.Matrix(places.Length, places.Length);
        for (int r = 0; r < places.Length; r++)
        {
            row.Clear();
            for (int k = Layout.Start[r]; k < Layout.Start[r + 1]; k++) row[Layout.Slots[k]] = Layout.Values[k];
            for (int slot = 0; slot < Size; slot++) b[r, slot] = row[slot];
            ApplyHessian(row, product);
            product.CopyTo(products.Column(r));
        }

        Kernel.Best.Multiply(1, b, products, square, Into.Lower);
        Kernel.Best.ExtendAdd(square, places, front, places.Length);
    }
}
