using System.Numerics;

namespace TreeIpm.Robustness;

/// <summary>
/// Dense complex algebra on arrays. Most subsystems are so small that a MathNet matrix costs more than the work.
/// </summary>
internal static class SmallMatrix
{
    private const int PolledFromOrder = 50;

    public static Complex[,] ToComplex(RealMatrix a, double scale = 1)
    {
        var result = new Complex[a.Rows, a.Columns];
        for (int i = 0; i < a.Rows; i++)
        {
            for (int j = 0; j < a.Columns; j++) result[i, j] = scale * a[i, j];
        }

        return result;
    }

    public static double[,] Of(int rows, int columns, Func<int, int, double> entry)
    {
        double[,] result = new double[rows, columns];
        for (int i = 0; i < rows; i++)
        {
            for (int j = 0; j < columns; j++) result[i, j] = entry(i, j);
        }

        return result;
    }

    public static double[,] Identity(int order)
    {
        double[,] identity = new double[order, order];
        for (int i = 0; i < order; i++) identity[i, i] = 1;
        return identity;
    }

    /// <summary>The magnitudes of the entries, times a scale.</summary>
    public static double[,] Magnitudes(Complex[,] a, double scale = 1)
    {
        double[,] result = new double[a.GetLength(0), a.GetLength(1)];
        for (int i = 0; i < a.GetLength(0); i++)
        {
            for (int j = 0; j < a.GetLength(1); j++) result[i, j] = scale * a[i, j].Magnitude;
        }

        return result;
    }

    public static T[,] Multiply<T>(T[,] a, T[,] b)
        where T : INumberBase<T> => AddProduct(new T[a.GetLength(0), b.GetLength(1)], a, b);

    /// <summary>sum += a b. Returns the sum.</summary>
    public static T[,] AddProduct<T>(T[,] sum, T[,] a, T[,] b)
        where T : INumberBase<T>
    {
        for (int i = 0; i < a.GetLength(0); i++)
        {
            if (a.GetLength(0) > PolledFromOrder) Budget.Poll();
            for (int k = 0; k < a.GetLength(1); k++)
            {
                T factor = a[i, k];
                if (T.IsZero(factor)) continue;
                for (int j = 0; j < b.GetLength(1); j++) sum[i, j] += factor * b[k, j];
            }
        }

        return sum;
    }

    /// <summary>(sI - A)⁻¹ B, by Gauss-Jordan elimination with row pivoting.</summary>
    public static Complex[,] Resolve(Complex s, RealMatrix a, RealMatrix b)
    {
        int n = a.Rows;
        int width = n + b.Columns;
        var rows = new Complex[n][];
        for (int i = 0; i < n; i++)
        {
            rows[i] = new Complex[width];
            for (int j = 0; j < width; j++) rows[i][j] = j < n ? -a[i, j] : b[i, j - n];
            rows[i][i] += s;
        }

        for (int k = 0; k < n; k++) EliminateColumn(rows, k);

        var solution = new Complex[n, width - n];
        for (int i = 0; i < n; i++)
        {
            for (int j = n; j < width; j++) solution[i, j - n] = rows[i][j];
        }

        return solution;
    }

    /// <summary>Σ Qᵏ V over k ≥ 1, for Q and V without negative entries. Null if the series diverges.</summary>
    public static double[,]? GeometricTail(double[,] q, double[,] v)
    {
        // It converges exactly if I - Q is an M-matrix, and so if elimination without pivoting meets positive pivots
        // alone.
        int n = q.GetLength(0);
        double[,] sum = Multiply(q, v);
        double[,] rest = (double[,])q.Clone();
        for (int k = 0; k < n; k++)
        {
            if (n > PolledFromOrder) Budget.Poll();
            double pivot = 1 - rest[k, k];
            if (!(pivot > 0)) return null;
            for (int j = k + 1; j < n; j++) rest[k, j] /= pivot;
            for (int j = 0; j < sum.GetLength(1); j++) sum[k, j] /= pivot;
            for (int i = 0; i < n; i++)
            {
                if (i == k || rest[i, k] == 0) continue;
                for (int j = k + 1; j < n; j++) rest[i, j] += rest[i, k] * rest[k, j];
                for (int j = 0; j < sum.GetLength(1); j++) sum[i, j] += rest[i, k] * sum[k, j];
            }
        }

        return sum;
    }

    private static void EliminateColumn(Complex[][] rows, int k)
    {
        if (rows.Length > PolledFromOrder) Budget.Poll();
        for (int i = k + 1; i < rows.Length; i++)
        {
            if (rows[i][k].Magnitude > rows[k][k].Magnitude)
            {
                (rows[i], rows[k]) = (rows[k], rows[i]);
            }
        }

        Complex[] pivotRow = rows[k];
        Complex inverse = 1 / pivotRow[k];
        for (int j = k; j < pivotRow.Length; j++) pivotRow[j] *= inverse;
        foreach (Complex[] row in rows)
        {
            Complex factor = row[k];
            if (row == pivotRow || factor == 0) continue;
            for (int j = k; j < row.Length; j++) row[j] -= factor * pivotRow[j];
        }
    }
}
