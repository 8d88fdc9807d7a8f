using System.Security.Cryptography;
using TreeIpm.Meetings;

namespace TreeIpm;

/// <summary>
/// What owners settle before they solve together: who they are, and the border between their parts. It holds no private
/// number, and all must have the same one. Instances are immutable.
/// </summary>
public sealed class Agreement
{
    /// <summary>An agreement on a network's links, for robust stability.</summary>
    /// <exception cref="ArgumentException">
    /// An owner is malformed or repeated, or the border is malformed or does not connect all owners.
    /// </exception>
    public Agreement(IEnumerable<Owner> owners, IEnumerable<BorderLink> links)
        : this(owners, links ?? throw new ArgumentNullException(nameof(links)), [], null) { }

    /// <summary>An agreement on tie lines, for optimal power flow.</summary>
    /// <inheritdoc cref="Agreement(IEnumerable{Owner}, IEnumerable{BorderLink})"/>
    public Agreement(IEnumerable<Owner> owners, IEnumerable<TieLine> ties)
        : this(owners, [], ties ?? throw new ArgumentNullException(nameof(ties)), null) { }

    /// <summary>An agreement on the shared indices and rows of a conic problem.</summary>
    /// <inheritdoc cref="Agreement(IEnumerable{Owner}, IEnumerable{BorderLink})"/>
    public Agreement(IEnumerable<Owner> owners, Border border)
        : this(owners, [], [], border ?? throw new ArgumentNullException(nameof(border))) { }

    private Agreement(
        IEnumerable<Owner> owners,
        IEnumerable<BorderLink> links,
        IEnumerable<TieLine> ties,
        Border? border
    )
    {
        Owners = [.. owners ?? throw new ArgumentNullException(nameof(owners))];
        Links = [.. links];
        Ties = [.. ties];
        Border = border;
        Tree = AgreementChecks.TreeOf(this);
        using var text = new MemoryStream();
        Write(text);
        Fingerprint = Convert.ToHexStringLower(SHA256.HashData(text.ToArray()));
    }

    /// <summary>The owners.</summary>
    public IReadOnlyList<Owner> Owners { get; }

    /// <summary>The links between owners' subsystems. It is empty for any other kind of agreement.</summary>
    public IReadOnlyList<BorderLink> Links { get; }

    /// <summary>The lines between operators' areas. It is empty for any other kind of agreement.</summary>
    public IReadOnlyList<TieLine> Ties { get; }

    /// <summary>What the parts of a conic problem share. It is null for any other kind of agreement.</summary>
    public Border? Border { get; }

    /// <summary>
    /// The SHA-256 of what <see cref="Write"/> gives, so a file's layout and comments don't change it.
    /// </summary>
    public string Fingerprint { get; }

    internal OwnerTree Tree { get; }

    /// <summary>
    /// Reads an agreement in JSON. Comments, trailing commas and any letter case in keys are allowed.
    /// </summary>
    /// <param name="stream">The file's content.</param>
    /// <param name="name">Its name, for messages.</param>
    /// <exception cref="InputException">It is malformed.</exception>
    public static Agreement Read(Stream stream, string name) =>
        new AgreementReader(InputFile.ReadText(stream, name), name).Read();

    /// <summary>Writes it in JSON.</summary>
    public void Write(Stream stream) => AgreementWriter.Write(this, stream);

    /// <summary>
    /// The owner that this one connects to, or null for the root. The owners form a tree, and only a parent and its
    /// child ever connect.
    /// </summary>
    /// <exception cref="ArgumentException">The agreement has no such owner.</exception>
    public string? ParentOf(string owner) => Tree.Parents[NumberOf(owner)] is >= 0 and int up ? Tree.Names[up] : null;

    /// <summary>
    /// Checks that a problem fits an owner's side of the <see cref="Border"/>. Returns warnings of what its neighbours
    /// could recover of it.
    /// </summary>
    /// <exception cref="ArgumentException">It does not fit, or the agreement has no such owner or border.</exception>
    public IReadOnlyList<string> Check(Problem problem, string owner)
    {
        ArgumentNullException.ThrowIfNull(problem);
        _ = NumberOf(owner);
        return [.. Exposure.Of(new OwnBorder(problem.Expanded, RequireBorder(), owner))];
    }

    internal Border RequireBorder() =>
        Border ?? throw new ArgumentException("the agreement names links or tie lines, and no shared indices or rows");

    /// <summary>The number of the owner with a key, or -1.</summary>
    internal int OwnerOf(string publicKey) =>
        Owners.Select(owner => OwnerKey.Canonical(owner.PublicKey)).ToList().IndexOf(publicKey);

    internal int NumberOf(string owner) =>
        Array.IndexOf(Tree.Names, owner) is >= 0 and int number
            ? number
            : throw new ArgumentException($"'{owner}' is none of the owners: {string.Join(", ", Tree.Names)}");
}
