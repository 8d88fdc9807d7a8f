using System.Runtime.InteropServices;
using TreeIpm.Model.Matrices;
using TreeIpm.Symbolic.Forms;

namespace TreeIpm.Api.Lmi;

/// <summary>
/// For minimising c'y with F₀ + Σ yᵢFᵢ ⪰ 0, this maximises -F₀•X with Fᵢ•X = cᵢ. For a maximum, both left sides change
/// sign. An equality's X is free. So the inequalities' zeros are the pattern's.
/// </summary>
internal sealed class LmiDual
{
    private readonly List<Block> blocks = [];
    private readonly List<Term> cost = [];
    private readonly List<Term>[] rows;
    private readonly double sign;

    public LmiDual(
        int unknowns,
        List<MatrixInequality> inequalities,
        List<MatrixExpression> zeros,
        MatrixExpression objective,
        bool maximize
    )
    {
        sign = maximize ? -1 : 1;
        rows = [.. Enumerable.Range(0, unknowns).Select(_ => new List<Term>())];
        foreach (MatrixInequality inequality in inequalities.Distinct()) Add(inequality);
        foreach (MatrixExpression zero in zeros) Add(zero);
        double[] rightSides = new double[unknowns];
        double offset = 0;
        foreach (MatrixTerm term in objective.Terms)
        {
            (term.Unknown == MatrixTerm.Constant ? ref offset : ref rightSides[term.Unknown]) = term.Value.Real;
        }

        var list = new RowList();
        for (int row = 0; row < unknowns; row++) list.Add(CollectionsMarshal.AsSpan(rows[row]), rightSides[row]);
        Problem = list.ToProblem([.. blocks], CollectionsMarshal.AsSpan(cost), [], offset, !maximize);
        rows = [];
    }

    public Problem Problem { get; }

    public Dictionary<MatrixInequality, Block> BlockOf { get; } = [];

    private int VertexCount => blocks.Count == 0 ? 0 : blocks[^1].End;

    private void Add(MatrixInequality inequality)
    {
        MatrixExpression matrix = inequality.Matrix;
        bool isComplex = Array.Exists(matrix.Terms, term => term.Value.Imaginary != 0);
        var block = new Block(isComplex ? ConeKind.Hermitian : ConeKind.Symmetric, VertexCount, matrix.RowCount);
        BlockOf[inequality] = block;
        if (block.Order > 0) blocks.Add(block);
        foreach (MatrixTerm term in matrix.Terms.Where(term => term.Row >= term.Column))
        {
            (int i, int j) = (block.Start + term.Row, block.Start + term.Column);
            Put(term.Unknown, i, j, (i == j ? 1 : 2) * term.Value.Real);
            if (i != j) Put(term.Unknown, j, i, 2 * term.Value.Imaginary);
        }
    }

    /// <summary>
    /// Each entry's real and imaginary part. A Hermitian matrix's upper triangle would only repeat them.
    /// </summary>
    private void Add(MatrixExpression zero)
    {
        bool isHermitian = zero.RowCount == zero.ColumnCount && MatrixInequality.Asymmetry(zero) is null;
        Dictionary<(int Row, int Column, bool IsImaginary), int> vertices = [];
        foreach (MatrixTerm term in zero.Terms.Where(term => !isHermitian || term.Row >= term.Column))
        {
            PutPart(term, isImaginary: false, term.Value.Real);
            if (!isHermitian || term.Row != term.Column) PutPart(term, isImaginary: true, term.Value.Imaginary);
        }

        if (vertices.Count > 0) blocks.Add(new Block(ConeKind.Free, VertexCount, vertices.Count));

        void PutPart(MatrixTerm term, bool isImaginary, double value)
        {
            if (value == 0) return;
            vertices.TryAdd((term.Row, term.Column, isImaginary), VertexCount + vertices.Count);
            int vertex = vertices[(term.Row, term.Column, isImaginary)];
            Put(term.Unknown, vertex, vertex, value);
        }
    }

    private void Put(int unknown, int i, int j, double value)
    {
        if (value == 0) return;
        if (unknown == MatrixTerm.Constant) cost.Add(new Term(i, j, -sign * value));
        else rows[unknown].Add(new Term(i, j, sign * value));
    }
}
