namespace TreeIpm.Numerics;

/// <summary>
/// A lower triangular matrix L on a chordal pattern. Each clique's own columns are one dense block, with a row for each
/// of its members.
/// </summary>
internal sealed class ChordalFactor : CholeskyFront
{
    private readonly Dense[] blocks;
    private readonly int[] consecutive;
    private int present;

    public ChordalFactor(SupernodeTree tree, Storage storage)
    {
        Tree = tree;
        consecutive = [.. Enumerable.Range(0, tree.LargestClique)];
        blocks = new Dense[tree.CliqueCount];
        for (int clique = 0; clique < blocks.Length; clique++)
        {
            Budget.Poll();
            blocks[clique] = storage.Zeros(tree.Members.Length(clique), tree.OwnCount(clique));
        }
    }

    public SupernodeTree Tree { get; }

    public Dense Block(int clique) => blocks[clique];

    /// <summary>Makes LL' the matrix with these entries, which lie as a <see cref="ChordalPattern"/>'s do.</summary>
    /// <returns>False if it is not positive definite.</returns>
    public bool TryFactor(ReadOnlySpan<double> entries)
    {
        int at = 0;
        foreach (Dense block in blocks)
        {
            for (int j = 0; j < block.Columns; at += block.Rows - j++)
            {
                entries.Slice(at, block.Rows - j).CopyTo(block.Column(j, j));
            }
        }

        return TryFactor();
    }

    /// <summary>Factors the matrix that has been written into the blocks.</summary>
    public bool TryFactor() => Multifrontal.TryFactor(Tree, this);

    /// <summary>A root's block is its whole front.</summary>
    public override void Assemble(int supernode, int order, ReadOnlySpan<int> rowOf, in Scratch scratch)
    {
        present = supernode;
        Dense block = blocks[supernode];
        Matrix = block.Columns == order ? block : scratch.Matrix(order, order);
        if (block.Columns == order) return;
        Kernel.Best.ClearLower(Matrix, 0, order);
        for (int j = 0; j < block.Columns; j++) block.Column(j, j).CopyTo(Matrix.Column(j, j));
    }

    public override int Eliminate(int candidates, Span<int> unknowns)
    {
        int eliminated = base.Eliminate(candidates, unknowns);
        if (candidates == unknowns.Length) return eliminated;
        for (int j = 0; j < eliminated; j++) Matrix.Column(j, j).CopyTo(blocks[present].Column(j, j));
        return eliminated;
    }

    /// <summary>
    /// Sets a clique's columns so that LL' is the inverse of a partial matrix's completion of greatest determinant
    /// (Fukuda, Kojima, Murota and Nakata, 2001). If KK' is the clique's submatrix in reverse order, they are the last
    /// rows of K⁻¹.
    /// </summary>
    public void SetInverseOfCompletion(int clique, in Dense reversedFactor)
    {
        Dense block = Block(clique);
        int size = block.Rows;
        using var scratch = new Scratch();
        int height = Kernel.Best.StripHeight;
        Dense strip = scratch.Matrix(height, size);
        for (int first = 0; first < block.Columns; first += height)
        {
            int length = size - first;
            int count = Math.Min(height, block.Columns - first);
            strip.Slice(0, height * length).Clear();
            for (int k = 0; k < count; k++) strip[k, length - 1 - k] = 1;
            Kernel.Best.SolveBackward(reversedFactor.Part(0, 0, length, length), consecutive, 0, strip);
            for (int k = 0; k < count; k++)
            {
                Span<double> column = block.Column(first + k, first);
                for (int i = k; i < column.Length; i++) column[i] = strip[k, length - 1 - i];
            }
        }
    }

    /// <summary>The square of L's least diagonal entry.</summary>
    public double LeastPivot()
    {
        double least = double.PositiveInfinity;
        for (int clique = 0; clique < Tree.CliqueCount; clique++)
        {
            for (int j = 0; j < Tree.OwnCount(clique); j++) least = Math.Min(least, Block(clique)[j, j]);
        }

        return least * least;
    }

    /// <summary>x = L⁻¹x.</summary>
    public void SolveForward(Span<double> x)
    {
        using var scratch = new Scratch();
        Span<double> local = scratch.Vector(Tree.LargestClique);
        for (int clique = 0; clique < Tree.CliqueCount; clique++)
        {
            ReadOnlySpan<int> members = Tree.Members[clique];
            for (int k = 0; k < members.Length; k++) local[k] = x[members[k]];
            Kernel.Best.SolveForward(Block(clique), Tree.OwnCount(clique), local);
            for (int k = 0; k < members.Length; k++) x[members[k]] = local[k];
        }
    }

    /// <summary>x = L⁻ᵀx.</summary>
    public void SolveBackward(Span<double> x)
    {
        using var scratch = new Scratch();
        Span<double> local = scratch.Vector(Tree.LargestClique);
        for (int clique = Tree.CliqueCount - 1; clique >= 0; clique--)
        {
            ReadOnlySpan<int> members = Tree.Members[clique];
            int own = Tree.OwnCount(clique);
            for (int k = 0; k < members.Length; k++) local[k] = x[members[k]];
            Kernel.Best.SolveBackward(Block(clique), own, local);
            local[..own].CopyTo(x[members[0]..]);
        }
    }
}
