namespace TreeIpm.Methods.LowRank;

/// <summary>Estimates of S's least eigenvalues, to steer the method. The verdict makes its own test.</summary>
internal sealed class SlackSpectrum(SparsePlusLowRank slack)
{
    private const int MostSteps = 20_000;
    private const int FirstLook = 20;
    private const double LookSpacing = 1.3;

    /// <summary>An estimate has settled if the last look had this share of it.</summary>
    private const double SettledShare = 0.9;

    /// <summary>The allowed chance that a start hides an eigenvalue, which then costs a failed verdict.</summary>
    private const double Chance = 0.05;

    /// <summary>A Ritz vector is taken if its value has this share of the least.</summary>
    private const double UsefulShare = 0.1;

    /// <summary>Ritz values that agree to this share of the least are copies, from the loss of orthogonality.</summary>
    private const double CopyShare = 1e-6;

    private readonly LanczosRecurrence lanczos = new(slack, MostSteps);
    private ulong seed;

    /// <summary>The steps of the last estimate.</summary>
    public int Steps => lanczos.Tridiagonal.Steps;

    /// <summary>How far S's least eigenvalue lies below zero, or somewhat less.</summary>
    /// <param name="allowed">A violation that need not be resolved.</param>
    /// <param name="mostSteps">The limit on steps.</param>
    public double Violation(double allowed, int mostSteps)
    {
        lanczos.Start(++seed);
        LanczosMatrix tridiagonal = lanczos.Tridiagonal;
        mostSteps = Math.Min(mostSteps, MostSteps);
        double earlier = 0;
        for (int look = FirstLook; ; look = (int)(LookSpacing * look))
        {
            while (Steps < Math.Min(look, mostSteps) && !lanczos.HasEnded) lanczos.Step();
            double violation = Math.Max(0, -tridiagonal.RitzValue(0));
            bool hasSettled = violation > allowed && earlier >= SettledShare * violation;
            bool isLast = lanczos.HasEnded || Steps >= mostSteps;
            if (hasSettled || isLast || tridiagonal.Excludes(-allowed, slack.Order, Chance)) return violation;
            earlier = violation;
        }
    }

    /// <summary>
    /// Puts the last estimate's most negative Ritz vectors into a matrix's first rows. Returns how many.
    /// </summary>
    public int NegativeVectors(in Dense vectors)
    {
        LanczosMatrix tridiagonal = lanczos.Tridiagonal;
        using var scratch = new Scratch();
        Dense coefficients = scratch.Matrix(Steps, vectors.Rows);
        double least = tridiagonal.RitzValue(0);
        int useful = tridiagonal.CountBelow(UsefulShare * least);
        int count = 0;
        for (int index = 0; index < useful && count < vectors.Rows; count++)
        {
            double value = tridiagonal.RitzValue(index);
            tridiagonal.RitzVector(value, coefficients.Column(count));
            index = Math.Max(index + 1, tridiagonal.CountBelow(value - CopyShare * least));
        }

        lanczos.Combine(seed, coefficients.Part(0, 0, Steps, count).Transposed, vectors.Part(0, 0, count, slack.Order));
        return count;
    }
}
