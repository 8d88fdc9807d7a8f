namespace TreeIpm.Runtime;

internal static class WorkerShares
{
    /// <summary>
    /// Shares in proportion to the workers' threads, but none past its worker's memory while another has some free.
    /// </summary>
    public static double[] Of(IReadOnlyList<(int Threads, double Bytes)> workers, double neededBytes)
    {
        double[] shares = new double[workers.Count];
        double shareLeft = 1;
        double threadsLeft = workers.Sum(worker => worker.Threads);
        double placedBytes = Math.Min(neededBytes, workers.Sum(worker => worker.Bytes));
        foreach (int k in Enumerable.Range(0, workers.Count).OrderBy(k => workers[k].Bytes / workers[k].Threads))
        {
            shares[k] = Math.Min(shareLeft * workers[k].Threads / threadsLeft, workers[k].Bytes / placedBytes);
            shareLeft -= shares[k];
            threadsLeft -= workers[k].Threads;
        }

        return shares;
    }
}
