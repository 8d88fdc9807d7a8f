using System.Numerics;
using System.Runtime.InteropServices;
using MathNet.Numerics.LinearAlgebra;
using TreeIpm.Api.Lmi;
using TreeIpm.Model.Matrices;

namespace TreeIpm;

/// <summary>
/// Matrix variables, linear matrix inequalities and an objective, written as on paper. The variables are free until an
/// inequality bounds them. With no objective, any feasible point is optimal.
/// </summary>
public sealed class LmiModel
{
    private readonly object mark = new();
    private readonly List<MatrixInequality> inequalities = [];
    private readonly List<MatrixExpression> zeros = [];
    private MatrixExpression objective = 0;
    private bool maximize;
    private int unknowns;

    /// <summary>Adds a real number.</summary>
    public MatrixExpression AddScalar() => AddMatrix(1, 1);

    /// <summary>Adds a real matrix.</summary>
    public MatrixExpression AddMatrix(int rows, int columns) => Add(rows, columns, Whole(rows, columns), Mirror.None);

    /// <summary>Adds a real matrix that is zero wherever the pattern is.</summary>
    public MatrixExpression AddMatrix(Matrix<double> pattern) => Add(pattern, Mirror.None);

    /// <summary>Adds a real symmetric matrix.</summary>
    public MatrixExpression AddSymmetric(int order) => Add(order, order, Whole(order, order), Mirror.Symmetric);

    /// <summary>Adds a real symmetric matrix that is zero wherever the pattern and its transpose are.</summary>
    public MatrixExpression AddSymmetric(Matrix<double> pattern) => Add(pattern, Mirror.Symmetric);

    /// <summary>Adds a complex Hermitian matrix.</summary>
    public MatrixExpression AddHermitian(int order) => Add(order, order, Whole(order, order), Mirror.Hermitian);

    /// <summary>Requires an inequality, and returns it, to ask for its dual by.</summary>
    /// <exception cref="ArgumentException">A number is not finite, or a variable is of another model.</exception>
    public MatrixInequality Require(MatrixInequality inequality)
    {
        ArgumentNullException.ThrowIfNull(inequality);
        Checked(inequality.Matrix);
        inequalities.Add(inequality);
        return inequality;
    }

    /// <summary>Requires two matrices of one shape to be equal.</summary>
    /// <inheritdoc cref="Require"/>
    public void RequireEqual(MatrixExpression left, MatrixExpression right) => zeros.Add(Checked(left - right));

    /// <summary>Sets the objective, in place of any earlier one. Of a complex one, the real part counts.</summary>
    /// <exception cref="ArgumentException">It is not a finite scalar of this model.</exception>
    public void Minimize(MatrixExpression scalar) => SetObjective(scalar, greatest: false);

    /// <inheritdoc cref="Minimize"/>
    public void Maximize(MatrixExpression scalar) => SetObjective(scalar, greatest: true);

    /// <summary>
    /// The model's dual, which is what is solved, and has the same optimal value. Its multipliers are the unknowns.
    /// </summary>
    public Problem ToProblem() => Dual().Problem;

    /// <summary>Solves the model as it stands. Statuses and progress have the model as their primal.</summary>
    /// <exception cref="MemoryLimitException">It needs more memory than the options allow.</exception>
    public LmiSolution Solve(SolverOptions? options = null, CancellationToken cancellationToken = default)
    {
        LmiDual dual = Dual();
        SolverOptions mirrored = Api.Mirroring.Options(options ?? new SolverOptions(), sign: 1);
        return new LmiSolution(mark, dual, Solver.Solve(dual.Problem, mirrored, cancellationToken));
    }

    private static IEnumerable<(int, int)> Whole(int rows, int columns)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(rows);
        ArgumentOutOfRangeException.ThrowIfNegative(columns);
        return from j in Enumerable.Range(0, columns) from i in Enumerable.Range(0, rows) select (i, j);
    }

    private LmiDual Dual() => new(unknowns, inequalities, zeros, objective, maximize);

    private MatrixExpression Add(Matrix<double> pattern, Mirror mirror)
    {
        MatrixExpression given = pattern;
        if (mirror != Mirror.None && given.RowCount != given.ColumnCount)
        {
            throw new ArgumentException($"A {given.Shape} pattern is not square.", nameof(pattern));
        }

        return Add(given.RowCount, given.ColumnCount, given.Terms.Select(term => (term.Row, term.Column)), mirror);
    }

    private MatrixExpression Add(int rows, int columns, IEnumerable<(int I, int J)> entries, Mirror mirror)
    {
        if (mirror != Mirror.None) entries = entries.Select(at => at.I < at.J ? (at.J, at.I) : at).Distinct();
        List<MatrixTerm> terms = [];
        foreach ((int i, int j) in entries)
        {
            AddUnknown(i, j, Complex.One);
            if (mirror == Mirror.Hermitian && i != j) AddUnknown(i, j, Complex.ImaginaryOne);
        }

        return new MatrixExpression(rows, columns, CollectionsMarshal.AsSpan(terms), mark);

        void AddUnknown(int i, int j, Complex unit)
        {
            terms.Add(new MatrixTerm(i, j, unknowns, unit));
            if (mirror != Mirror.None && i != j) terms.Add(new MatrixTerm(j, i, unknowns, Complex.Conjugate(unit)));
            unknowns++;
        }
    }

    private void SetObjective(MatrixExpression scalar, bool greatest)
    {
        ArgumentNullException.ThrowIfNull(scalar);
        if (!scalar.IsScalar) throw new ArgumentException($"The objective is {scalar.Shape}, and must be 1 by 1.");
        objective = Checked(scalar);
        maximize = greatest;
    }

    private MatrixExpression Checked(MatrixExpression matrix)
    {
        if ((matrix.Model ?? mark) != mark) throw new ArgumentException("A variable is of another model.");
        bool isFinite = Array.TrueForAll(matrix.Terms, term => Complex.IsFinite(term.Value));
        return isFinite ? matrix : throw new ArgumentException($"The {matrix.Shape} matrix is not finite.");
    }

    private enum Mirror
    {
        None,
        Symmetric,
        Hermitian,
    }
}
