using System.Numerics;
using System.Runtime.InteropServices;
using MathNet.Numerics.LinearAlgebra;
using TreeIpm.Model.Matrices;

namespace TreeIpm;

/// <summary>
/// A matrix that is affine in a model's unknowns. A number or a MathNet matrix converts to one. Only nonzeros are
/// kept. Instances are immutable, and shapes that don't fit throw <see cref="ArgumentException"/>.
/// </summary>
public sealed partial class MatrixExpression
{
    internal MatrixExpression(int rows, int columns, Span<MatrixTerm> terms, object? model)
    {
        RowCount = rows;
        ColumnCount = columns;
        Terms = MatrixTerm.Combine(terms);
        Model = model;
    }

    /// <summary>The number of rows.</summary>
    public int RowCount { get; }

    /// <summary>The number of columns.</summary>
    public int ColumnCount { get; }

    internal MatrixTerm[] Terms { get; }

    /// <summary>A token of the model of its unknowns. A constant has none.</summary>
    internal object? Model { get; }

    internal string Shape => $"{RowCount} by {ColumnCount}";

    internal bool IsScalar => RowCount == 1 && ColumnCount == 1;

    /// <summary>One entry, as a matrix of order one.</summary>
    public MatrixExpression this[int row, int column]
    {
        get
        {
            if ((uint)row >= (uint)RowCount || (uint)column >= (uint)ColumnCount)
            {
                throw new ArgumentOutOfRangeException(nameof(row), $"A {Shape} matrix has no entry ({row}, {column}).");
            }

            MatrixTerm[] own = Terms[PlaceOf(row, column)..PlaceOf(row + 1, column)];
            return new(1, 1, Array.ConvertAll(own, term => term with { Row = 0, Column = 0 }), Model);
        }
    }

    /// <summary>A constant of order one.</summary>
    public static implicit operator MatrixExpression(double value) =>
        new(1, 1, [new(0, 0, MatrixTerm.Constant, value)], null);

    /// <summary>A constant.</summary>
    public static implicit operator MatrixExpression(Matrix<double> matrix) => Of(matrix, value => value);

    /// <summary>A constant.</summary>
    public static implicit operator MatrixExpression(Matrix<Complex> matrix) => Of(matrix, value => value);

    /// <summary>The sum.</summary>
    public static MatrixExpression operator +(MatrixExpression left, MatrixExpression right) => Sum([left, right]);

    /// <summary>The difference.</summary>
    public static MatrixExpression operator -(MatrixExpression left, MatrixExpression right) => left + -right;

    /// <summary>The negative.</summary>
    public static MatrixExpression operator -(MatrixExpression matrix) => -1 * matrix;

    /// <summary>The product, where one side is constant. A matrix of order one multiplies each entry.</summary>
    public static MatrixExpression operator *(MatrixExpression left, MatrixExpression right)
    {
        ArgumentNullException.ThrowIfNull(left);
        ArgumentNullException.ThrowIfNull(right);
        if (left.Model is not null && right.Model is not null)
        {
            throw new ArgumentException($"Both the {left.Shape} factor and the {right.Shape} one have unknowns.");
        }

        if (left.IsScalar) return right.Times(left);
        if (right.IsScalar) return left.Times(right);
        if (left.ColumnCount != right.RowCount)
        {
            throw new ArgumentException($"A {left.Shape} matrix can't be multiplied by a {right.Shape} one.");
        }

        List<MatrixTerm> terms = [];
        foreach (MatrixTerm b in right.Terms)
        {
            foreach (MatrixTerm a in left.Terms.AsSpan(left.PlaceOf(0, b.Row)..left.PlaceOf(0, b.Row + 1)))
            {
                terms.Add(new MatrixTerm(a.Row, b.Column, Math.Max(a.Unknown, b.Unknown), a.Value * b.Value));
            }
        }

        return new(left.RowCount, right.ColumnCount, CollectionsMarshal.AsSpan(terms), left.Model ?? right.Model);
    }

    /// <summary>That left - right is positive semidefinite. A constant number c on either side stands for cI.</summary>
    public static MatrixInequality operator >=(MatrixExpression left, MatrixExpression right) => new(left, right);

