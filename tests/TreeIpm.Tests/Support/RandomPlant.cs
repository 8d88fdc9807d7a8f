using System.Numerics;

namespace TreeIpm.Tests.Support;

/// <summary>A dense plant (A, B, C) with two inputs and two outputs, and its LMIs.</summary>
public sealed record RandomPlant(Matrix<double> A, Matrix<double> B, Matrix<double> C)
{
    private const int Channels = 2;

    private int Order => A.RowCount;

    /// <summary>The H∞ norm of a stable plant, by bisection on the poles of its Hamiltonian matrix.</summary>
    public double PeakGain
    {
        get
        {
            (double low, double high) = (1e-3, 1e6);
            while (high > (1 + 1e-8) * low)
            {
                double middle = Math.Sqrt(low * high);
                Matrix<double> hamiltonian = A.Append(B * B.Transpose() / middle)
                    .Stack((-C.Transpose() * C / middle).Append(-A.Transpose()));
                bool isExceeded = hamiltonian.Evd().EigenValues.Any(pole => Math.Abs(pole.Real) < 1e-9);
                (low, high) = isExceeded ? (middle, high) : (low, middle);
            }

            return high;
        }
    }

    /// <summary>The real part of its rightmost pole is given.</summary>
    public static RandomPlant Of(int seed, int order, double pole)
    {
        var random = new Random(seed);
        Matrix<double> a = random.Dense(order, order) / Math.Sqrt(order / 3.0);
        a -= (a.Evd().EigenValues.Max(value => value.Real) - pole) * CreateMatrix.DenseIdentity<double>(order);
        return new RandomPlant(a, random.Dense(order, Channels), random.Dense(Channels, order));
    }

    /// <summary>The same plant, with the units of its states spread over 10^±decades.</summary>
    public RandomPlant InMixedUnits(double decades)
    {
        double Unit(int state) => Math.Pow(10, decades * (2.0 * state / (Order - 1) - 1));
        return new RandomPlant(
            A.MapIndexed((i, j, value) => Unit(i) * value / Unit(j)),
            B.MapIndexed((i, _, value) => Unit(i) * value),
            C.MapIndexed((_, j, value) => value / Unit(j))
        );
    }

    /// <summary>The bounded-real lemma. Poles shifted by iω give the same norm, by a Hermitian LMI.</summary>
    public LmiModel BoundedReal(double frequency = 0)
    {
        var model = new LmiModel();
        MatrixExpression p = frequency == 0 ? model.AddSymmetric(Order) : model.AddHermitian(Order);
        MatrixExpression a = A.MapIndexed((i, j, value) => new Complex(value, i == j ? frequency : 0), Zeros.Include);
        MatrixExpression gain = model.AddScalar();
        MatrixExpression corner = -gain * MatrixExpression.Identity(Channels);
        MatrixExpression zero = CreateMatrix.Dense<double>(Channels, Channels);
        MatrixExpression lemma = MatrixExpression.Blocks(
            [
                [a.ConjugateTranspose() * p + p * a, p * B, C.Transpose()],
                [B.Transpose() * p, corner, zero],
                [C, zero, corner],
            ]
        );
        model.Require(lemma <= 0);
        model.Require(p >= 0);
        model.Minimize(gain);
        return model;
    }

    /// <summary>Feasible if every pole is left of minus the rate.</summary>
    public LmiModel Lyapunov(double rate = 0)
    {
        var model = new LmiModel();
        MatrixExpression p = model.AddSymmetric(Order);
        model.Require(A * p + p * A.Transpose() + 2 * rate * p + B * B.Transpose() <= 0);
        model.Require(p >= 0);
        model.Minimize((C * p * C.Transpose()).Trace());
        return model;
    }
}
