namespace TreeIpm.Robustness;

/// <summary>
/// A factor from both sides: a certifier proves one, and a search finds a worst case at a higher one. Both stand when
/// the time runs out.
/// </summary>
/// <param name="certifier">For the factor.</param>
/// <param name="search">For the other side. Owners have none.</param>
/// <param name="time">The user's.</param>
/// <param name="scoreUnit">The search's score at the factor 1.</param>
internal sealed class TwoSidedBound(Certifier certifier, LocalSearch? search, TimeBase time, double scoreUnit = 1)
{
    /// <summary>This share of a worst case's factor is far enough from it for a short sweep.</summary>
    private const double EasyShare = 0.5;

    /// <summary>Certificates at nearby frequencies lead to the same point, so only the worst few are tried.</summary>
    private const int MostCertificates = 3;

    private string? searchNote;

    public Certifier Certifier => certifier;

    /// <summary>The greatest factor of a sweep that has ended.</summary>
    public double? Proved { get; private set; }

    public IEnumerable<string> Notes => certifier.Notes.Append(searchNote).OfType<string>();

    private double ProvedScore => scoreUnit * (Proved ?? 0);

    /// <summary>
    /// The largest factor is proved only at the end of its sweep. So under a time limit, a worst case and easy
    /// factors come first.
    /// </summary>
    public double ProveLargest()
    {
        if (Budget.HasTimeLimit && search is not null) ProveEasyFactors(search);
        return Prove(fixedFactor: null);
    }

    public double Prove(double? fixedFactor)
    {
        Proved = Math.Max(Proved ?? 0, certifier.Certify(fixedFactor));
        return Proved.Value;
    }

    /// <summary>Searches from the last sweep's dual certificates, and then from the grid if a gap is left.</summary>
    public void Search()
    {
        if (search is null) return;
        Budget.Report("seeking the worst case");
        Sweep sweep = certifier.Sweep!;
        IEnumerable<Point> failed = sweep
            .Points.Where(point => point.FittedValues is not null)
            .OrderBy(point => point != sweep.Worst)
            .ThenBy(point => point.Failed);
        foreach (Point point in failed.Take(MostCertificates).TakeWhile(_ => !search.IsCloseTo(ProvedScore)))
        {
            Complex[] fitted = Array.ConvertAll(sweep.Structure.NodeOfModelBlock, node => point.FittedValues![node]);
            WithinMemory(() => search.FromCertificate(time.FromAxis(point.Omega), point.Failed, fitted));
        }

        Survey();
    }

    /// <summary>At most 1, which is the verdict, and then a share of the worst case's factor.</summary>
    private void ProveEasyFactors(LocalSearch local)
    {
        Survey();
        double easy = local.Best is null ? 1 : EasyShare * Math.Min(Prover.MostMargin, local.Score / scoreUnit);
        foreach (double factor in easy > 1 ? [1, easy] : new[] { easy })
        {
            if (certifier.Certify(factor) == 0)
            {
                Search();
                return;
            }

            Proved = factor;
        }
    }

    private void Survey() => WithinMemory(() => search!.Survey(certifier.UsersFrequencies, ProvedScore));

    /// <summary>What is proved stands without the search.</summary>
    private void WithinMemory(Action seek)
    {
        try
        {
            seek();
        }
        catch (MemoryLimitException)
        {
            searchNote = "The search for a worst case needs more memory than is allowed.";
        }
    }
}
