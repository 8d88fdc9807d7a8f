namespace TreeIpm.Tool;

/// <summary>One owner's side of a command: its agreement and key, and then its meeting with the others.</summary>
internal sealed class OwnerSeat : IDisposable
{
    private readonly Terminal terminal;
    private readonly string agreementPath;
    private readonly string? transcriptPath;
    private readonly MeetingOptions options;
    private readonly OwnerKey? key;
    private Stream? transcript;
    private Meeting? meeting;

    public OwnerSeat(
        Terminal terminal,
        string name,
        string agreementPath,
        string? keyPath,
        string? transcriptPath,
        MeetingOptions options
    )
    {
        this.terminal = terminal;
        this.agreementPath = agreementPath;
        this.transcriptPath = transcriptPath;
        this.options = options;
        Name = name;
        Agreement = terminal.Read(agreementPath, Agreement.Read);
        key = keyPath is null ? null : terminal.Read(keyPath, OwnerKey.Read);
    }

    public string Name { get; }

    public Agreement Agreement { get; }

    public IReadOnlyList<string> Warnings { get; private set; } = [];

    /// <summary>Runs a check of the owner's file against the agreement, and blames a misfit on the agreement.</summary>
    public T Checked<T>(Func<T> check)
    {
        try
        {
            return check();
        }
        catch (ArgumentException misfit)
        {
            throw new InputException(agreementPath, null, misfit.Message);
        }
    }

    public void Warn(string path, IReadOnlyList<string> warnings)
    {
        Warnings = warnings;
        terminal.Warn(path, warnings);
    }

    /// <summary>Waits for the other owners.</summary>
    public Meeting Meet(PhaseTimer watch)
    {
        // An owner that restarts adds to what it sent before.
        if (transcriptPath is { } path) transcript = OutputStream.Open(path, FileMode.Append, isPrivate: true);
        meeting = Meeting.Open(Agreement, Name, key!, options with { Transcript = transcript });
        watch.End("meeting");
        return meeting;
    }

    /// <summary>If a limit ended the solve, its first note says whose, and who was being waited for.</summary>
    public void ShowInterruption(Solution? solution)
    {
        if (solution?.Status is SolveStatus.TimeLimit or SolveStatus.Cancelled)
        {
            terminal.Error.WriteLine(solution.Notes[0]);
        }
    }

    public (string, string)[] Summary() =>
        [
            ("owners", $"{string.Join(", ", Agreement.Owners.Select(owner => owner.Name))}; this is {Name}"),
            ("sent", $"{meeting!.BytesSent / Units.Mega:F2} MB in {meeting.Rounds} rounds"),
        ];

    public Json ToJson(Solution? solution) =>
        new Json()
            .Add("owner", Name)
            .Add("owners", Agreement.Owners.Select(owner => owner.Name))
            .Add("agreement", Agreement.Fingerprint)
            .Add("rounds", meeting!.Rounds)
            .Add("bytes", meeting.BytesSent)
            .Add("certificate_owners", solution?.CertificateOwners ?? [])
            .Add("warnings", Warnings);

    public void Dispose()
    {
        try
        {
            meeting?.Dispose();
        }
        finally
        {
            transcript?.Dispose();
            key?.Dispose();
        }
    }
}

internal static class OwnerJson
{
    /// <summary>Adds the key of an owner's run, which no other run has.</summary>
    public static Json Add(this Json json, OwnerSeat? seat, Solution? solution) =>
        seat is null ? json : json.Add("meeting", seat.ToJson(solution));
}
