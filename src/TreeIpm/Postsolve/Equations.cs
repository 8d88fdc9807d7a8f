using TreeIpm.Symbolic;

namespace TreeIpm.Postsolve;

/// <summary>Ax = b and A'y + s - Qx = c at a point: each equation's residual, and the size of its terms.</summary>
internal sealed class Equations
{
    public Equations(Problem problem, UserPoint point, Owners owners)
    {
        Pattern pattern = point.Pattern;
        SizesOfX = VertexSizes.Of(problem, pattern, point.X);
        foreach (OuterProduct product in problem.Products)
        {
            // The terms of aᴴXa add up to (Σ |aᵢ| √Xᵢᵢ)².
            double root = product.Vertices.Zip(product.Values, (v, a) => a.Magnitude * Math.Sqrt(SizesOfX[v])).Sum();
            SizesOfX[product.Vertex] = root * root;
        }

        Rows = new double[problem.RowCount];
        RowTerms = new double[problem.RowCount];
        Columns = (double[])point.S.Clone();
        ColumnTerms = new double[pattern.Count];
        for (int row = 0; row < problem.RowCount; row++)
        {
            double sum = -problem.RightSides[row];
            double terms = Math.Abs(sum);
            foreach (Term term in problem.Row(row))
            {
                if (term.Value == 0) continue;
                int entry = pattern.Find(term, out double sign);
                sum += sign * term.Packed * point.X[entry];
                terms += Math.Abs(term.Value) * SizesOfX.At(term.I, term.J);
                AddToColumn(entry, sign * term.Packed * point.Y[row]);
            }

            (Rows[row], RowTerms[row]) = (sum, terms);
        }

        foreach (Term term in problem.Cost)
        {
            if (term.Value != 0) AddToColumn(pattern.Find(term, out double sign), -problem.Sense * sign * term.Packed);
        }

        foreach (Term term in problem.QuadraticEntries())
        {
            AddToColumn(pattern.Diagonal(term.I), -problem.Sense * term.Value * point.X[pattern.Diagonal(term.J)]);
        }

        for (int entry = 0; entry < pattern.Count; entry++) ColumnTerms[entry] += Math.Abs(point.S[entry]);
        owners.SumRows(Rows);
        owners.SumRowSizes(RowTerms);
        owners.Sum(Columns);
        owners.SumSizes(ColumnTerms);
        SizesOfS = VertexSizes.Of(problem, pattern, ColumnTerms);
        foreach (OuterProduct product in problem.Products)
        {
            foreach ((int v, System.Numerics.Complex a) in product.Vertices.Zip(product.Values))
            {
                SizesOfS[v] += SizesOfS[product.Vertex] * a.Magnitude * a.Magnitude;
            }
        }

        void AddToColumn(int entry, double value)
        {
            Columns[entry] += value;
            ColumnTerms[entry] += Math.Abs(value);
        }
    }

    /// <summary>Ax - b.</summary>
    public double[] Rows { get; }

    /// <summary>|A||x| + |b|, with <see cref="SizesOfX"/> for |x|.</summary>
    public double[] RowTerms { get; }

    /// <summary>A'y + s - Qx - c, by entry.</summary>
    public double[] Columns { get; }

    /// <summary>|A|'|y| + |s| + |Q||x| + |c|, by entry.</summary>
    public double[] ColumnTerms { get; }

    /// <summary>The sizes of X, by vertex.</summary>
    public double[] SizesOfX { get; }

    /// <summary>The sizes of S by vertex, from the terms that S is the sum of.</summary>
    public double[] SizesOfS { get; }
}
