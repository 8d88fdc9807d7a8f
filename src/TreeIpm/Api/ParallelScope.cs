using TreeIpm.Runtime;

namespace TreeIpm.Api;

/// <summary>Gives a large problem's planning, setup and checks the use of several threads.</summary>
internal static class ParallelScope
{
    /// <summary>With fewer terms, a thread costs more to start than it saves.</summary>
    private const int ManyTerms = 200_000;

    /// <summary>Does some work, whose parallel regions are open to the options' threads.</summary>
    public static T Run<T>(Problem problem, SolverOptions options, Func<T> work)
    {
        if (problem.Terms.Length < ManyTerms || options.Threads == 1 || Scheduler.IsRunning) return work();
        T? result = default;
        Scheduler.RunWithHelpers(options.Threads, () => result = work());
        return result!;
    }
}
