namespace TreeIpm.Robustness;

/// <summary>Cuts a network into one for each owner, across few links.</summary>
internal static class NetworkSplit
{
    public static (Network[] Parts, BorderLink[] Links) Of(Network network, IReadOnlyList<string> owners)
    {
        if (network.Subsystems.Count < owners.Count)
        {
            throw new NotSupportedException($"The model has too few subsystems for {owners.Count} owners.");
        }

        int[] parts = GraphPartition.Of(
            [.. network.Subsystems.Select(_ => 1)],
            network.Wires.Select(wire => (wire.From, wire.To, 1.0)),
            owners.Count
        );
        (Link Link, int From, int To)[] links =
            [.. network.Links.Zip(network.Wires, (link, wire) => (link, parts[wire.From], parts[wire.To]))];
        Network PartOf(int part) =>
            new(
                network.Subsystems.Where((_, k) => parts[k] == part),
                links.Where(link => link.From == part && link.To == part).Select(link => link.Link)
            )
            {
                SampleTime = network.SampleTime,
                Inputs = [.. network.Inputs.Where((_, k) => parts[network.InputPorts[k].Subsystem] == part)],
                Outputs = [.. network.Outputs.Where((_, k) => parts[network.OutputPorts[k].Subsystem] == part)],
            };
        IEnumerable<BorderLink> border =
            from cut in links
            where cut.From != cut.To
            let link = cut.Link
            select new BorderLink((owners[cut.From], link.From, link.Output), (owners[cut.To], link.To, link.Input));
        return ([.. Enumerable.Range(0, owners.Count).Select(PartOf)], [.. border]);
    }
}
