using MathNet.Numerics.LinearAlgebra.Factorization;
using TreeIpm.Control.Design.Bounds;
using TreeIpm.Numerics.Proofs;
using static TreeIpm.MatrixExpression;

namespace TreeIpm.Control.Design;

/// <summary>
/// The cheap relaxations (4.24) and (4.41) of Kalbat's thesis (2016), and the recoveries (4.28) and (4.43). G stands
/// for P⁻¹, L for KCG, and W for the products of TG and K, where T is the thesis's Φ⁻¹. Weights and covariances enter
/// by their roots, so they may be singular.
/// </summary>
internal sealed class Relaxation
{
    /// <summary>G's eigenvalues are raised to this share of the largest, before it is inverted.</summary>
    private const double LeastEigenvalue = 1e-9;

    /// <summary>
    /// The α for a plant with none, no noise and no limit, where the cost is about 1. W₃₃ would be free to grow, and
    /// the relaxation would not determine K at all. The bound is proved with the plant's own α.
    /// </summary>
    private const double TieBreakingAlpha = 1e-6;

    private readonly SampledPlant plant;

    // The plant's cost is the scaled one's times these two.
    private readonly double weight;
    private readonly double variance;
    private readonly LmiModel model = new();
    private readonly MatrixExpression k;
    private readonly MatrixExpression g;
    private readonly RelaxationParts parts;

    /// <param name="given">The plant.</param>
    /// <param name="p">About the P to expect. The weights are scaled to make G of unit size.</param>
    public Relaxation(SampledPlant given, Matrix<double> p)
    {
        weight = Positive(p.Trace() / given.States);
        variance = Positive(given.Disturbance.Trace() + given.Noise.Trace());
        plant = given with
        {
            Q = given.Q / weight,
            R = given.R / weight,
            Alpha = given.Alpha / (weight * variance),
            Disturbance = given.Disturbance / variance,
            Noise = given.Noise / variance,
        };
        k = model.AddMatrix(plant.Structure);
        g = model.AddSymmetric(plant.States);
        parts = Build();
    }

    /// <summary>The number of unknowns, roughly.</summary>
    public static double Size(SampledPlant plant) => (double)plant.States * (plant.States + plant.B.ColumnCount);

    /// <summary>Returns the direct recovery's gain and G, or null if the solve gave no point.</summary>
    public (LmiSolution Solution, Matrix<double> Gain, Matrix<double> G)? Solve(SolverOptions options)
    {
        LmiSolution solution = model.Solve(options);
        return solution.Objective is null ? null : (solution, solution.Value(k), solution.Value(g));
    }

    /// <summary>The plant's cost that a solution claims as a bound.</summary>
    public double Claim(LmiSolution solution) => weight * variance * solution.OfDual.Objective!.Value;

    /// <summary>The bound that a solution's multipliers prove on the plant itself, or null.</summary>
    /// <param name="solution">The solution.</param>
    /// <param name="given">The plant, not scaled.</param>
    /// <param name="leastP">A number that is proved to be at most each eigenvalue of each gain's P.</param>
    public double? Bound(LmiSolution solution, EnclosedPlant given, double leastP)
    {
        double? scaled = Lagrangian.Bound(
            given.Scaled(weight, variance),
            plant.Structure,
            parts.TangentsAt(solution, plant),
            ((Enclosure)leastP / weight).Low,
            Math.Max(0, Matrices.LeastEigenvalue(plant.R) / 2)
        );
        return scaled is null ? null : ((Enclosure)scaled.Value * weight * variance).Low;
    }

    /// <summary>
    /// The indirect recovery: with P = G⁻¹, the gain that needs the least slack γ in Lyapunov's inequality.
    /// </summary>
    public Matrix<double> Recover(Matrix<double> inverseP, SolverOptions options)
    {
        Evd<double> eigen = Matrices.Eigen(inverseP);
        double least = LeastEigenvalue * Positive(eigen.EigenValues.Max(value => value.Real));
        Matrix<double> root = eigen.EigenVectors.MapIndexed((_, j, v) => v / Math.Sqrt(Math.Max(least, eigen.D[j, j])));
        Matrix<double> p = root.TransposeAndMultiply(root);
        var recovery = new LmiModel();
        MatrixExpression gain = recovery.AddMatrix(plant.Structure);
        MatrixExpression slack = recovery.AddScalar();
        MatrixExpression below = Blocks(
            [[root.Transpose() * plant.A + root.Transpose() * plant.B * gain * plant.C], [InputRoot * gain * plant.C]]
        );
        recovery.Require(Schur(p - plant.Q + slack * Identity(plant.States), below));
        Matrix<double> curvature = plant.R + plant.B.TransposeThisAndMultiply(p * plant.B);
        MatrixExpression noise =
            Squares(recovery, Matrices.Root(curvature).Transpose() * gain * Matrices.Root(plant.Noise)).Value;
        MatrixExpression size = plant.Alpha > 0 || plant.GainLimit > 0 ? Squares(recovery, gain).Value : 0;
        if (plant.GainLimit > 0) recovery.Require(size <= plant.GainLimit.Value);
        recovery.Minimize(slack + noise + plant.Alpha * size);
        return recovery.Solve(options).Value(gain);
    }

