using CliqueTrees;
using MathNet.Numerics.LinearAlgebra;
using TreeIpm.Postsolve;

namespace TreeIpm.Formats;

/// <summary>
/// How a CBF model lies in a problem: one side gives its blocks, and the other its rows and their slacks.
/// </summary>
internal sealed class CbfForm
{
    private readonly CbfSide columns;
    private readonly CbfSide rows;
    private readonly Block?[] columnBlocks;
    private readonly Block?[] slackBlocks;

    public CbfForm(CbfSide columns, CbfSide rows, bool dual)
    {
        this.columns = columns;
        this.rows = rows;
        IsDual = dual;
        columnBlocks = columns.Ranges.ConvertAll(AddBlock).ToArray();
        slackBlocks = rows.Ranges.ConvertAll(AddBlock).ToArray();
    }

    public bool IsDual { get; }

    public List<Block> Blocks { get; } = [];

    public Problem Problem { get; set; } = null!;

    public Names Names => new(NameOfRow, NameOfVertex, IsDual);

    /// <summary>
    /// The term for a coefficient of the column side, or null where that side's unknown is fixed at zero.
    /// </summary>
    public Term? TermOf(long key, double value)
    {
        int k = columns.RangeOf((int)key);
        int shift = columnBlocks[k]?.Start - columns.Ranges[k].Start ?? 0;
        return columnBlocks[k] is null
            ? null
            : Term.OfSymmetric(SortKey.Minor(key) + shift, SortKey.Major(key) + shift, Sign(columns.Ranges[k]) * value);
    }

    /// <summary>
    /// For each row, the term of its slack; as the dual, the term that puts its multiplier in its cone.
    /// </summary>
    public IEnumerable<(int Row, Term Term)> Slacks()
    {
        for (int k = 0; k < slackBlocks.Length; k++)
        {
            if (slackBlocks[k] is not { } block) continue;
            int row = (int)rows.Ranges[k].FirstEntry;
            for (int i = block.Start; i < block.End; i++)
            {
                for (int j = block.IsMatrix ? block.Start : i; j <= i; j++)
                {
                    yield return (
                        row++,
                        IsDual ? Term.OfSymmetric(i, j, Sign(rows.Ranges[k])) : new Term(i, j, -Sign(rows.Ranges[k]))
                    );
                }
            }
        }
    }

    /// <summary>
    /// The values of the file's variables, or the multipliers of its constraints, by range and by index within it.
    /// </summary>
    public IEnumerable<(CbfRange Range, MatrixEntry Entry)> Values(Solution solution, bool variables, bool onPattern)
    {
        // The multipliers are those of the minimisation, in the dual cones, whatever the file's sense.
        bool ofColumns = variables != IsDual;
        List<CbfRange> ranges = (ofColumns ? columns : rows).Ranges;
        for (int k = 0; k < ranges.Count; k++)
        {
            CbfRange range = ranges[k];
            if (ofColumns)
            {
                if (columnBlocks[k] is not { } block) continue;
                foreach (MatrixEntry entry in onPattern ? solution.Entries(block, false) : solution.Whole(block, false))
                {
                    yield return (range, entry with { Real = Sign(range) * entry.Real });
                }

                continue;
            }

            foreach (MatrixEntry entry in OfRows(solution, range)) yield return (range, entry);
        }
    }

    /// <summary>The multipliers of the file's scalar constraints.</summary>
    public IReadOnlyList<double> ScalarMultipliers(Solution solution)
    {
        List<double> values = [];
        foreach ((int k, CbfRange range) in (IsDual ? columns : rows).Ranges.Index())
        {
            if (range.Cone == CbfCone.Semidefinite) continue;
            if (!IsDual) values.AddRange(OfRows(solution, range).Select(entry => entry.Real));
            else if (columnBlocks[k] is not { } block) values.AddRange(new double[range.Order]);
            else values.AddRange(solution.Entries(block, dual: false).Select(entry => Sign(range) * entry.Real));
        }

        return values;
    }

    /// <summary>The factors of the file's matrix variables, and then of its matrix constraints' multipliers.</summary>
    public IEnumerable<FactorsWriter.Factor> Factors(Solution solution)
    {
        IEnumerable<Matrix<double>> ofColumns = columnBlocks
            .Where((_, k) => columns.Ranges[k].Cone == CbfCone.Semidefinite)
            .Select(block => solution.Factor(new SymmetricVariable(block!)));

        // These matrices equal their slacks only to the solution's errors, so they may lie outside their cones.
        IEnumerable<Matrix<double>> ofRows = rows
            .Ranges.Where(range => range.Cone == CbfCone.Semidefinite)
            .Select(range => PartialMatrix<double>.Of(range.Order, OfRows(solution, range), violation: double.MaxValue))
            .Select(matrix => matrix.Factor(solution.FactorTolerance));
        return (IsDual ? ofRows.Concat(ofColumns) : ofColumns.Concat(ofRows)).Select(FactorsWriter.Factor.Of);
    }

