using System.CommandLine;

namespace TreeIpm.Tool.Commands;

/// <summary>A solving command that the owners of a problem's parts can run together.</summary>
internal abstract class JointCommand : SolvingCommand
{
    private const double LeastTimeout = 2;

    private readonly Option owner;
    private readonly Option agreement;
    private readonly Option key;
    private readonly Option timeout;
    private readonly Option disclosure;
    private readonly Option transcript;

    protected JointCommand(string name, string description, Terminal terminal)
        : base(name, description, terminal)
    {
        owner = AddOption("--as", "NAME", "Solve with the other owners of an agreement. The file is this one's part.");
        agreement = AddOption("--agreement", "FILE.json", "The owners, and the border between their parts.");
        key = AddOption("--key", "FILE.pem", "This owner's key, from 'treeipm key'.");
        timeout = AddOption("--timeout", "SECONDS", "How long another owner may be silent before it is lost (20).");
        disclosure = AddFlag("--disclosure", "Print what would leave this owner, and connect to no one.");
        transcript = AddOption("--transcript", "FILE.jsonl", "Keep every message that this owner sends.");
    }

    protected bool IsOwner => Has(owner);

    protected bool WantsDisclosure => Has(disclosure);

    protected abstract int RunOnFile();

    protected sealed override int Run()
    {
        try
        {
            return RunOnFile();
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException && Has(transcript))
        {
            // Every other file turns its faults into refusals itself.
            throw new Refusal(Exit.Output, $"{Text(transcript)}: cannot write: {OutputStream.CauseOf(fault)}");
        }
    }

    protected override ICoordinator? StartWorkers(SolverOptions options) => IsOwner ? null : base.StartWorkers(options);

    protected void RefuseForOwners(params Option[] options)
    {
        if (!IsOwner || Array.Find(options, Has) is not { } option) return;
        throw new Refusal(Exit.Usage, $"{option.Name} needs the whole problem, so an owner can't use it.");
    }

    /// <summary>Reads the agreement and the key, or returns null if this is no owner's run.</summary>
    /// <param name="options">The solver's options.</param>
    /// <param name="files">The command's input and its other outputs.</param>
    protected OwnerSeat? ReadSeat(SolverOptions options, params string?[] files)
    {
        if (!new[] { owner, agreement, key, timeout, disclosure, transcript }.Any(Has)) return null;
        if (!IsOwner || !Has(agreement) || !(Has(key) || WantsDisclosure))
        {
            throw new Refusal(Exit.Usage, "An owner needs all of --as, --agreement and --key.");
        }

        bool isSixPass = options is { Method: SolverMethod.Auto or SolverMethod.SixPass, Textbook: false };
        if (HasWorkerOptions || !isSixPass || options.Precision == Precision.Extended)
        {
            throw new Refusal(Exit.Usage, "Owners use six-pass, with no workers, --textbook or extended precision.");
        }

        // No output may replace the agreement or the key.
        string?[] secrets = [Text(agreement), Text(key)];
        foreach (string? output in files.Skip(1).Append(ReportName)) Reserve(output, secrets);
        ReserveText(Text(transcript), [.. files, .. secrets, ReportName]);
        MeetingOptions meeting = ReadMeetingOptions();
        return new OwnerSeat(Terminal, Text(owner)!, Text(agreement)!, Text(key), Text(transcript), meeting);
    }

    protected int Disclose(OwnerSeat seat)
    {
        var list = new Disclosure(seat.Agreement, seat.Name, seat.Warnings);
        Terminal.Output.WriteLine(WantsJson ? list.ToJson() : list);
        return Exit.Success;
    }

    private MeetingOptions ReadMeetingOptions()
    {
        var usual = new MeetingOptions();
        double? seconds = Number(timeout, LeastTimeout, MostSeconds);
        try
        {
            return new MeetingOptions
            {
                Listen = ListenAddress,
                Wait = Wait ?? usual.Wait,
                Timeout = seconds is null ? usual.Timeout : TimeSpan.FromSeconds(seconds.Value),
            };
        }
        catch (ArgumentException fault)
        {
            throw new Refusal(Exit.Usage, $"--listen: {fault.Message}");
        }
    }
}
