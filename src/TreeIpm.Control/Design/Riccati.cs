namespace TreeIpm.Control.Design;

/// <summary>The best state feedback with no structure, which no output feedback can beat.</summary>
/// <param name="P">Its cost to go, approached from below.</param>
/// <param name="Feedback">Its gain on the state.</param>
internal sealed record Riccati(Matrix<double> P, Matrix<double> Feedback)
{
    private const int MostDoublings = 60;
    private const double Settled = 1e-15;

    /// <summary>By doubling (Anderson, 1978). Each P is the cost over a finite horizon, and so a lower bound.</summary>
    public static Riccati Of(SampledPlant plant)
    {
        Matrix<double> a = plant.A;
        Matrix<double> reach = plant.B * plant.R.Solve(plant.B.Transpose());
        Matrix<double> p = plant.Q;
        for (int k = 0; k < MostDoublings; k++)
        {
            Matrix<double> inverse = (Matrices.Identity(plant.States) + reach.Times(p)).Inverse();
            Matrix<double> ahead = a.Times(inverse);
            Matrix<double> rise = Matrices.Symmetric(a.Transpose().Times(p).Times(inverse).Times(a));
            if (!double.IsFinite(rise.L1Norm() * rise.L1Norm())) break;
            p += rise;
            reach += Matrices.Symmetric(ahead.Times(reach).Times(a.Transpose()));
            a = ahead.Times(a);
            if (rise.L1Norm() <= Settled * p.L1Norm()) break;
        }

        Matrix<double> onInput = plant.B.TransposeThisAndMultiply(p);
        return new Riccati(p, -(plant.R + onInput * plant.B).Solve(onInput * plant.A));
    }
}
