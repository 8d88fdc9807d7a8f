using System.Runtime.CompilerServices;
using TreeIpm.Kernels;

namespace TreeIpm.Agents;

/// <summary>A message. Each edge of the tree has one of each kind, which is filled again for every pass.</summary>
internal abstract class Message;

/// <summary>From a child: its subtree's sums, and what it leaves on the separator.</summary>
internal sealed class Up(int child) : Message
{
    public Reduction Reduction;

    /// <summary>Which of its parent's children sends it.</summary>
    public int Child { get; } = child;

    /// <summary>A linear term, or partial sums of equations.</summary>
    public Dense Vector { get; set; }

    /// <summary>In the predictor pass, the quadratic term.</summary>
    public Dense Matrix { get; set; }

    /// <summary>In the predictor pass, the sizes to which rounding in the quadratic's diagonal is relative.</summary>
    public Dense DiagonalMagnitude { get; set; }
}

/// <summary>From a parent: the root's orders and, after a solve, the separator's values.</summary>
internal sealed class Down(int separator) : Message
{
    public Broadcast Broadcast { get; set; } = Broadcast.None;

    public double[] Values { get; } = new double[separator];
}

/// <summary>What the root has decided. It changes only when every agent has reported, so all can read one copy.</summary>
internal sealed class Broadcast
{
    public static readonly Broadcast None = new();

    public StepParameters Parameters;

    /// <summary>The pass that this message ends. The first message ends none.</summary>
    public Pass? Ending { get; set; }

    /// <summary>The pass to begin. The last message begins none.</summary>
    public Pass? Next { get; set; }
}

internal struct StepParameters
{
    /// <summary>The step lengths; at the start, the multiples of the identity.</summary>
    public double PrimalStep, DualStep;

    public double Mu, Sigma, Regularization;

    /// <summary>The shares of the two residuals that a full step is to remove.</summary>
    public double PrimalShare, DualShare;

    /// <summary>Eigenvalues above this allow a full step.</summary>
    public double EigenvalueCap;

    public bool KeepAsBest, MeasureDirection;

    /// <summary>In a step pass: 0 for a new direction, 1 to add the correction to it, and -1 to take that back.</summary>
    public int Correction;

    /// <summary>In refinement: the step's number, the norm's weights, and what to take of each Krylov vector.</summary>
    public int KrylovStep;
    public double PrimalWeight, DualWeight;
    public KrylovNumbers Krylov;
}

/// <summary>A number for each Krylov vector, and one for the residual.</summary>
[InlineArray(Steps + 1)]
internal struct KrylovNumbers
{
    public const int Steps = 5;
    private double first;
}

/// <summary>Sums of squares over the rows' equations, or over the dual ones.</summary>
internal struct EquationSums
{
    /// <summary>Of the residual as the agents hold it, and as the user's relative error.</summary>
    public double Scaled, Relative;

    /// <summary>Of the left-hand side alone, which a ray makes small.</summary>
    public double Ray;

    /// <summary>Not squared: the constants times the unknowns that go with these equations, b'y or c'x. For a direction, its residual times them.</summary>
    public double Product;

    public void Add(double scaled, double weighed, double ray, double product) =>
        (Scaled, Relative, Ray, Product) = (Scaled + scaled, Relative + weighed, Ray + ray, Product + product);
}

/// <summary>The numbers that are combined on the way up. Each pass uses some.</summary>
internal struct Reduction
{
    public EquationSums Primal, Dual;
    public double Gap, Degree, LeastPrimal, LeastDual;
    public KrylovNumbers Krylov;

    /// <summary>Whether some cone's point has left it, or could not be scaled.</summary>
    public bool Failed;

    public void Add(in Reduction other)
    {
        Primal.Add(other.Primal.Scaled, other.Primal.Relative, other.Primal.Ray, other.Primal.Product);
        Dual.Add(other.Dual.Scaled, other.Dual.Relative, other.Dual.Ray, other.Dual.Product);
        (Gap, Degree, Failed) = (Gap + other.Gap, Degree + other.Degree, Failed | other.Failed);
        (LeastPrimal, LeastDual) = (Math.Min(LeastPrimal, other.LeastPrimal), Math.Min(LeastDual, other.LeastDual));
        for (int k = 0; k <= KrylovNumbers.Steps; k++) Krylov[k] += other.Krylov[k];
    }
}
