using MathNet.Numerics.LinearAlgebra.Factorization;
using static TreeIpm.MatrixExpression;

namespace TreeIpm.Control.Design;

/// <summary>
/// Proofs that no gain with the structure and the limit makes a plant stable. Each is checked on the plant.
/// </summary>
internal static class Impossibility
{
    /// <summary>A singular value or an eigenvalue below this share of its matrix's norm counts as zero.</summary>
    private const double Rounding = 1e-12;

    /// <summary>Only for guessing which inputs and outputs miss a mode.</summary>
    private const double Unseen = 1e-7;

    /// <summary>
    /// A pole that no gain moves (Anderson and Clements, 1981). If every free gain belongs to one of the inputs I or
    /// one of the outputs J, and [A - λ, B_I; C_J, 0] has a rank below n, then λ is a pole of every loop.
    /// </summary>
    public static string? FixedPole(SampledPlant plant)
    {
        // Under a gain in general position, the pole's own vectors show I and J.
        var random = new Random(1);
        Matrix<double> b = UnitColumns(plant.B);
        Matrix<double> c = UnitColumns(plant.C.Transpose()).Transpose();
        Matrix<double> closed = plant.A + b * plant.Structure.Map(free => free * (0.5 + random.NextDouble())) * c;
        int n = plant.States;
        foreach (Complex found in closed.Evd().EigenValues.Where(pole => pole.Magnitude >= 1 - Unseen))
        {
            Budget.Poll();
            Complex pole = found / Math.Min(1, found.Magnitude);
            Matrix<Complex> shift = pole * Matrix<Complex>.Build.DenseIdentity(n);
            Svd<Complex> svd = (closed.ToComplex() - shift).Svd();
            bool[] inputs = [.. (svd.U.Column(n - 1).Conjugate() * b.ToComplex()).Select(v => v.Magnitude < Unseen)];
            bool[] outputs = [.. (c.ToComplex() * svd.VT.Row(n - 1).Conjugate()).Select(v => v.Magnitude < Unseen)];
            if (plant.Structure.MapIndexed((i, j, free) => inputs[i] || outputs[j] ? 0 : free).L1Norm() > 0) continue;

            Matrix<double> ownB = b.MapIndexed((_, i, value) => inputs[i] ? value : 0);
            Matrix<double> ownC = c.MapIndexed((j, _, value) => outputs[j] ? value : 0);
            Matrix<Complex> top = (plant.A.ToComplex() - shift).Append(ownB.ToComplex());
            Matrix<Complex> pencil = top.Stack(ownC.Append(0 * (ownC * ownB)).ToComplex());
            if (pencil.Svd(computeVectors: false).S[n - 1].Magnitude > Rounding * pole.Magnitude) continue;
            string at = FormattableString.Invariant($"{pole.Real:G6}{pole.Imaginary:+0.######i;-0.######i;''}");
            return $"No gain with this structure moves the pole at {at}, which is not inside the unit circle.";
        }

        return null;
    }

    /// <summary>
    /// A P with a negative eigenvalue, such that x'Px falls at each step under every input with |u|² ≤ limit · |y|².
    /// Then no trajectory from x'Px &lt; 0 dies away.
    /// </summary>
    public static string? GainTooSmall(SampledPlant plant, SolverOptions options)
    {
        if (plant.GainLimit is not { } limit) return null;
        Matrix<double> b = Math.Sqrt(limit) * plant.B.MapIndexed((_, i, v) => v * plant.Structure.Row(i).Maximum());
        Matrix<double> c = plant.C.MapIndexed((j, _, v) => v * plant.Structure.Column(j).Maximum());
        Matrix<double> step = plant.A.Append(b);
        Matrix<double> state = Matrix<double>.Build.DenseIdentity(plant.States, step.ColumnCount);
        Matrix<double> supply = c.TransposeThisAndMultiply(c).DiagonalStack(-Matrices.Identity(b.ColumnCount));
        var model = new LmiModel();
        MatrixExpression p = model.AddSymmetric(plant.States);
        MatrixExpression weight = model.AddScalar();
        MatrixExpression margin = model.AddScalar();
        MatrixExpression rise = step.Transpose() * p * step - state.Transpose() * p * state + weight * supply;
        model.Require(rise + margin * Identity(rise.RowCount) <= 0);
        model.Require(weight >= 0);
        model.Require(p <= 1);
        model.Require(p >= -1);
        model.Maximize(margin);
        LmiSolution solution = model.Solve(options);
        double size = Math.Abs(solution.Value(weight)[0, 0]) * supply.L1Norm() + 1 + Math.Pow(step.FrobeniusNorm(), 2);
        bool holds =
            solution.Value(weight)[0, 0] >= 0
            && Matrices.LeastEigenvalue(-solution.Value(rise)) > Rounding * size
            && Matrices.LeastEigenvalue(solution.Value(p)) < -Rounding;
        return holds ? "No gain within gain_limit can move the unstable poles inside the unit circle." : null;
    }

    private static Matrix<double> UnitColumns(Matrix<double> matrix)
    {
        // The squares of a tiny column would underflow.
        Vector<double> norms = matrix.ColumnNorms(1);
        return matrix.MapIndexed((_, j, value) => value == 0 ? 0 : value / norms[j]);
    }
}