    /// <summary>That right - left is positive semidefinite.</summary>
    public static MatrixInequality operator <=(MatrixExpression left, MatrixExpression right) => new(right, left);

    /// <summary>The identity.</summary>
    public static MatrixExpression Identity(int order)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(order);
        MatrixTerm[] terms = [.. Enumerable.Range(0, order).Select(k => new MatrixTerm(k, k, MatrixTerm.Constant, 1))];
        return new(order, order, terms, null);
    }

    /// <summary>The sum of one or more, in the time of their nonzeros. Adding them one by one takes longer.</summary>
    public static MatrixExpression Sum(IEnumerable<MatrixExpression> matrices)
    {
        MatrixExpression[] all = [.. matrices ?? throw new ArgumentNullException(nameof(matrices))];
        if (all.Length == 0) throw new ArgumentException("A sum of no matrices has no shape.", nameof(matrices));
        object? owner = OwnerOf(all);
        List<MatrixTerm> terms = [];
        foreach (MatrixExpression matrix in all)
        {
            if ((matrix.RowCount, matrix.ColumnCount) != (all[0].RowCount, all[0].ColumnCount))
            {
                throw new ArgumentException($"A {all[0].Shape} matrix and a {matrix.Shape} one must have one shape.");
            }

            terms.AddRange(matrix.Terms);
        }

        return new(all[0].RowCount, all[0].ColumnCount, CollectionsMarshal.AsSpan(terms), owner);
    }

    /// <summary>The transpose.</summary>
    public MatrixExpression Transpose() => Mirrored(value => value);

    /// <summary>The conjugate transpose.</summary>
    public MatrixExpression ConjugateTranspose() => Mirrored(Complex.Conjugate);

    /// <summary>The sum of the diagonal.</summary>
    public MatrixExpression Trace()
    {
        if (RowCount != ColumnCount) throw new ArgumentException($"A {Shape} matrix has no trace.");
        MatrixTerm[] diagonal = Array.FindAll(Terms, term => term.Row == term.Column);
        return new(1, 1, Array.ConvertAll(diagonal, term => term with { Row = 0, Column = 0 }), Model);
    }

    private static MatrixExpression Of<T>(Matrix<T> matrix, Func<T, Complex> number)
        where T : struct, IEquatable<T>, IFormattable
    {
        ArgumentNullException.ThrowIfNull(matrix);
        MatrixTerm[] terms =
        [
            .. matrix
                .EnumerateIndexed(Zeros.AllowSkip)
                .Select(entry => new MatrixTerm(entry.Item1, entry.Item2, MatrixTerm.Constant, number(entry.Item3))),
        ];
        return new(matrix.RowCount, matrix.ColumnCount, terms, null);
    }

    private static object? OwnerOf(IEnumerable<MatrixExpression> matrices)
    {
        object? owner = null;
        foreach (MatrixExpression matrix in matrices)
        {
            ArgumentNullException.ThrowIfNull(matrix);
            owner ??= matrix.Model;
            if ((matrix.Model ?? owner) != owner) throw new ArgumentException("The unknowns are of two models.");
        }

        return owner;
    }

    /// <summary>Where the terms of an entry begin, or would.</summary>
    private int PlaceOf(int row, int column) =>
        ~Array.BinarySearch(Terms, new MatrixTerm(row, column, int.MinValue, 0));

    private MatrixExpression Mirrored(Func<Complex, Complex> change)
    {
        MatrixTerm[] terms =
            [.. Terms.Select(term => new MatrixTerm(term.Column, term.Row, term.Unknown, change(term.Value)))];
        return new(ColumnCount, RowCount, terms, Model);
    }

    private MatrixExpression Times(MatrixExpression scalar)
    {
        MatrixTerm[] terms =
        [
            .. from term in Terms
               from factor in scalar.Terms
               select term with { Unknown = Math.Max(term.Unknown, factor.Unknown), Value = term.Value * factor.Value },
        ];
        return new(RowCount, ColumnCount, terms, Model ?? scalar.Model);
    }
}
