using System.Runtime.CompilerServices;
using TreeIpm.Cones;

namespace TreeIpm.Methods.SixPass;

/// <summary>
/// The main loop's parameters for a pass. They change only when every agent has reported, so all agents read one copy.
/// </summary>
internal sealed class Broadcast
{
    public static readonly Broadcast None = new();

    public StepParameters Parameters;

    /// <summary>The pass that this message ends. The first message ends none.</summary>
    public Pass? Ending { get; set; }

    /// <summary>The pass to begin.</summary>
    public Pass? Next { get; set; }
}

/// <summary>The factor on a correction to the direction: refinement's, or a further corrector's.</summary>
internal enum Correction
{
    Undo = -1,

    /// <summary>The direction is new.</summary>
    None = 0,
    Add = 1,
}

internal struct StepParameters
{
    // The step lengths. At the start, the multiples of the identity.
    public double PrimalStep;
    public double DualStep;

    public double Mu;
    public double Sigma;

    /// <summary>The share of each pivot's assembled diagonal to add to it.</summary>
    public double Regularization;

    // The shares of the two residuals that a full step is to remove.
    public double PrimalShare;
    public double DualShare;

    /// <summary>In the embedding, the direction's change in τ. It is known once the right side has gone up.</summary>
    public double DeltaTau;

    /// <summary>Eigenvalues above this allow a full step.</summary>
    public double EigenvalueCap;

    /// <summary>Whether the point that was last measured is the best so far.</summary>
    public bool KeepAsBest;

    /// <summary>Whether a step pass also measures the direction's residual.</summary>
    public bool MeasureDirection;

    /// <summary>Whether the corrector is a pure centring step, with no second-order term.</summary>
    public bool OnlyCentres;

    /// <summary>Whether cones add their Hessians by the formulas that do not cancel.</summary>
    public bool FormsStably;

    /// <summary>Whether a large root is factored in single precision.</summary>
    public bool FactorsInSingle;

    /// <summary>Whether the direction is that of the homogeneous self-dual embedding.</summary>
    public bool IsEmbedded;

    /// <summary>Whether a start pass adds to the point that the agents have, and does not replace it.</summary>
    public bool KeepsPoint;

    public Correction Correction;

    /// <summary>What a corrector pass does to the right side of the one before it.</summary>
    public Correction FurtherCorrector;

    // In refinement: the step's number, the norm's weights, and each Krylov vector's coefficient.
    public int KrylovStep;
    public double PrimalWeight;
    public double DualWeight;
    public KrylovNumbers Krylov;

    /// <summary>
    /// A further corrector's aim: the steps, with the primal first, and the μ that they would lead to.
    /// </summary>
    public readonly CentralityAim Aim =>
        new(PrimalStep, DualStep, Mu * (1 - (PrimalStep + DualStep) / 2 * (1 - Sigma)));
}

/// <summary>A number for each Krylov vector, and one for the residual.</summary>
[InlineArray(Steps + 1)]
internal struct KrylovNumbers
{
    public const int Steps = 5;

    /// <summary>The index of the residual's number.</summary>
    public const int Residual = Steps;

    private double first;
}
