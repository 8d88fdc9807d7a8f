using TreeIpm.Meetings;

namespace TreeIpm;

/// <summary>
/// How the owners' problems make one. Its objective is the sum of theirs, where a maximum counts as the minimum of its
/// negative. All numbers here count from 0, and an owner's matrices are counted apart from its other variables.
/// </summary>
public sealed class Border
{
    /// <summary>Names what is shared.</summary>
    /// <param name="indices">
    /// Each is one index of a joint semidefinite matrix, as each of its holders numbers it. The owners' matrices are
    /// principal submatrices of the joint one, so the entries between shared indices are shared.
    /// </param>
    /// <param name="rows">
    /// Each is one row of the joint problem: the sum of a row of each holder, with the sum of their right sides.
    /// </param>
    public Border(
        IEnumerable<IEnumerable<(string Owner, int Matrix, int Index)>> indices,
        IEnumerable<IEnumerable<(string Owner, int Row)>> rows
    )
    {
        ArgumentNullException.ThrowIfNull(indices);
        ArgumentNullException.ThrowIfNull(rows);
        Indices = [.. indices.Select(holders => holders.ToList().AsReadOnly())];
        Rows = [.. rows.Select(holders => holders.ToList().AsReadOnly())];
    }

    /// <summary>The shared indices.</summary>
    public IReadOnlyList<IReadOnlyList<(string Owner, int Matrix, int Index)>> Indices { get; }

    /// <summary>The shared rows.</summary>
    public IReadOnlyList<IReadOnlyList<(string Owner, int Row)>> Rows { get; }

    /// <summary>Cuts a file's problem across few entries and rows, for a trial.</summary>
    /// <returns>The content of each owner's file, in the same format, and the border between them.</returns>
    /// <exception cref="NotSupportedException">The problem is complex, or has too few unknowns.</exception>
    public static (IReadOnlyList<byte[]> Files, Border Border) Split(ProblemFile file, IReadOnlyList<string> owners)
    {
        ArgumentNullException.ThrowIfNull(file);
        ArgumentNullException.ThrowIfNull(owners);
        ArgumentOutOfRangeException.ThrowIfZero(owners.Count, nameof(owners));
        var split = new ProblemSplit(file.AsStated().Problem, owners);
        return ([.. owners.Select((_, part) => split.FileOf(part, file.Format))], split.Border);
    }
}
