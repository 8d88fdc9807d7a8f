using TreeIpm.Api;
using TreeIpm.Runtime;

namespace TreeIpm.Hosting;

/// <summary>One party's side of solves on private data, for packages that link the parties. Party 0 leads.</summary>
public sealed class PartySession : IDisposable
{
    /// <summary>
    /// How long a solve waits at its end for what it has sent to arrive, so that the party may then leave.
    /// </summary>
    private static readonly TimeSpan DrainTime = TimeSpan.FromSeconds(5);

    private readonly PartyMail mail;
    private int solving;

    /// <summary>Joins parties that have all met.</summary>
    /// <param name="names">The parties, in the order of their numbers.</param>
    /// <param name="self">This party's number.</param>
    /// <param name="connect">Makes the links, which the session then owns.</param>
    public PartySession(IEnumerable<string> names, int self, Func<IPeerListener, IPeerLinks> connect)
    {
        ArgumentNullException.ThrowIfNull(connect);
        mail = new PartyMail([.. names], self, connect);
    }

    /// <summary>Takes part in one solve, as <c>Party.Solve</c> of TreeIpm.Cluster describes.</summary>
    public Solution Solve(Problem problem, Variable shared, SolverOptions options, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(problem);
        ArgumentNullException.ThrowIfNull(shared);
        ArgumentNullException.ThrowIfNull(options);
        if (shared.Block.Sets is null || !problem.Has(shared.Block))
        {
            throw new ArgumentException("It must be a matrix of the problem, with index sets.", nameof(shared));
        }

        if (options.Host is not null || options.Textbook || options.StopWhen is not null)
        {
            throw new ArgumentException("A party can't use Host, Textbook or StopWhen.", nameof(options));
        }

        if (Interlocked.Exchange(ref solving, 1) == 1)
        {
            throw new InvalidOperationException("A party takes part in one solve at a time.");
        }

        try
        {
            if (mail.Fault is { } earlier) throw new ClusterException(earlier.Message);
            return JointSolve.Run(mail, problem.Expanded, options, CreateMethod, cancellationToken);
        }
        catch (Exception exception)
        {
            mail.Fail(exception);
            throw;
        }
        finally
        {
            mail.DrainAsync().Wait(DrainTime, CancellationToken.None);
            Volatile.Write(ref solving, 0);
        }

        IPartyMethod CreateMethod(PartyContext context) =>
            options.Method == SolverMethod.AdmmNeighbours
                ? new NeighbourParty(context, shared.Block)
                : SixPassParty.OnEntries(context, shared.Block);
    }

    /// <summary>Leaves. The others can't solve without this party.</summary>
    public void Dispose() => mail.Dispose();
}
