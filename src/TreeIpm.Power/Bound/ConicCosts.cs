namespace TreeIpm.Power.Bound;

/// <summary>Writes the convex envelope of a cost with cones.</summary>
internal static class ConicCosts
{
    // A polynomial's variable is scaled by the output's range in per unit, within these bounds.
    private const double LeastScale = 0.1;
    private const double MostScale = 10;

    public static LinearExpression Add(ProblemBuilder builder, Output output, LinearExpression power)
    {
        Interval limits = output.Limits;
        if (limits.Width == 0) return output.Cost.At(limits.Low);
        if (output.Cost is PiecewiseCost piecewise) return Greatest(builder, piecewise.Lines(limits), power);

        Polynomial terms = ((PolynomialCost)output.Cost).Terms;
        if (terms.Degree > 2) return Moments(builder, terms, limits, power);
        LinearExpression line = terms.Degree < 1 ? terms[0] : terms[0] + terms[1] * power;
        if (terms[2] == 0) return line;

        // The envelope of a concave parabola is its chord.
        return terms[2] > 0
            ? line + terms[2] * Square(builder, limits, power)
            : line + terms[2] * ((limits.Low + limits.High) * power - limits.Low * limits.High);
    }

    private static LinearExpression Greatest(
        ProblemBuilder builder,
        (double Slope, double Constant)[] lines,
        LinearExpression power
    )
    {
        double unit = Math.Max(1, lines.Max(line => Math.Abs(line.Slope)));
        LinearExpression total =
            lines[0].Slope * power + lines[0].Constant + (lines.Length > 1 ? unit * builder.AddNonnegative(1)[0] : 0);
        foreach ((double slope, double constant) in lines.Skip(1))
        {
            builder.AddAtLeast(1 / unit * (total - slope * power), constant / unit);
        }

        return total;
    }

    private static LinearExpression Square(ProblemBuilder builder, Interval limits, LinearExpression power)
    {
        // 2 t · 1 ≥ (power / size)²
        double size = Math.Clamp(Math.Max(-limits.Low, limits.High), LeastScale, MostScale);
        VectorVariable cone = builder.AddRotatedCone(3);
        builder.AddEquality(cone[1], 1);
        builder.AddEquality(cone[2], 1 / size * power);
        return 2 * size * size * cone[0];
    }

    /// <summary>
    /// The envelope is the least mean cost of a distribution within the limits whose mean is the power. Moments belong
    /// to one just if their Hankel matrix is semidefinite, and that of their products with the limits' polynomial too.
    /// </summary>
    private static LinearExpression Moments(
        ProblemBuilder builder,
        Polynomial cost,
        Interval limits,
        LinearExpression power
    )
    {
        double scale = Math.Min(limits.Width / 2, MostScale);
        double centre = scale < MostScale ? limits.Middle : limits.Clamp(0);
        int half = (cost.Degree + 1) / 2;
        SymmetricVariable hankel = builder.AddSymmetric(half + 1);
        LinearExpression Moment(int k) => hankel[k - k / 2, k / 2];
        builder.AddEquality(Moment(0), 1);
        builder.AddEquality(Moment(1), 1 / scale * (power - centre));
        for (int i = 2; i <= half; i++)
        {
            for (int j = 0; j < i - 1; j++) builder.AddEquality(hankel[i, j], Moment(i + j));
        }

        if (limits != Interval.All)
        {
            // (a + b t)(c - d t), in which a limit that is infinite gives the factor 1.
            (double a, double b) = Factor((centre - limits.Low) / scale);
            (double c, double d) = Factor((limits.High - centre) / scale);
            SymmetricVariable localizing = builder.AddSymmetric(half);
            for (int i = 0; i < half; i++)
            {
                for (int k = i; k <= 2 * i; k++)
                {
                    LinearExpression product =
                        a * c * Moment(k) + (b * c - a * d) * Moment(k + 1) - b * d * Moment(k + 2);
                    builder.AddEquality(localizing[i, k - i], product);
                }
            }
        }

        Polynomial scaled = cost.Substitute(centre, scale);
        return LinearExpression.Sum(Enumerable.Range(0, cost.Degree + 1).Select(k => scaled[k] * Moment(k)));

        static (double Constant, double Slope) Factor(double distance) =>
            distance > 1 ? (1, 1 / distance) : (distance, 1);
    }
}
