namespace TreeIpm.Methods.SixPass.Batches;

/// <summary>
/// One thread's state for running batches: a working agent for each shape, which stays in its cache, and the messages
/// between a batch's members.
/// </summary>
internal sealed class Workspace(Storage storage)
{
    private readonly List<Agent?> standIns = [];
    private readonly List<Down?> answers = [];
    private readonly List<Up> reports = [];

    public Storage Lasting => storage;

    /// <summary>For the working buffers, which are given back before the others.</summary>
    public Storage Working { get; set; } = new();

    public Agent WorkingAgentOf(AgentShape shape)
    {
        while (standIns.Count <= shape.Number) standIns.Add(null);
        return standIns[shape.Number] ??= shape.CreateWorkingAgent(storage);
    }

    /// <summary>The message for a member whose separator has so many unknowns.</summary>
    public Down Answer(int separator)
    {
        while (answers.Count <= separator) answers.Add(null);
        return answers[separator] ??= new Down(separator);
    }

    /// <summary>A member's report. Its numbers lie in a scratch. On the way down its vector is the answer.</summary>
    public Up Report(int member)
    {
        while (reports.Count <= member) reports.Add(new Up());
        return reports[member];
    }
}
