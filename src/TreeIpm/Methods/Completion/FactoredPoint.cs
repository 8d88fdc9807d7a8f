namespace TreeIpm.Methods.Completion;

/// <summary>
/// X and S on a chordal pattern, with their factors, and how far a direction can take them. In parallel work the last
/// piece is S's, and the others are X's cliques.
/// </summary>
internal sealed class FactoredPoint : IParallelWork
{
    /// <summary>With fewer entries, sharing the pieces costs more than it saves.</summary>
    private const int LeastSharedEntries = 1500;

    /// <summary>From this order a clique's factorization gets all the threads for its own kernels.</summary>
    private const int ThreadedOrder = 800;

    private readonly PrimalCliques cliques;
    private readonly Dense store;

    /// <summary>Each piece's result: its least eigenvalue, or whether its factorization failed.</summary>
    private readonly double[] least;
    private readonly bool[] failed;

    /// <summary>Null while the pieces are factoring.</summary>
    private DataMatrix? deltaS;
    private double cap;
    private Lanczos.Effort effort;

    public FactoredPoint(ChordalPattern pattern, Storage storage)
    {
        Pattern = pattern;
        cliques = new PrimalCliques(pattern, storage);
        DualFactor = new ChordalFactor(pattern, storage);
        PrimalInverseFactor = pattern.CliqueCount > 1 ? new ChordalFactor(pattern, storage) : DualFactor;
        store = storage.Zeros(pattern.Count, 2);
        least = new double[1 + cliques.Pieces];
        failed = new bool[1 + cliques.Pieces];
    }

    public ChordalPattern Pattern { get; }

    public ChordalFactor DualFactor { get; }

    /// <summary>The factor of X̂⁻¹. With one clique X is complete, and this is not used.</summary>
    public ChordalFactor PrimalInverseFactor { get; }

    /// <summary>The entries of X.</summary>
    public Span<double> Primal => store.Column(0);

    /// <summary>The entries of S for <see cref="TryFactor"/>, and of ΔX for <see cref="LeastEigenvalues"/>.</summary>
    public Span<double> Operand => store.Column(1);

    public bool TryFactor()
    {
        deltaS = null;
        ParallelRegion.Run(this, least.Length, IsShared && Pattern.LargestClique < ThreadedOrder);
        return Array.IndexOf(failed, true) < 0;
    }

    /// <summary>The least eigenvalues of ΔS relative to S and of ΔX relative to X, or the (negative) cap.</summary>
    public (double Dual, double Primal) LeastEigenvalues(DataMatrix deltaS, double cap, Lanczos.Effort effort)
    {
        this.deltaS = deltaS;
        this.cap = cap;
        this.effort = effort;
        ParallelRegion.Run(this, least.Length, IsShared);
        double primal = cap;
        foreach (double value in least.AsSpan(..^1)) primal = Math.Min(primal, value);
        return (least[^1], primal);
    }

    public void Run(int piece)
    {
        bool isDual = piece == cliques.Pieces;
        if (deltaS is null)
        {
            failed[piece] = isDual
                ? !DualFactor.TryFactor(Operand)
                : !cliques.TryFactor(piece, Primal, PrimalInverseFactor);
        }
        else
        {
            least[piece] = isDual
                ? Lanczos.Least(new Relative(DualFactor, deltaS), cap, effort)
                : cliques.LeastEigenvalue(piece, Primal, Operand, cap, effort);
        }
    }

    private bool IsShared => Pattern.Count >= LeastSharedEntries;

    /// <summary>L⁻¹ ΔS L⁻ᵀ.</summary>
    private readonly struct Relative(ChordalFactor factor, DataMatrix direction) : ISymmetricOperator
    {
        public int Order => factor.Tree.Order;

        public void Apply(ReadOnlySpan<double> x, Span<double> result)
        {
            using var scratch = new Scratch();
            Span<double> half = scratch.Vector(Order);
            x.CopyTo(half);
            factor.SolveBackward(half);
            direction.Multiply(half, result);
            factor.SolveForward(result);
        }
    }
}
