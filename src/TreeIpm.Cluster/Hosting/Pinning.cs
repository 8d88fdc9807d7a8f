using Orleans.GrainDirectory;
using Orleans.Placement;
using Orleans.Runtime.Hosting;
using Orleans.Runtime.Placement;

namespace TreeIpm.Cluster.Hosting;

/// <summary>Marks a grain that lives on the silo that its key names.</summary>
[AttributeUsage(AttributeTargets.Class)]
internal sealed class PinnedAttribute() : PlacementAttribute(new PinnedPlacement());

internal sealed class PinnedPlacement : PlacementStrategy;

/// <summary>
/// Places pinned grains, and is their directory, which has nothing to keep. Orleans's own is spread over the silos, so
/// that a frozen one would hold up grains on the others.
/// </summary>
internal sealed class Pinning : IPlacementDirector, IGrainDirectory
{
    public const string Directory = "TreeIpm";

    public static string Key(SiloAddress silo, string name) => $"{silo.ToParsableString()} {name}";

    public static ISiloBuilder AddTo(ISiloBuilder silo) =>
        silo.AddPlacementDirector<PinnedPlacement, Pinning>().AddGrainDirectory(Directory, (_, _) => new Pinning());

    public Task<SiloAddress> OnAddActivation(
        PlacementStrategy strategy,
        PlacementTarget target,
        IPlacementContext context
    ) => Task.FromResult(SiloAddress.FromParsableString(target.GrainIdentity.Key.ToString()!.Split(' ')[0]));

    public Task<GrainAddress?> Register(GrainAddress address) => Task.FromResult<GrainAddress?>(address);

    public Task<GrainAddress?> Lookup(GrainId grainId) => Task.FromResult<GrainAddress?>(null);

    public Task Unregister(GrainAddress address) => Task.CompletedTask;

    public Task UnregisterSilos(List<SiloAddress> siloAddresses) => Task.CompletedTask;
}
