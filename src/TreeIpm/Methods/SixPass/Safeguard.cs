namespace TreeIpm.Methods.SixPass;

/// <summary>
/// The response to directions that rounding has spoiled. Only the harmless part of one is taken, and each makes the
/// next factor more careful: first its matrix is formed without cancellation, and then it is regularized more.
/// </summary>
internal sealed class Safeguard
{
    /// <summary>The shares of a pivot's assembled diagonal to add to it. Refinement corrects for them.</summary>
    private static readonly double[] Regularizations = [1e-15, 1e-14, 1e-13, 1e-11, 1e-9];

    /// <summary>A step may add this share of the current error to a residual, or to the gap.</summary>
    private const double HarmlessShare = 0.5;

    /// <summary>A smaller part of a step is not worth its harm.</summary>
    private const double LeastPart = 0.1;

    private int level;
    private bool hasTakenLastStep;

    public bool FormsStably { get; set; }

    public double Regularization => Regularizations[level];

    /// <summary>The part of a step that does no harm, given the error that the whole of it would add.</summary>
    public static double HarmlessPart(double addedError, double currentError)
    {
        double part = Math.Min(1, HarmlessShare * currentError / addedError);
        return part > LeastPart ? part : 0;
    }

    /// <summary>Returns false if the factor is as careful as it can be.</summary>
    public bool TryTakeMoreCare()
    {
        if (FormsStably && level == Regularizations.Length - 1) return false;
        if (FormsStably) level++;
        FormsStably = true;
        return true;
    }

    /// <summary>Allows one harmful step, once there is no better direction to be had.</summary>
    public bool TryLastStep()
    {
        if (hasTakenLastStep) return false;
        hasTakenLastStep = true;
        return true;
    }
}
