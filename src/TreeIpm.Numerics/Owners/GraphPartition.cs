namespace TreeIpm.Numerics;

/// <summary>
/// Cuts a graph into parts of about one size, across few edges: recursive multilevel bisection (Hendrickson and Leland,
/// 1995), with the refinement of Fiduccia and Mattheyses (1982).
/// </summary>
internal sealed class GraphPartition
{
    /// <summary>The smaller side may miss its size by this share.</summary>
    private const double Imbalance = 0.25;

    private const int CoarsestOrder = 30;

    /// <summary>Coarsening ends when it keeps more than this share of the vertices.</summary>
    private const double LeastShrinkage = 0.9;

    // Each bisection is the best of some tries: as many as visit this many vertices and edges, within these bounds.
    private const int WorkOfTries = 400_000;
    private const int FewestTries = 2;
    private const int MostTries = 100;

    /// <summary>A pass of refinement ends after so many moves that gain nothing.</summary>
    private const int MostIdleMoves = 100;

    private readonly int[] sizes;
    private readonly Dictionary<int, double>[] edges;

    private GraphPartition(int[] sizes, IEnumerable<(int A, int B, double Weight)> given)
    {
        this.sizes = sizes;
        edges = Array.ConvertAll(sizes, _ => new Dictionary<int, double>());
        foreach ((int a, int b, double weight) in given.Where(edge => edge.A != edge.B))
        {
            edges[b][a] = edges[a][b] = edges[a].GetValueOrDefault(b) + weight;
        }
    }

    private int Order => sizes.Length;

    /// <summary>Each vertex's part. With at least as many vertices as parts, none is empty.</summary>
    public static int[] Of(int[] sizes, IEnumerable<(int A, int B, double Weight)> edges, int parts)
    {
        var rest = new GraphPartition(sizes, edges);
        if (parts == 1) return new int[sizes.Length];
        int[] counts = [parts / 2, parts - parts / 2];
        int[] sides = rest.Bisect((double)counts[0] / parts);
        for (int side = 0; side < 2; side++)
        {
            while (sides.AsSpan().Count(side) < counts[side]) sides[Array.IndexOf(sides, 1 - side)] = side;
        }

        int[] result = new int[sizes.Length];
        for (int side = 0; side < 2; side++)
        {
            int next = 0;
            int[] numbers = Array.ConvertAll(sides, own => own == side ? next++ : -1);
            int[] within = Of(rest.SizesBy(numbers, next), rest.EdgesBy(numbers), counts[side]);
            for (int v = 0; v < result.Length; v++)
            {
                if (numbers[v] >= 0) result[v] = side * counts[0] + within[numbers[v]];
            }
        }

        return result;
    }

    private int[] SizesBy(int[] numbers, int count)
    {
        int[] sums = new int[count];
        for (int v = 0; v < Order; v++)
        {
            if (numbers[v] >= 0) sums[numbers[v]] += sizes[v];
        }

        return sums;
    }

    private IEnumerable<(int, int, double)> EdgesBy(int[] numbers) =>
        from v in Enumerable.Range(0, Order)
        where numbers[v] >= 0
        from edge in edges[v]
        where edge.Key > v && numbers[edge.Key] >= 0
        select (numbers[v], numbers[edge.Key], edge.Value);

    /// <summary>Each vertex's side, of which the first is to have a share of the size.</summary>
    private int[] Bisect(double share)
    {
        var random = new Random(1);
        double target = share * sizes.Sum();
        int tries = Math.Clamp(WorkOfTries / (Order + edges.Sum(own => own.Count)), FewestTries, MostTries);
        return Enumerable.Range(0, tries).Select(_ => TryBisect(target, random)).MinBy(sides => Cost(sides, target))!;
    }

