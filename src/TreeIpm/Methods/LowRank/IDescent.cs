namespace TreeIpm.Methods.LowRank;

/// <summary>A local search over the factor, at a rank that it can raise.</summary>
internal interface IDescent
{
    const double UsualSaddleFactor = 3;

    /// <summary>Whether its last iterate is also its best.</summary>
    bool IsMonotone { get; }

    /// <summary>Whether the factor or the penalty grows without end.</summary>
    bool HasRunAway { get; }

    /// <summary>S's violation calls for more columns if it is this many times ‖SR‖ / ‖R‖.</summary>
    double SaddleFactor { get; }

    /// <summary>Takes iterations toward a stationary point, and returns how many: at least one.</summary>
    /// <param name="fall">The share of ‖SR‖ that may be left, going by the last measure.</param>
    /// <param name="usual">After so many iterations it is time for a check.</param>
    /// <param name="most">The limit on iterations.</param>
    int Advance(double fall, int usual, int most);

    /// <summary>Sets the iterate's multipliers for its factor, and the slack matrix for those.</summary>
    /// <param name="violation">How far S is allowed outside its cone.</param>
    FactorMeasures Measure(double violation);

    /// <summary>Leaves a point at which S has a negative eigenvalue, in new columns of the factor.</summary>
    /// <param name="spectrum">That of S.</param>
    /// <param name="violation">How far S is allowed outside its cone.</param>
    /// <param name="mostRank">It is above the present one.</param>
    void Widen(SlackSpectrum spectrum, double violation, int mostRank);
}

/// <summary>A factor and its multipliers, on the scaled data.</summary>
/// <param name="Cost">C•X.</param>
/// <param name="Bound">b'y.</param>
/// <param name="Product">X•S.</param>
/// <param name="Trace">That of X.</param>
/// <param name="Gradient">‖SR‖ / ‖R‖, which is zero at a stationary point.</param>
/// <param name="Residual">‖A(X) - b‖.</param>
/// <param name="UsersResidual">That in the user's units.</param>
internal readonly record struct FactorMeasures(
    double Cost,
    double Bound,
    double Product,
    double Trace,
    double Gradient,
    double Residual = 0,
    double UsersResidual = 0
);
