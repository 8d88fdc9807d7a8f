using static System.FormattableString;

namespace TreeIpm.Robustness;

/// <summary>The verdict on nominal stability, with the reason if it is not proved.</summary>
internal sealed record NominalVerdict(NominalStability Stability, string? Reason = null)
{
    public static readonly NominalVerdict Proved = new(NominalStability.Proved);
}

/// <summary>Decides whether a network without its uncertainty is well-posed and stable, as the LMI needs.</summary>
internal sealed record Nominal
{
    /// <summary>Up to this many states the eigenvalues take milliseconds, and they name the pole at fault.</summary>
    private const int FewStates = 200;

    /// <summary>
    /// Whether loops of few states, and those that the sparse tests leave open, get dense eigenvalues.
    /// </summary>
    public bool UsesEigenvalues { get; init; } = true;

    /// <summary>The complex multiplications that the argument principle may spend on one loop.</summary>
    public double MostWork { get; init; } = double.PositiveInfinity;

    /// <summary>The user's, in which the reasons are put.</summary>
    public TimeBase Time { get; init; }

    /// <exception cref="OperationCanceledException">The budget expired.</exception>
    public NominalVerdict Examine(Network network) => Examine(Loops.Of(network));

    /// <summary>Each owner examines its own loops, and all together those that cross the border.</summary>
    /// <inheritdoc cref="Examine(Network)"/>
    public NominalVerdict Examine(JointNetwork network)
    {
        NominalVerdict own = Examine(network.OwnLoops);
        OwnerGroup group = network.Group;
        NominalStability[] all = Array.ConvertAll(group.Publish([own.Stability]), one => one[0]);
        if (OfPart(NominalStability.Unstable, "is not stable by itself") is { } unstable) return unstable;
        NominalVerdict joint = Examine(network.JointLoops);
        if (joint.Stability != NominalStability.Proved) return joint;
        return OfPart(NominalStability.NotProven, "could not be proved stable by itself") ?? joint;

        NominalVerdict? OfPart(NominalStability stability, string finding) =>
            own.Stability == stability ? own
            : Array.IndexOf(all, stability) is >= 0 and int owner
                ? new(stability, $"The part of '{group.Tree.Names[owner]}' {finding}.")
            : null;
    }

    private NominalVerdict Examine(IEnumerable<Loop> loops)
    {
        NominalVerdict result = NominalVerdict.Proved;
        foreach (Loop loop in loops)
        {
            Budget.ThrowIfExpired();
            NominalVerdict verdict = Examine(loop);
            if (verdict.Stability == NominalStability.Unstable) return verdict;
            if (result == NominalVerdict.Proved) result = verdict;
        }

        return result;
    }

    private NominalVerdict Examine(Loop loop)
    {
        Subsystem first = loop.Subsystems.First();
        if (loop.Wires.Length == 0) return ByPoles($"Subsystem '{first.Name}'", first.Poles);
        if (SmallGain.Holds(loop)) return NominalVerdict.Proved;

        string name = $"The loop through '{string.Join("' and '", loop.Border?.Owners ?? [first.Name])}'";
        long size = ClosedLoop.Size(loop.Subsystems, loop.Wires);
        bool mayUseEigenvalues = UsesEigenvalues && loop.Border is null;
        if (mayUseEigenvalues && size <= FewStates) return ByEigenvalues(name, loop);

        PoleCount count = new ArgumentPrinciple(loop, MostWork, Time).CountUnstablePoles();
        if (count.Unstable == 0) return NominalVerdict.Proved;
        if (count.Unstable > 0) return new(NominalStability.Unstable, $"{name} has {Describe(count)}.");
        if (mayUseEigenvalues && size <= ClosedLoop.MostStates) return ByEigenvalues(name, loop);
        string why = loop.Border is null ? "is too large for its eigenvalues" : "has eigenvalues that no owner knows";
        return new(NominalStability.NotProven, $"{name} {why}, and {count.Obstacle}.");
    }

    private string Describe(PoleCount count)
    {
        string poles = count.Unstable == 1 ? "a pole" : Invariant($"{count.Unstable} poles");
        string where = count.SeenAt is { } omega ? Invariant($", which shows at {Time.FromAxis(omega):G4} rad/s") : "";
        return $"{poles} {Time.Beyond(count.Line)}{where}";
    }

    private NominalVerdict ByEigenvalues(string name, Loop loop)
    {
        int order = (int)ClosedLoop.Size(loop.Subsystems, loop.Wires);
        if (Budget.RunDetached(order, () => ClosedLoop.Of(loop)?.Poles) is { } poles) return ByPoles(name, poles);
        return new(NominalStability.Unstable, $"{name} {Time.AtInfinity}.");
    }

    private NominalVerdict ByPoles(string name, Complex[] poles) =>
        Modes.AreStable(poles)
            ? NominalVerdict.Proved
            : new(NominalStability.Unstable, $"{name} {Time.DescribePole(poles.MaxBy(pole => pole.Real))}.");
}
