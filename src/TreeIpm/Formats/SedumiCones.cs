namespace TreeIpm.Formats;

/// <summary>
/// SeDuMi's structure K as blocks. Any field that would change the problem, and is not understood, is refused.
/// </summary>
internal sealed class SedumiCones
{
    private static readonly string[] KnownFields =
    [
        "f",
        "l",
        "q",
        "r",
        "s",
        "z",
        "scomplex",
        "xcomplex",
        "ycomplex",
        "rank",
        "dualrank",
    ];

    private readonly Dictionary<string, MatValue> fields;
    private readonly string name;

    public SedumiCones(MatValue k, string name)
    {
        this.name = name;
        fields = k.Fields ?? throw Fault("K must be a structure");
        foreach ((string field, MatValue value) in fields) CheckField(field, value);
        CheckRanks("rank");
        CheckRanks("dualrank");
        AddBlocks();
    }

    /// <summary>One for each cone, and then one for the imaginary parts that no cone holds, if there are any.</summary>
    public List<Block> Blocks { get; } = [];

    /// <summary>Where each cone starts in x, and then the length of x.</summary>
    public List<long> Starts { get; } = [0];

    /// <summary>For a complex scalar of x, the vertex of its imaginary part.</summary>
    public Dictionary<int, int> ImaginaryVertices { get; } = [];

    /// <summary>The nonzero numbers in a field.</summary>
    public List<int> Sizes(string field, long most = ProblemFile.MostItems)
    {
        List<int> sizes = [];
        foreach (
            (_, _, double size, _) in fields.GetValueOrDefault(field) is { IsBlank: false } value ? Numeric(value) : []
        )
        {
            if (!(size >= 1 && size <= most && size == Math.Floor(size))) throw Refusal();
            sizes.Add((int)size);
        }

        return sizes;

        List<(int, int, double, double)> Numeric(MatValue given) =>
            given.Entries.Count > 0 ? given.Entries : throw Refusal();

        InputException Refusal() => Fault($"K.{field} must hold whole numbers up to {most}");
    }

    private InputException Fault(string cause) => new(name, null, cause);

    private void CheckField(string field, MatValue value)
    {
        // YALMIP's schur_funs, schur_data and schur_variables only tell its own solvers how to work.
        if (KnownFields.Contains(field) || value.IsBlank || field.StartsWith("schur_", StringComparison.Ordinal))
        {
            return;
        }

        throw Fault(
            field switch
            {
                "e" or "ep" or "ed" => "exponential cones (K.e) are not supported",
                "p" => "power cones (K.p) are not supported",
                _ => $"K.{field} is not supported",
            }
        );
    }

    /// <summary>A bound on each matrix's rank constrains nothing if it is at least the matrix's order.</summary>
    private void CheckRanks(string field)
    {
        if (fields.GetValueOrDefault(field) is not { IsBlank: false } ranks) return;
        Dictionary<int, double> bounds = [];
        foreach ((int i, int j, double bound, _) in ranks.Entries) bounds[i + j] = bound;
        foreach ((int i, int j, double order, _) in fields.GetValueOrDefault("s")?.Entries ?? [])
        {
            if (i + j >= (long)ranks.Rows * ranks.Columns || bounds.GetValueOrDefault(i + j) >= order) continue;
            throw Fault($"K.{field} bounds the rank of matrix {i + j + 1}, and rank constraints are not supported");
        }
    }

    private IEnumerable<(ConeKind Kind, int Size)> Cones()
    {
        List<int> broadcast = Sizes("s");
        HashSet<int> hermitian = [.. Sizes("scomplex", broadcast.Count)];
        return
        [
            .. Sizes("f").Select(size => (ConeKind.Free, size)),
            .. Sizes("l").Select(size => (ConeKind.Nonnegative, size)),
            .. Sizes("q").Select(size => (ConeKind.SecondOrder, size)),
            .. Sizes("r").Select(size => (ConeKind.Rotated, size)),
            .. broadcast.Select(
                (size, k) => (hermitian.Contains(k + 1) ? ConeKind.Hermitian : ConeKind.Symmetric, size)
            ),
            .. Sizes("z").Select(size => (ConeKind.Hermitian, size)),
        ];
    }

    private void AddBlocks()
    {
        Queue<int> complex = new(Sizes("xcomplex").Select(index => index - 1).Distinct().Order());
        List<int> unconstrained = [];
        foreach ((ConeKind kind, int size) in Cones())
        {
            bool isMatrix = kind is ConeKind.Symmetric or ConeKind.Hermitian;
            int start = Blocks.Count == 0 ? 0 : Blocks[^1].End;
            Starts.Add(Starts[^1] + (isMatrix ? (long)size * size : size));
            if (start + size > ProblemFile.MostItems || Starts[^1] > int.MaxValue)
            {
                throw Fault($"K describes more than the limit of {ProblemFile.MostItems} rows and scalars");
            }

            if (kind == ConeKind.Rotated && size < 2) throw Fault("K.r must hold sizes of at least 2");

            // Where a cone bounds only the real part of an entry, the imaginary part is free.
            int boundingEntries = kind switch
            {
                ConeKind.Free => 0,
                ConeKind.SecondOrder => 1,
                ConeKind.Rotated => 2,
                _ => size,
            };
            int order = size;
            for (; complex.TryPeek(out int index) && index < Starts[^1]; complex.Dequeue())
            {
                if (isMatrix) throw Fault($"K.xcomplex lists x({index + 1}), which is in a matrix. Use K.scomplex");
                if (index - Starts[^2] < boundingEntries) unconstrained.Add(index);
                else ImaginaryVertices[index] = start + order++;
            }

            Blocks.Add(new Block(kind, start, order));
        }

        if (Blocks.Count == 0) throw Fault("K describes no variable");
        if (complex.Count > 0) throw Fault("K.xcomplex lists an entry that x does not have");
        foreach ((int k, int index) in unconstrained.Index())
        {
            ImaginaryVertices[index] = Blocks[^1].End + k;
        }

        if (unconstrained.Count > 0)
        {
            Blocks.Add(new Block(ConeKind.Free, Blocks[^1].End, unconstrained.Count));
        }
    }
}