    private int[] TryBisect(double target, Random random)
    {
        Budget.Poll();
        (int[] numbers, int count) = Match(mostSize: Imbalance * target, random);
        int[] sides;
        if (Order <= CoarsestOrder || count > LeastShrinkage * Order)
        {
            sides = Grow(target, random);
        }
        else
        {
            int[] coarse = new GraphPartition(SizesBy(numbers, count), EdgesBy(numbers)).TryBisect(target, random);
            sides = Array.ConvertAll(numbers, number => coarse[number]);
        }

        // The cost is summed anew, since a pass's own gain may be rounding.
        for ((double, double) cost = Cost(sides, target); ;)
        {
            Budget.Poll();
            Refine(sides, target);
            ((double, double) before, cost) = (cost, Cost(sides, target));
            if (cost.CompareTo(before) >= 0) return sides;
        }
    }

    /// <summary>Pairs vertices along heavy edges, and numbers the pairs.</summary>
    private (int[] Numbers, int Count) Match(double mostSize, Random random)
    {
        int[] order = [.. Enumerable.Range(0, Order)];
        random.Shuffle(order);
        int[] numbers = [.. Enumerable.Repeat(-1, Order)];
        int count = 0;
        foreach (int v in order.Where(v => numbers[v] < 0))
        {
            int partner = edges[v]
                .Where(edge => numbers[edge.Key] < 0 && sizes[v] + sizes[edge.Key] <= mostSize)
                .DefaultIfEmpty(new(v, 0))
                .MaxBy(edge => edge.Value / sizes[edge.Key])
                .Key;
            numbers[v] = numbers[partner] = count++;
        }

        return (numbers, count);
    }

    /// <summary>The first side, grown breadth first from a random vertex.</summary>
    private int[] Grow(double target, Random random)
    {
        int[] sides = [.. Enumerable.Repeat(1, Order)];
        var waiting = new Queue<int>([random.Next(Order)]);
        for (int size = 0, unreached = 0; size < target;)
        {
            int v = waiting.TryDequeue(out int next) ? next : unreached++;
            if (sides[v] == 0) continue;
            sides[v] = 0;
            size += sizes[v];
            foreach (int neighbour in edges[v].Keys) waiting.Enqueue(neighbour);
        }

        return sides;
    }

    private static double Excess(double size, double target) =>
        Math.Max(0, Math.Abs(size - target) - Imbalance * target);

    private int FirstSize(int[] sides) => sizes.Where((_, v) => sides[v] == 0).Sum();

    private (double Excess, double Cut) Cost(int[] sides, double target) =>
        (Excess(FirstSize(sides), target), EdgesBy(sides).Sum(edge => edge.Item1 == edge.Item2 ? 0 : edge.Item3));

    /// <summary>Moves each vertex at most once, the most gainful first, and keeps the best state on the way.</summary>
    private void Refine(int[] sides, double target)
    {
        double[] losses = new double[Order];
        var queue = new PriorityQueue<int, double>();
        for (int v = 0; v < Order; v++)
        {
            foreach ((int u, double weight) in edges[v]) losses[v] += sides[u] == sides[v] ? weight : -weight;
            queue.Enqueue(v, losses[v]);
        }

        bool[] hasMoved = new bool[Order];
        List<int> moves = [];
        int size = FirstSize(sides);
        (double Excess, double Change) state = (Excess(size, target), 0);
        (double, double) best = state;
        int kept = 0;
        while (moves.Count - kept < MostIdleMoves && queue.TryDequeue(out int v, out double loss))
        {
            int after = size + (sides[v] == 0 ? -sizes[v] : sizes[v]);
            if (hasMoved[v] || loss != losses[v] || Excess(after, target) > state.Excess) continue;
            (hasMoved[v], sides[v], size) = (true, 1 - sides[v], after);
            moves.Add(v);
            state = (Excess(size, target), state.Change + loss);
            if (state.CompareTo(best) < 0) (best, kept) = (state, moves.Count);
            foreach ((int u, double weight) in edges[v])
            {
                queue.Enqueue(u, losses[u] += sides[u] == sides[v] ? 2 * weight : -2 * weight);
            }
        }

        foreach (int v in moves.Skip(kept)) sides[v] = 1 - sides[v];
    }
}
