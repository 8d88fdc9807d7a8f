using Orleans.GrainDirectory;
using TreeIpm.Cluster.Hosting;
using TreeIpm.Cluster.Links;

namespace TreeIpm.Cluster.Parties;

/// <summary>Where parties sign in, on the leader's silo.</summary>
internal interface IPartyRegistryGrain : IGrainWithStringKey
{
    /// <summary>Signs in with the ticket from its greeting, or asks again.</summary>
    Task<Registration> Enter(string name, string ticket, IMailbox mailbox);
}

/// <summary>The parties, with the leader first and the others by name. They are empty until all have come.</summary>
[GenerateSerializer]
internal sealed record Registration(string[] Names, IMailbox[] Mailboxes, string? Refusal = null);

internal sealed class PartyRegistry(string leader, int count, Secret tickets)
{
    private readonly Dictionary<string, IMailbox> present = [];

    public Registration Enter(string name, string ticket, IMailbox mailbox)
    {
        if (!tickets.IsSigned(new Claim(Role.Party, name).Name, ticket))
        {
            return new([], [], $"this party did not greet as '{name}'");
        }

        lock (present)
        {
            // The leader's own number is reserved.
            if (
                name != leader
                && !present.ContainsKey(name)
                && present.Keys.Count(other => other != leader) == count - 1
            )
            {
                return new([], [], $"all {count} parties are there already");
            }

            if (!present.TryAdd(name, mailbox) && !present[name].Equals(mailbox))
            {
                return new([], [], $"another party is named '{name}'");
            }

            string[] names =
                present.Count < count
                    ? []
                    :
                    [
                        .. present
                            .Keys.OrderBy(other => other != leader)
                            .ThenBy(other => other, StringComparer.Ordinal),
                    ];
            return new(names, Array.ConvertAll(names, other => present[other]));
        }
    }
}

[Pinned, GrainDirectory(Pinning.Directory)]
internal sealed class PartyRegistryGrain(PartyRegistry registry) : Grain, IPartyRegistryGrain
{
    public Task<Registration> Enter(string name, string ticket, IMailbox mailbox) =>
        Task.FromResult(registry.Enter(name, ticket, mailbox));
}