    private Matrix<double> InputRoot => Matrices.Root(plant.R).Transpose();

    private static double Positive(double size) => size > 0 && double.IsFinite(size) ? size : 1;

    /// <summary>corner ⪰ below' middle⁻¹ below.</summary>
    private static MatrixInequality Schur(
        MatrixExpression corner,
        MatrixExpression below,
        MatrixExpression? middle = null
    ) => Blocks([[corner, below.Transpose()], [below, middle ?? Identity(below.RowCount)]]) >= 0;

    /// <summary>An epigraph variable for tr(matrix' middle⁻¹ matrix).</summary>
    private static (MatrixExpression Value, MatrixInequality? Inequality) Squares(
        LmiModel model,
        MatrixExpression matrix,
        MatrixExpression? middle = null
    )
    {
        if (matrix.ColumnCount == 0) return (0, null);
        MatrixExpression bound = model.AddSymmetric(matrix.ColumnCount);
        return (bound.Trace(), model.Require(Schur(bound, matrix, middle)));
    }

    private RelaxationParts Build()
    {
        (int n, int m, int r) = (plant.States, plant.B.ColumnCount, plant.C.RowCount);
        Matrix<double> t = Completed(plant.C);
        Matrix<double> gram = t.TransposeThisAndMultiply(t);
        Matrix<double> inverseRoot = gram.Cholesky().Factor.Inverse();

        // The greatest μ that (4.23) and (4.40) allow give the best bound.
        double mu = Math.Max(0, Matrices.LeastEigenvalue((inverseRoot * plant.Q).TransposeAndMultiply(inverseRoot)));
        double noiseMu = Math.Max(0, Matrices.LeastEigenvalue(plant.Noise));
        Matrix<double> restOfQ = Matrices.Root(plant.Q - mu * gram, plant.Q.L1Norm());
        Matrix<double> restOfNoise = Matrices.Root(plant.Noise - noiseMu * Matrices.Identity(r), plant.Noise.L1Norm());

        MatrixExpression l = model.AddMatrix(m, n);
        MatrixExpression w22 = model.AddSymmetric(n);
        MatrixExpression w33 = model.AddSymmetric(plant.Structure.TransposeAndMultiply(plant.Structure));
        MatrixExpression next = plant.A * g + plant.B * l;
        MatrixExpression weighed = Blocks([[restOfQ.Transpose() * g], [InputRoot * l]]);
        MatrixExpression middle = Blocks([[g, 0], [0, Identity(weighed.RowCount)]]);
        MatrixInequality lyapunov = model.Require(Schur(g - mu * w22, Blocks([[next], [weighed]]), middle));

        Matrix<double> padding = Matrix<double>.Build.DenseIdentity(t.RowCount, r);
        MatrixExpression factors = Blocks([[t * g, padding * k.Transpose()]]);
        MatrixInequality coupling = model.Require(Schur(Blocks([[w22, l.Transpose()], [l, w33]]), factors));
        MatrixInequality? limit = plant.GainLimit > 0 ? model.Require(w33.Trace() <= plant.GainLimit.Value) : null;

        Matrix<double> rootOfDisturbance = Matrices.Root(plant.Disturbance);
        Matrix<double> rootOfNoise = Matrices.Root(plant.Noise);
        (MatrixExpression ofDisturbance, MatrixInequality? onDisturbance) = Squares(model, rootOfDisturbance, g);
        (MatrixExpression ofNoise, MatrixInequality? onNoise) = Squares(model, plant.B * k * rootOfNoise, g);
        (MatrixExpression ofRest, MatrixInequality? onRest) = Squares(model, InputRoot * k * restOfNoise);
        MatrixExpression ofInput = noiseMu * (plant.R * w33).Trace() + ofRest;
        bool isGainFree = plant.Alpha == 0 && limit is null && plant.Noise.L1Norm() == 0;
        model.Minimize(ofDisturbance + ofNoise + ofInput + (isGainFree ? TieBreakingAlpha : plant.Alpha) * w33.Trace());
        return new RelaxationParts(t, mu, noiseMu, InputRoot, coupling, limit)
        {
            Lyapunov = (lyapunov, restOfQ),
            Disturbance = (onDisturbance, rootOfDisturbance),
            Noise = (onNoise, rootOfNoise),
            RestOfNoise = (onRest, restOfNoise),
        };
    }

    /// <summary>C, completed to a square by rows of its own norm that span its null space.</summary>
    private static Matrix<double> Completed(Matrix<double> c)
    {
        const double Unseen = 1e-6;
        Svd<double> svd = c.Svd();
        int rank = svd.S.Count(value => value > Unseen * svd.S[0]);
        int n = c.ColumnCount;
        return rank == n ? c : c.Stack(Positive(svd.S[0]) * svd.VT.SubMatrix(rank, n - rank, 0, n));
    }
}
