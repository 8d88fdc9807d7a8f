using System.Security.Cryptography.X509Certificates;

namespace TreeIpm.Cluster.Hosting;

internal enum Role
{
    Coordinator,
    Worker,
    LeadingParty,
    Party,
}

/// <summary>The role that a process claims. Only a party has a name.</summary>
internal sealed record Claim(Role Role, string Name = "")
{
    /// <summary>A name is cut to this length, which no certificate's reaches.</summary>
    private const int LongestName = 100;

    public string Name { get; } = Name[..Math.Min(Name.Length, LongestName)];

    public bool IsParty => Role is Role.LeadingParty or Role.Party;
}

/// <summary>A process's claim, the credentials that prove it, and the rules for accepting others' claims.</summary>
/// <exception cref="InputException">The certificate can't be read.</exception>
internal sealed class Identity(Claim claim, ClusterOptions options)
{
    private const string CoordinatorsName = "coordinator";
    private const string WorkersPrefix = "worker";

    public Claim Claim => claim;

    public string Version => options.Version;

    public Credentials? Credentials { get; } = options.Certificate is null ? null : new(options.Certificate);

    public Secret? Secret => options.Secret;

    /// <summary>Whether any user of the machine can join it.</summary>
    public bool IsOpen => Credentials is null && Secret is null;

    /// <summary>
    /// For the party that leads: signs each name that a greeting has proved, which the party then shows to sign in.
    /// </summary>
    public Secret? Tickets { get; init; }

    /// <summary>Returns itself, if the others will believe its claim.</summary>
    /// <exception cref="InputException">Its certificate is for another role.</exception>
    public Identity Checked() =>
        FindRejection(Credentials?.Own, Claim) is { } rejection
            ? throw new InputException(Credentials!.Path, null, rejection)
            : this;

    /// <summary>Why a certificate of the set does not support a claim, or null if it does.</summary>
    public string? FindRejection(X509Certificate2? certificate, Claim claim)
    {
        if (Credentials is null) return null;
        if (certificate is null) return "it has no certificate";
        string holder = Credentials.NameOf(certificate);
        return claim.Role switch
        {
            Role.Coordinator when !MayCoordinate(holder) => $"the certificate of '{holder}' is not the coordinator's",
            _ when claim.IsParty && !MayBe(holder, claim.Name) =>
                $"the certificate of '{holder}' is not that of the party '{claim.Name}'",
            _ => null,
        };
    }

    private static bool AreEqual(string name, string other) => name.Equals(other, StringComparison.OrdinalIgnoreCase);

    private static bool IsWorkers(string name) => name.StartsWith(WorkersPrefix, StringComparison.OrdinalIgnoreCase);

    private bool IsInSet(string name) => Array.Exists(Credentials!.Names, listed => AreEqual(listed, name));

    private bool MayCoordinate(string holder) =>
        IsInSet(CoordinatorsName) ? AreEqual(holder, CoordinatorsName) : !IsWorkers(holder);

    /// <summary>A set may be named for machines. It is named for parties if it has this one's name, or ours.</summary>
    private bool MayBe(string holder, string party) =>
        AreEqual(holder, party) || !(IsInSet(party) || AreEqual(Credentials.NameOf(Credentials!.Own), Claim.Name));
}
