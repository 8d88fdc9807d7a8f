using TreeIpm.Symbolic;

namespace TreeIpm.Methods.LowRank;

/// <summary>
/// L(R) = C•X - y'h + ρ‖h‖²/2 on the manifold of the groups, where X = RR' and h = A(X) + s - b (Burer and Monteiro,
/// 2003). Each slack s takes its best value. A null row adds 2 M•aᴴR + ρ‖aᴴR‖² in place of its h.
/// </summary>
/// <remarks>Derivatives are halved: L(R + V) ≈ L(R) + 2 G•V + V•H(V), and the gradient G is SR.</remarks>
internal sealed class AugmentedLagrangian
{
    /// <summary>The share of S's allowed violation that the null rows' multiplier may leave.</summary>
    private const double NullShare = 0.6;

    private readonly LowRankData data;
    private readonly PenalizedRows rows;
    private readonly LowRankIterate iterate;
    private readonly FactorProducts products;
    private readonly double[] slack;

    /// <summary>y. The iterate has y - ρh, within the bounds that its slacks set.</summary>
    private readonly double[] multipliers;

    private readonly double[] onRows;
    private readonly double[] onSlots;
    private readonly int[] nullPlaces;

    public AugmentedLagrangian(LowRankData data, LowRankIterate iterate, double[] slack, FactorProducts products)
    {
        (this.data, this.iterate, this.slack, this.products) = (data, iterate, slack, products);
        rows = data.Penalized;
        multipliers = [.. iterate.Multipliers];
        onRows = new double[rows.Count];
        onSlots = new double[rows.Pattern.Count];
        nullPlaces =
        [
            .. from vertex in rows.NullRows.Select(row => row.Term.I).Distinct()
               from part in Enumerable.Range(0, data.Embedding.Width(vertex))
               select data.Embedding.Place(vertex) + part,
        ];
        NullMultipliers = new FactorArray(nullPlaces.Length);
        NullMultipliers.Reshape(iterate.Factor.Rank);
        NullMultipliers.All.Clear();
    }

    /// <summary>ρ.</summary>
    public double Penalty { get; set; } = PenaltyRule.First;

    public bool HasRows => rows.Count + nullPlaces.Length > 0;

    /// <summary>M. It has the factor's columns, and is rotated with them.</summary>
    public FactorArray NullMultipliers { get; set; }

    /// <summary>‖h‖ at the last evaluation, with aᴴR for a null row.</summary>
    public double Infeasibility { get; private set; }

    /// <summary>Returns L, and sets its gradient, the iterate's multipliers and slacks, and S.</summary>
    public double Evaluate(FactorArray gradient)
    {
        FactorArray factor = iterate.Factor;
        gradient.Reshape(factor.Rank);
        products.Lift(factor);
        data.Cost.CopyTo(slack, 0);
        double value = rows.Count > 0 ? SubtractRows() : 0;
        double squares = Kernel.Best.Dot(onRows, onRows);
        foreach (int place in nullPlaces) slack[data.Pattern.Start[place]] += Penalty;
        products.Multiply(data.Pattern.With(slack), factor, gradient, Into.Replace);
        value += products.LiftedDot(factor, gradient);
        for (int k = 0; k < nullPlaces.Length; k++)
        {
            Span<double> lifted = factor.Matrix.Column(nullPlaces[k]);
            value += 2 * Kernel.Best.Dot(NullMultipliers.Matrix.Column(k), lifted);
            squares += Kernel.Best.Dot(lifted, lifted);
            Kernel.Best.AddScaled(1, NullMultipliers.Matrix.Column(k), gradient.Matrix.Column(nullPlaces[k]));
        }

        Infeasibility = Math.Sqrt(squares);
        products.Project(gradient, iterate, keepsMultipliers: true);
        SubtractGroups();
        return value;
    }

    /// <summary>H(V) = SV + 2ρ A'(A(RV'))R, projected. A row whose slack is in use has no curvature.</summary>
    public void ApplyHessian(FactorArray vector, FactorArray result)
    {
        products.Lift(vector);
        products.Multiply(data.Pattern.With(slack), vector, result, Into.Replace);
        if (rows.Count > 0)
        {
            SampleRows(vector);
            for (int k = 0; k < onRows.Length; k++) onRows[k] = iterate.Slacks[k] == 0 ? onRows[k] : 0;
            Array.Clear(onSlots);
            rows.Matrix.AddProduct(2 * Penalty, onRows, onSlots);
            products.Multiply(rows.Pattern.With(onSlots), iterate.Factor, result, Into.Add);
        }

        products.Project(result, iterate, keepsMultipliers: false);
    }

    /// <summary>Takes the multipliers of the last evaluation.</summary>
    public void UpdateMultipliers()
    {
        iterate.Multipliers.CopyTo(multipliers, 0);
        for (int k = 0; k < nullPlaces.Length; k++)
        {
            Span<double> lifted = iterate.Factor.Matrix.Column(nullPlaces[k]);
            Kernel.Best.AddScaled(Penalty, lifted, NullMultipliers.Matrix.Column(k));
        }
    }

