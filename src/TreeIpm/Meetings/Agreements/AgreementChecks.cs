namespace TreeIpm.Meetings;

/// <summary>The rules that an agreement must meet. Messages count items from 1.</summary>
internal static class AgreementChecks
{
    private const double LeastNumber = 1e-9;
    private const double LargestNumber = 1e12;

    /// <exception cref="ArgumentException">It breaks a rule.</exception>
    public static OwnerTree TreeOf(Agreement agreement)
    {
        string[] names = CheckOwners(agreement.Owners);
        List<int[]> holders = [];
        foreach ((int k, BorderLink link) in agreement.Links.Index())
        {
            holders.Add(Holders(names, $"link {k + 1}", [link.From.Owner, link.To.Owner]));
            Require(link.From.Output >= 0 && link.To.Input >= 0, $"link {k + 1}: a port's number is negative");
        }

        foreach ((int k, TieLine tie) in agreement.Ties.Index())
        {
            holders.Add(Holders(names, $"tie {k + 1}", [tie.From.Owner, tie.To.Owner]));
            CheckTie(tie, $"tie {k + 1}");
        }

        if (agreement.Border is { } border)
        {
            holders.AddRange([.. IndexHolders(names, border), .. RowHolders(names, border)]);
        }

        RequireConnected(names, holders);
        return new OwnerTree(names, holders);
    }

    public static int[][] IndexHolders(string[] names, Border border) =>
        [.. border.Indices.Select((index, k) => Holders(names, $"shared index {k + 1}", index.Select(at => at.Owner)))];

    public static int[][] RowHolders(string[] names, Border border) =>
        [.. border.Rows.Select((row, k) => Holders(names, $"shared row {k + 1}", row.Select(part => part.Owner)))];

    private static string[] CheckOwners(IReadOnlyList<Owner> owners)
    {
        Require(owners.Count is >= 2 and <= ExactSums.MostOwners, $"there must be 2 to {ExactSums.MostOwners} owners");
        HashSet<string> names = new(StringComparer.OrdinalIgnoreCase);
        HashSet<string> keys = [];
        HashSet<(string, int)> addresses = [];
        foreach (Owner owner in owners)
        {
            if (KeyNames.FaultOf(owner.Name) is { } fault) throw new ArgumentException(fault);
            string label = $"owner '{owner.Name}'";
            Require(names.Add(owner.Name), $"{label}: the name is used twice");
            (string, int)? address = Addresses.Parse(owner.Address);
            Require(address is not null, $"{label}: the address must be HOST:PORT, not '{owner.Address}'");
            Require(addresses.Add(address!.Value), $"{label}: another owner has the same address");
            string? key = OwnerKey.Canonical(owner.PublicKey);
            Require(OwnerKey.IsOnCurve(key), $"{label}: the public key is not one that 'treeipm key' prints");
            Require(keys.Add(key!), $"{label}: another owner has the same public key");
        }

        return [.. owners.Select(owner => owner.Name)];
    }

    private static void CheckTie(TieLine tie, string label)
    {
        double[] numbers =
            [tie.R, tie.X, tie.B, tie.BaseMva, tie.Rating, tie.Ratio, tie.Shift, tie.AngleMin, tie.AngleMax];
        Require(numbers.All(number => Math.Abs(number) < LargestNumber), $"{label}: a number is too large");
        Require(Math.Abs(tie.R) + Math.Abs(tie.X) > 1 / LargestNumber, $"{label} has no impedance");
        Require(tie.BaseMva > LeastNumber, $"{label}: the base must be positive");
        Require(tie.Rating >= 0, $"{label}: the rating is negative");
        Require(tie.Ratio == 0 || Math.Abs(tie.Ratio) >= LeastNumber, $"{label}: the tap ratio is next to zero");
        Require(tie.AngleMin <= tie.AngleMax, $"{label}: the lower limit on the angle is above the upper one");
    }

    private static int[] Holders(string[] names, string label, IEnumerable<string> owners)
    {
        List<int> holders = [];
        foreach (string owner in owners)
        {
            holders.Add(Array.IndexOf(names, owner));
            Require(holders[^1] >= 0, $"{label} names '{owner}', which is no owner");
        }

        bool areDifferent = holders.Count > 1 && holders.Distinct().Count() == holders.Count;
        Require(areDifferent, $"{label} must join different owners");
        return [.. holders];
    }

    private static void RequireConnected(string[] names, List<int[]> holders)
    {
        int[] parts =
            StrongComponents.OfUndirected(names.Length, holders.SelectMany(owners => owners.Zip(owners[1..])));
        int largest = parts.CountBy(part => part).MaxBy(part => part.Value).Key;
        int apart = Array.FindIndex(parts, part => part != largest);
        if (apart < 0) return;
        throw new ArgumentException(
            $"the border does not join '{names[apart]}' to '{names[Array.IndexOf(parts, largest)]}'. "
                + "Owners that share nothing have no joint problem"
        );
    }

    private static void Require(bool holds, string fault)
    {
        if (!holds) throw new ArgumentException(fault);
    }
}
