namespace TreeIpm.Tool;

/// <summary>
/// What would leave an owner, and what follows from that. It is the list of docs/guide/private-data.md for one
/// agreement, and changes with it.
/// </summary>
internal sealed class Disclosure
{
    private const int Width = 116;

    private readonly Agreement agreement;
    private readonly string owner;
    private readonly string? parent;
    private readonly string[] children;
    private readonly IReadOnlyList<string> warnings;

    public Disclosure(Agreement agreement, string owner, IReadOnlyList<string> warnings)
    {
        (this.agreement, this.owner, this.warnings) = (agreement, owner, warnings);
        parent = agreement.ParentOf(owner);
        children = [.. agreement.Owners.Select(one => one.Name).Where(name => agreement.ParentOf(name) == owner)];
    }

    private bool IsPower => agreement.Ties.Count > 0;

    private bool IsRobust => agreement.Links.Count > 0;

    private IEnumerable<(string Key, string Heading, string[] Items)> Sections =>
        [
            ("border", "Its border, which the agreement shows to all", [.. Border()]),
            ("to_parent", $"To its parent, {parent}", parent is null ? [] : [.. ToParent()]),
            ("to_children", $"To its children, {string.Join(", ", children)}", children is [] ? [] : [.. ToChildren()]),
            ("to_all", "To every owner, through those", [.. ToAll()]),
            ("implies", "What that implies", [.. Implications()]),
            ("warnings", "Warnings", [.. warnings]),
        ];

    public static string SizeOf(Agreement agreement) =>
        agreement.Border is { } border ? $"{border.Indices.Count} shared indices and {border.Rows.Count} shared rows"
        : agreement.Ties.Count > 0 ? $"{agreement.Ties.Count} tie lines"
        : $"{agreement.Links.Count} links";

    public Json ToJson()
    {
        Json json = new Json().Add("owner", owner).Add("agreement", agreement.Fingerprint);
        json.Add("parent", parent).Add("children", children);
        foreach ((string key, _, string[] items) in Sections) json.Add(key, items);
        return json;
    }

    public override string ToString()
    {
        IEnumerable<string> sections =
            from section in Sections
            where section.Items.Length > 0
            select $"{section.Heading}:\n{string.Join('\n', section.Items.Select(Bullet))}";
        string title = $"What would leave '{owner}', under the agreement {agreement.Fingerprint}.";
        return string.Join("\n\n", sections.Prepend(title));
    }

    private static string Bullet(string item)
    {
        List<string> lines = ["  -"];
        foreach (string word in item.Split(' '))
        {
            if (lines[^1].Length + word.Length >= Width) lines.Add("   ");
            lines[^1] += $" {word}";
        }

        return string.Join('\n', lines);
    }

    private IEnumerable<string> Border()
    {
        foreach (TieLine tie in agreement.Ties.Where(tie => tie.From.Owner == owner || tie.To.Owner == owner))
        {
            yield return $"the tie line from bus {tie.From.Bus} of {tie.From.Owner} "
                + $"to bus {tie.To.Bus} of {tie.To.Owner}";
        }

        foreach (BorderLink link in agreement.Links.Where(link => link.From.Owner == owner || link.To.Owner == owner))
        {
            yield return $"the link from output {link.From.Output} of '{link.From.Subsystem}' at {link.From.Owner} "
                + $"to input {link.To.Input} of '{link.To.Subsystem}' at {link.To.Owner}";
        }

        if (agreement.Border is not { } border) yield break;
        int indices = border.Indices.Count(holders => holders.Any(holder => holder.Owner == owner));
        int rows = border.Rows.Count(holders => holders.Any(holder => holder.Owner == owner));
        yield return $"{indices} shared indices, with all entries between them, and {rows} shared rows";
    }

    private IEnumerable<string> ToParent()
    {
        yield return "in each iteration, a quadratic model of this owner's optimum "
            + "in the multipliers of the shared rows "
            + "and entries, and its values of those" + (children is [] ? "" : ", with its children's added");
        yield return "in each iteration, its longest step; and before a status, its largest errors";
        if (agreement.Border?.Rows.Count > 0) yield return "its part of each shared row's right side";
        if (IsPower)
        {
            yield return "for the proof of the bound and for the starts, Schur complements on the border buses";
            yield return "in each iteration of the local solver, a quadratic model in the border's voltages, and the "
                + "largest of its residuals";
        }

        if (IsRobust)
        {
            yield return "for each check of multipliers, each step of the stability test and each search for a "
                + "resonance, a Schur complement on the border's signals";
        }

        yield return "under masks that only all the other owners together can remove: its objectives, norms, orders, "
            + "and the sizes of its data as powers of two";
    }

    private IEnumerable<string> ToChildren()
    {
        yield return "in each iteration, the steps in the multipliers of the rows and entries that they share";
        yield return "before a status, the rounded sizes of those rows' residuals and terms";
        if (IsPower) yield return "in each iteration of the local solver, the multipliers of the border's voltages";
    }

    private IEnumerable<string> ToAll()
    {
        yield return "the totals of all: objectives, errors, step lengths, sizes as powers of two, and the result";
        yield return "its options, and whether a certificate rests on its part";
        if (IsPower)
        {
            yield return "which of its border buses are joined inside, and whether it has a reference bus there";
            yield return "whether some operator has a time limit";
            yield return "to the operators on the way to a tie's far end: the voltage and the prices at its own end";
        }

        if (!IsRobust) yield break;
        yield return "which of the signals that it receives reach which that it sends, and whether it is stable alone";
        yield return "the frequencies tried, which show to a factor of two where some owner has poles";
        yield return "to the owners on a border signal's way: the sizes of the gains into it and out of it";
    }

    private IEnumerable<string> Implications()
    {
        yield return "No row of its own is passed, and no message holds its own costs or rows as they stand. "
            + "But the messages are functions of them, so this is not secrecy.";
        if (parent is not null)
        {
            yield return $"{parent} learns how this owner behaves at the border, and "
                + (IsPower ? "so how its imports move with the price." : "can recover what lies on the border alone.");
        }

        yield return agreement.Owners.Count == 2
            ? "With two owners the masks hide nothing: the other one subtracts its share from each total."
            : "An owner that subtracts its share from a total has the sum of all the others'.";
        yield return "A neighbour that sends what it likes, or solves again with other data, learns more.";
    }
}