    /// <summary>Measures the point of the last evaluation, and gives S the null rows' own multiplier.</summary>
    /// <param name="gradient">Its gradient.</param>
    /// <param name="squares">The squared norms of R's columns, which are orthogonal.</param>
    /// <param name="violation">How far S is allowed outside its cone.</param>
    public FactorMeasures Measure(FactorArray gradient, ReadOnlySpan<double> squares, double violation)
    {
        FactorArray factor = iterate.Factor;
        double bound = Kernel.Best.Dot(iterate.Multipliers, rows.RightSides);
        foreach (OrthonormalRows group in data.Groups)
        {
            for (int i = group.First; i < group.First + group.Count; i += group.Width)
            {
                bound += iterate.Multiplier(group, i, i);
            }
        }

        (double residual, double usersResidual) = (Kernel.Best.Dot(onRows, onRows), 0);
        for (int k = 0; k < onRows.Length; k++) usersResidual += Math.Pow(onRows[k] / rows.Scales[k], 2);
        foreach ((_, Term term) in rows.NullRows)
        {
            int place = data.Embedding.Place(term.I);
            Span<double> lifted = factor.Rows(place, place + data.Embedding.Width(term.I));
            double square = Kernel.Best.Dot(lifted, lifted);
            residual += square * square;
            usersResidual += Math.Pow(term.Value * Math.Pow(data.Embedding.Scale(term.I), 2) * square, 2);
        }

        double trace = products.Dot(factor, factor);
        double size = Math.Sqrt(products.Dot(gradient, gradient) / (trace + Norms.Tiny));

        // With SR = -aM + t aaᴴR, the least eigenvalue of S is about -M (R'R)⁻¹ M' / t.
        (double product, double nullSquares, double needed) = (products.Dot(factor, gradient), 0, 0);
        for (int k = 0; k < nullPlaces.Length; k++)
        {
            Span<double> lifted = factor.Matrix.Column(nullPlaces[k]);
            Span<double> own = NullMultipliers.Matrix.Column(k);
            nullSquares += Kernel.Best.Dot(lifted, lifted);
            product -= Kernel.Best.Dot(own, lifted);
            for (int j = 0; j < own.Length; j++) needed += own[j] * own[j] / (squares[j] + Norms.Tiny);
        }

        iterate.NullWeight = Penalty + needed / (NullShare * Math.Max(violation, size));
        foreach (int place in nullPlaces) slack[data.Pattern.Start[place]] += iterate.NullWeight - Penalty;
        product += (iterate.NullWeight - Penalty) * nullSquares;

        // C•X = b'y + X•S + y'(A(X) - b), where a null row has y = -t.
        double cost = bound + product + Kernel.Best.Dot(iterate.Multipliers, onRows) - iterate.NullWeight * nullSquares;
        return new FactorMeasures(cost, bound, product, trace, size, Math.Sqrt(residual), Math.Sqrt(usersResidual));
    }

    /// <summary>A(RV'), into the values on the rows.</summary>
    private void SampleRows(FactorArray vector)
    {
        products.Sample(rows.Pattern.With(onSlots), vector, iterate.Factor);
        Array.Clear(onRows);
        rows.Matrix.AddTransposeProduct(1, onSlots, onRows);
    }

    /// <summary>Finds ŷ and h, and takes A'ŷ from S. Returns b'ŷ - ρ‖h‖²/2, which is L less (C - A'ŷ)•X.</summary>
    private double SubtractRows()
    {
        SampleRows(iterate.Factor);
        double value = 0;
        for (int k = 0; k < onRows.Length; k++)
        {
            double unbounded = multipliers[k] - Penalty * (onRows[k] - rows.RightSides[k]);
            double bounded = Math.Max(rows.Lower[k].Bound, Math.Min(rows.Upper[k].Bound, unbounded));
            iterate.Multipliers[k] = bounded;
            iterate.Slacks[k] = (unbounded - bounded) / Penalty;
            onRows[k] += iterate.Slacks[k] - rows.RightSides[k];
            value += bounded * rows.RightSides[k] - Penalty * onRows[k] * onRows[k] / 2;
        }

        Array.Clear(onSlots);
        rows.Matrix.AddProduct(1, iterate.Multipliers, onSlots);
        for (int slot = 0; slot < onSlots.Length; slot++) slack[data.SlotsOfPenalized[slot]] -= onSlots[slot];
        return value;
    }

    private void SubtractGroups()
    {
        foreach (OrthonormalRows group in data.Groups)
        {
            for (int j = group.First; j < group.First + group.Count; j++)
            {
                for (int i = group.First; i < group.First + group.Count; i++)
                {
                    // A diagonal entry has no imaginary part.
                    if (i != j && (i - group.First) / group.Width == (j - group.First) / group.Width) continue;
                    slack[data.Pattern.Find(i, j)] -= iterate.Multiplier(group, i, j);
                }
            }
        }
    }
}
