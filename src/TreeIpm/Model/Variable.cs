namespace TreeIpm;

/// <summary>
/// A vector or matrix of unknowns. Only its own builder takes it in a row or an objective. It reads the solution of any
/// problem whose variables were added alike, so one set of variables serves a whole family of problems.
/// </summary>
public abstract class Variable
{
    /// <summary>A matrix may differ from its transpose by this share of its largest entry.</summary>
    private protected const double SymmetryTolerance = 1e-12;

    // For a coupled matrix, the ascending numbers of the sets that hold each index.
    private List<int>?[]? setsOf;

    private protected Variable(Block block) => Block = block;

    /// <summary>The length of the vector, or the order of the matrix.</summary>
    public int Size => Block.Order;

    internal Block Block { get; }

    internal static Variable Of(Block block) =>
        block.Kind switch
        {
            ConeKind.Symmetric => new SymmetricVariable(block),
            ConeKind.Hermitian => new HermitianVariable(block),
            _ => new VectorVariable(block),
        };

    private protected int Vertex(int index, string name) =>
        (uint)index < (uint)Size
            ? Block.Start + index
            : throw new ArgumentOutOfRangeException(name, index, $"The index must be from 0 to {Size - 1}.");

    /// <summary>The vertices of an entry, the larger first.</summary>
    private protected (int High, int Low) Entry(int row, int column)
    {
        int i = Vertex(row, nameof(row));
        int j = Vertex(column, nameof(column));
        if (Block.Sets is not null && !AreInOneSet(row, column))
        {
            throw new ArgumentException($"No index set holds entry ({row}, {column}).", nameof(column));
        }

        return (Math.Max(i, j), Math.Min(i, j));
    }

    private protected void RequireOrder(int rows, int columns, IReadOnlyList<int>? indices, string name)
    {
        int order = indices?.Count ?? Size;
        if (rows != order || columns != order)
        {
            throw new ArgumentException($"The matrix is {rows} by {columns}, and must be {order} by {order}.", name);
        }

        if (indices is not null && indices.Distinct().Count() < order)
        {
            throw new ArgumentException("An index is given twice.", nameof(indices));
        }
    }

    private bool AreInOneSet(int row, int column)
    {
        if (setsOf is null)
        {
            var lists = new List<int>?[Size];
            for (int set = 0; set < Block.Sets!.Length; set++)
            {
                foreach (int index in Block.Sets[set]) (lists[index] ??= []).Add(set);
            }

            setsOf = lists;
        }

        if (setsOf[row] is not { } few || setsOf[column] is not { } many) return false;
        if (few.Count > many.Count) (few, many) = (many, few);
        return few.Exists(set => many.BinarySearch(set) >= 0);
    }
}
