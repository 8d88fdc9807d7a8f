using System.Numerics;

namespace TreeIpm.Tool.Report;

/// <summary>
/// Places a graph's vertices in the plane, about as far apart as they are in the graph: stochastic gradient descent on
/// the stress (Zheng, Pawar and Goodman, 2019), over the edges and the distances to a few pivots.
/// </summary>
internal static class GraphLayout
{
    private const int MostPivots = 50;
    private const int Rounds = 30;
    private const double LastRate = 0.1;

    /// <summary>Parts that are not connected lie this many edges further apart than any others.</summary>
    private const int IslandGap = 2;

    public static Complex[] Of(int count, (int From, int To)[] edges)
    {
        ILookup<int, int> neighbours = edges
            .Concat(edges.Select(edge => (From: edge.To, To: edge.From)))
            .ToLookup(edge => edge.From, edge => edge.To);
        List<(int From, int To, int Distance)> terms = [.. edges.Select(edge => (edge.From, edge.To, 1))];
        int[] nearest = [.. Enumerable.Repeat(int.MaxValue, count)];
        for (int k = 0; k < Math.Min(count, MostPivots); k++)
        {
            int pivot = Array.IndexOf(nearest, nearest.Max());
            foreach ((int vertex, int distance) in Distances(pivot, count, neighbours).Index())
            {
                nearest[vertex] = Math.Min(nearest[vertex], distance);
                if (distance > 1) terms.Add((pivot, vertex, distance));
            }
        }

        var random = new Random(1);
        Complex[] at = [.. nearest.Select(_ => new Complex(random.NextDouble(), random.NextDouble()))];
        (int From, int To, int Distance)[] shuffled = [.. terms];
        random.Shuffle(shuffled);
        double firstRate = Math.Pow(terms.Select(term => term.Distance).DefaultIfEmpty(1).Max(), 2);
        for (int round = 0; round < Rounds; round++)
        {
            double rate = firstRate * Math.Pow(LastRate / firstRate, round / (Rounds - 1.0));
            foreach ((int from, int to, int distance) in shuffled)
            {
                Complex offset = at[to] - at[from];
                if (offset == 0) continue;
                Complex move = Math.Min(1, rate / distance / distance) / 2 * (1 - distance / offset.Magnitude) * offset;
                at[from] += move;
                at[to] -= move;
            }
        }

        return at;
    }

    private static int[] Distances(int source, int count, ILookup<int, int> neighbours)
    {
        int[] distances = [.. Enumerable.Repeat(-1, count)];
        distances[source] = 0;
        var waiting = new Queue<int>([source]);
        while (waiting.TryDequeue(out int vertex))
        {
            foreach (int next in neighbours[vertex])
            {
                if (distances[next] >= 0) continue;
                distances[next] = distances[vertex] + 1;
                waiting.Enqueue(next);
            }
        }

        int apart = distances.Max() + IslandGap;
        return Array.ConvertAll(distances, distance => distance < 0 ? apart : distance);
    }
}
