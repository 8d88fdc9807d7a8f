using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace TreeIpm.Robustness;

/// <summary>A subsystem's poles, and the bounds on its gains that they give.</summary>
internal static class Modes
{
    private const double PoleRounding = 1e-13;

    /// <summary>Eigenvectors are used if they diagonalise A to this share of its slowest decay rate.</summary>
    private const double ModalError = 1e-8;

    private const int MostBalancingSweeps = 20;

    /// <summary>Within this many roundings of the axis, a pole leaves too few digits in the response near it.</summary>
    private const double NearAxis = 1e4;

    public static Complex[] Poles(Subsystem subsystem) =>
        [.. Budget.RunDetached(subsystem.States, () => Balanced(subsystem.A).Evd().EigenValues)];

    /// <summary>The poles, or null if A is not diagonal.</summary>
    public static Complex[]? DiagonalPoles(Subsystem subsystem)
    {
        RealMatrix a = subsystem.StateMatrix;
        if (!IsDiagonal(a)) return null;
        var poles = new Complex[a.Rows];
        for (int k = 0; k < poles.Length; k++) poles[k] = a[k, k];
        return poles;
    }

    /// <summary>A pole this near the imaginary axis can't be told from one on it.</summary>
    public static double Rounding(Complex[] poles)
    {
        double largest = 0;
        foreach (Complex pole in poles) largest = Math.Max(largest, pole.Magnitude);
        return PoleRounding * largest;
    }

    public static bool AreStable(Complex[] poles)
    {
        double rounding = Rounding(poles);
        return Array.TrueForAll(poles, pole => pole.Real < -rounding);
    }

    /// <summary>Whether a subsystem has a pole on the imaginary axis, to within rounding.</summary>
    public static bool HasPoleOnAxis(Subsystem subsystem)
    {
        Complex[] poles = subsystem.Poles;
        double distance = NearAxis * Rounding(poles);
        return Array.Exists(poles, pole => Math.Abs(pole.Real) <= distance);
    }

    /// <summary>
    /// The geometric mean of the poles' sizes. For integrators alone it is their largest gain, and at last 1.
    /// </summary>
    public static double TypicalRate(IEnumerable<Subsystem> subsystems)
    {
        double[] logs = [.. subsystems.SelectMany(NonzeroPoles).Select(pole => Math.Log(pole.Magnitude))];
        if (logs.Length > 0) return Math.Exp(logs.Average());
        double gain = subsystems.Max(subsystem => Largest(subsystem.InputMatrix) * Largest(subsystem.OutputMatrix));
        return gain > 0 ? gain : 1;

        static IEnumerable<Complex> NonzeroPoles(Subsystem subsystem)
        {
            double zero = NearAxis * Rounding(subsystem.Poles);
            return subsystem.Poles.Where(pole => pole.Magnitude > zero);
        }

        static double Largest(RealMatrix matrix) => matrix.Entries.ToArray().Select(Math.Abs).DefaultIfEmpty().Max();
    }

    /// <summary>
    /// For a stable subsystem, a bound at all frequencies on each entry's size: |d| + Σ |residue| / |Re pole|.
    /// </summary>
    public static double[,] Gains(Subsystem subsystem)
    {
        (Func<int, int, double> output, Func<int, int, double> input) = IsDiagonal(subsystem.StateMatrix)
            ? (
                (i, k) => Math.Abs(subsystem.OutputMatrix[i, k] / subsystem.StateMatrix[k, k]),
                (k, j) => Math.Abs(subsystem.InputMatrix[k, j])
            )
            : Budget.RunDetached(subsystem.States, () => Modal(subsystem));
        double[,] gains = new double[subsystem.Outputs, subsystem.Inputs];
        for (int i = subsystem.Channels; i < subsystem.Outputs; i++)
        {
            for (int j = subsystem.Channels; j < subsystem.Inputs; j++)
            {
                gains[i, j] = Math.Abs(subsystem.Feedthrough[i, j]);
                for (int k = 0; k < subsystem.States; k++)
                {
                    gains[i, j] += output(i, k) * input(k, j);
                }
            }
        }

        return gains;
    }

    private static (Func<int, int, double>, Func<int, int, double>) Modal(Subsystem subsystem)
    {
        try
        {
            Matrix<Complex> a = subsystem.A.ToComplex();
            Evd<Complex> evd = a.Evd(Symmetricity.Asymmetric);
            Matrix<Complex> inverse = evd.EigenVectors.Inverse();
            Matrix<Complex> outputs = subsystem.C.ToComplex() * evd.EigenVectors;
            Matrix<Complex> inputs = inverse * subsystem.B.ToComplex();
            if (
                (inverse * a * evd.EigenVectors - evd.D).InfinityNorm()
                <= -ModalError * evd.EigenValues.Max(pole => pole.Real)
            )
            {
                return ((i, k) => outputs[i, k].Magnitude / -evd.EigenValues[k].Real, (k, j) => inputs[k, j].Magnitude);
            }
        }
        catch (NonConvergenceException)
        {
            // With no modal form there is no bound, and a denser test decides.
        }

        return ((_, _) => double.PositiveInfinity, (_, _) => 1);
    }

    private static bool IsDiagonal(RealMatrix a)
    {
        for (int i = 0; i < a.Rows; i++)
        {
            for (int j = 0; j < i; j++)
            {
                if (a[i, j] != 0 || a[j, i] != 0) return false;
            }
        }

        return true;
    }

    /// <summary>
    /// A diagonal similarity that evens out rows and columns (Osborne, 1960). MathNet's eigensolver does not balance.
    /// </summary>
    private static Matrix<double> Balanced(Matrix<double> a)
    {
        for (int sweep = 0, changes = 1; sweep < MostBalancingSweeps && changes > 0; sweep++)
        {
            changes = 0;
            for (int k = 0; k < a.RowCount; k++)
            {
                double row = 0;
                double column = 0;
                for (int j = 0; j < a.RowCount; j++)
                {
                    (row, column) =
                        j == k ? (row, column) : (row + Math.Abs(a.At(k, j)), column + Math.Abs(a.At(j, k)));
                }

                if (row == 0 || column == 0 || Math.Abs(Math.Log2(row / column)) < 3) continue;
                double factor = Math.ScaleB(1, (int)(Math.Log2(row / column) / 2));
                for (int j = 0; j < a.RowCount; j++)
                {
                    (a[k, j], a[j, k]) = j == k ? (a[k, k], a[k, k]) : (a[k, j] / factor, a[j, k] * factor);
                }

                changes++;
            }
        }

        return a;
    }
}
