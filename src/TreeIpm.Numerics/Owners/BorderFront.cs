namespace TreeIpm.Numerics;

/// <summary>
/// One owner's front over the unknowns that several owners hold. Each of them passes up the tree from its holders, and
/// is eliminated where they meet. So a front may have unknowns that its owner does not hold.
/// </summary>
internal sealed class BorderFront
{
    private readonly Dictionary<int, int> places;

    /// <param name="group">The owners.</param>
    /// <param name="holders">For each unknown of the border, the owners that hold it. All give the same lists.</param>
    public BorderFront(OwnerGroup group, IReadOnlyList<int[]> holders)
    {
        Group = group;
        OwnerTree tree = group.Tree;
        int[] tops = [.. holders.Select(tree.Top)];

        // In the order of elimination, so that each separator ascends in its parent's front.
        int[] ordered = [.. Enumerable.Range(0, holders.Count).OrderBy(unknown => tree.PlaceOf(tops[unknown]))];
        int[] SeparatorOf(int owner) => Array.FindAll(ordered, unknown => tree.Separates(owner, holders[unknown]));
        int[] ending = Array.FindAll(ordered, unknown => tops[unknown] == group.Self);
        Unknowns = [.. ending, .. SeparatorOf(group.Self)];
        Eliminated = ending.Length;
        places = Unknowns.Index().ToDictionary(pair => pair.Item, pair => pair.Index);
        ChildPlaces = Array.ConvertAll(group.Children, child => Array.ConvertAll(SeparatorOf(child), PlaceOf));
    }

    public OwnerGroup Group { get; }

    /// <summary>The unknowns that end here, and then the separator.</summary>
    public int[] Unknowns { get; }

    public int Count => Unknowns.Length;

    public int Eliminated { get; }

    /// <summary>The places of each child's separator.</summary>
    public int[][] ChildPlaces { get; }

    public int PlaceOf(int unknown) => places[unknown];

    /// <summary>
    /// The front within an owner's matrix, which gets one more row for each unknown that only passes through.
    /// </summary>
    /// <param name="rowOf">An unknown's row, or -1.</param>
    /// <param name="order">The matrix's order, before and after.</param>
    public MatrixBorder Within(Func<int, int> rowOf, ref int order)
    {
        int[] rows = new int[Count];
        for (int place = 0; place < Count; place++)
        {
            rows[place] = rowOf(Unknowns[place]) is >= 0 and int row ? row : order++;
        }

        return new MatrixBorder(this, rows);
    }

    /// <summary>Replaces this owner's share of each unknown by the sum over its holders.</summary>
    public void Sum(Span<double> byPlace)
    {
        AddChildren(byPlace);
        AskParent(byPlace);
        AnswerChildren(byPlace);
    }

    /// <summary>Adds what each child has on its separator.</summary>
    public void AddChildren(Span<double> byPlace)
    {
        foreach ((int child, int[] ofChild) in Group.Children.Zip(ChildPlaces))
        {
            double[] shares = Group.TakeNumbers(child, Topic.BorderValues);
            for (int k = 0; k < ofChild.Length; k++) byPlace[ofChild[k]] += shares[k];
        }
    }

    /// <summary>Sends the separator's part up, and replaces it by the parent's answer.</summary>
    public void AskParent(Span<double> byPlace)
    {
        if (Group.Parent < 0) return;
        Group.SendNumbers(Group.Parent, Topic.BorderValues, byPlace[Eliminated..]);
        Group.TakeNumbers(Group.Parent, Topic.BorderValues).CopyTo(byPlace[Eliminated..]);
    }

    public void AnswerChildren(ReadOnlySpan<double> byPlace)
    {
        foreach ((int child, int[] ofChild) in Group.Children.Zip(ChildPlaces))
        {
            double[] values = new double[ofChild.Length];
            for (int k = 0; k < values.Length; k++) values[k] = byPlace[ofChild[k]];
            Group.SendNumbers(child, Topic.BorderValues, values);
        }
    }

    /// <summary>Each child's Schur complement, or null if some subtree could not be factored.</summary>
    public double[][]? TakeUpdates()
    {
        double[][] messages = Array.ConvertAll(Group.Children, child => Group.TakeNumbers(child, Topic.BorderMatrix));
        return Array.Exists(messages, message => message is []) ? null : Array.ConvertAll(messages, own => own[1..]);
    }

    /// <summary>Sends this subtree's Schur complement, or null for a failure. Returns whether all succeeded.</summary>
    public bool SendUpdate(double[]? update)
    {
        // A message that has any number stands for success.
        double[] outcome = update is null ? [] : [1];
        if (Group.Parent >= 0)
        {
            Group.SendNumbers(Group.Parent, Topic.BorderMatrix, [.. outcome, .. update ?? []]);
            outcome = Group.TakeNumbers(Group.Parent, Topic.BorderMatrix);
        }

        foreach (int child in Group.Children) Group.SendNumbers(child, Topic.BorderMatrix, outcome);
        return outcome.Length > 0;
    }
}

/// <summary>
/// The unknowns of one owner's matrix that are the front's, by place. The matrix is the sum over all.
/// </summary>
internal sealed record MatrixBorder(BorderFront Front, int[] Unknowns)
{
    /// <summary>
    /// The border of a matrix in which each index stands for a run of unknowns, as a complex one does.
    /// </summary>
    /// <param name="group">The owners.</param>
    /// <param name="shared">For each index that several of them have, those, and its number here or -1.</param>
    /// <param name="width">The length of a run.</param>
    /// <param name="indices">
    /// The matrix's number of indices, before and after those that pass through are added.
    /// </param>
    public static MatrixBorder OfRuns(OwnerGroup group, (int[] Holders, int Index)[] shared, int width, ref int indices)
    {
        var front = new BorderFront(group, [.. shared.SelectMany(one => Enumerable.Repeat(one.Holders, width))]);
        int order = width * indices;
        int RowOf(int k) => shared[k / width].Index is >= 0 and int own ? width * own + k % width : -1;
        MatrixBorder border = front.Within(RowOf, ref order);
        indices = order / width;
        return border;
    }
}