    /// <summary>The inverse of <see cref="Values"/>: sets one such value.</summary>
    public void SetValue(ListedPoint point, bool isVariable, CbfRange range, int i, int j, double value)
    {
        if (isVariable != IsDual)
        {
            if (columnBlocks[columns.RangeOf(range.Start)] is not { } block) return;
            point.Set(block.Start + i, block.Start + j, Sign(range) * value);
            return;
        }

        long row = range.FirstEntry + (range.Cone == CbfCone.Semidefinite ? i * (i + 1L) / 2 + j : i);
        point.SetMultiplier((int)row, value / (IsDual ? 1 : Problem.Sense * (i == j ? 1 : 0.5)));
    }

    /// <summary>A file has no slacks. Each is what its row leaves.</summary>
    public void SetSlacks(ListedPoint point)
    {
        foreach ((int row, Term slack) in Slacks())
        {
            double left = Problem.RightSides[row];
            foreach (Term term in Problem.Row(row)) left -= term.Value * point.Primal(term.I, term.J);
            point.Set(slack.I, slack.J, left / slack.Value);
        }
    }

    /// <summary>The name of a variable, or of a constraint's multiplier.</summary>
    private static string Name(CbfSide side, bool isVariable, CbfRange range, long entry)
    {
        string section = isVariable ? "VAR" : "CON";
        string place =
            range.FirstScalar is not { } first ? $"PSD{section} {side.Matrices.IndexOf(range)}"
            : range.Cone == CbfCone.Semidefinite ? $"the matrix from {section} {first}"
            : $"{section} {first + entry}";
        return isVariable ? place : $"the multiplier of {place}";
    }

    private string NameOfRow(int row)
    {
        CbfRange range = rows.Ranges.FindLast(range => range.FirstEntry <= row)!;
        return Name(rows, isVariable: IsDual, range, row - range.FirstEntry);
    }

    private string NameOfVertex(int vertex)
    {
        Block block = Problem.Blocks[Problem.BlockOf(vertex)];
        int column = Array.IndexOf(columnBlocks, block);
        if (column >= 0) return Name(columns, isVariable: !IsDual, columns.Ranges[column], vertex - block.Start);
        CbfRange range = rows.Ranges[Array.IndexOf(slackBlocks, block)];
        return "the slack that goes with " + Name(rows, isVariable: IsDual, range, vertex - block.Start);
    }

    private static double Sign(CbfRange range) => range.Cone == CbfCone.Negative ? -1 : 1;

    /// <summary>Adds a block for the cone, or as the dual for its dual cone. The cone {0} needs none.</summary>
    private Block? AddBlock(CbfRange range)
    {
        if (range.Cone == (IsDual ? CbfCone.Free : CbfCone.Zero)) return null;
        ConeKind kind = range.Cone switch
        {
            CbfCone.Free or CbfCone.Zero => ConeKind.Free,
            CbfCone.SecondOrder => ConeKind.SecondOrder,
            CbfCone.Rotated => ConeKind.Rotated,
            CbfCone.Semidefinite => ConeKind.Symmetric,
            CbfCone.Exponential => ConeKind.Exponential,
            CbfCone.DualExponential => ConeKind.DualExponential,
            CbfCone.Power => ConeKind.Power,
            CbfCone.DualPower => ConeKind.DualPower,
            _ => ConeKind.Nonnegative,
        };
        int start = Blocks.Count == 0 ? 0 : Blocks[^1].End;
        Blocks.Add(new Block(IsDual ? kind.Dual() : kind, start, range.Order) { Powers = range.Powers });
        return Blocks[^1];
    }

    /// <summary>The values of a range of the row side, which are the problem's multipliers.</summary>
    private IEnumerable<MatrixEntry> OfRows(Solution solution, CbfRange range)
    {
        for (int i = 0, row = (int)range.FirstEntry; i < range.Order; i++)
        {
            for (int j = range.Cone == CbfCone.Semidefinite ? 0 : i; j <= i; j++)
            {
                double factor = IsDual ? 1 : Problem.Sense * (i == j ? 1 : 0.5);
                yield return new MatrixEntry(i, j, factor * solution.Multipliers[row++], 0);
            }
        }
    }
}
