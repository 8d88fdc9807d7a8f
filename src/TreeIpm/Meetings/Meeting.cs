using TreeIpm.Meetings;
using TreeIpm.Runtime;

namespace TreeIpm;

/// <summary>
/// One owner's seat among the owners of an <see cref="TreeIpm.Agreement"/>. All make the same calls in the same order.
/// After a failure or a missed time limit it serves no more. docs/guide/private-data.md says what the others learn.
/// </summary>
public sealed class Meeting : IDisposable, IServiceProvider
{
    /// <summary>A live neighbour answers within this share of the time-out.</summary>
    private const double AnswerShare = 0.05;

    private readonly Transcript transcript;
    private readonly Masks masks = new();
    private readonly PartyMail mail;
    private readonly MailGroup group;

    private Meeting(Agreement agreement, string name, OwnerKey key, MeetingOptions options)
    {
        (Agreement, Name) = (agreement, name);
        int self = agreement.NumberOf(name);
        OwnerTree tree = agreement.Tree;

        // With another owner's key, it would take that one's seat.
        if (agreement.OwnerOf(key.PublicKey) is >= 0 and int other && other != self)
        {
            masks.Dispose();
            throw new ClusterException($"This is the key of '{tree.Names[other]}', and not that of '{name}'.");
        }

        transcript = new Transcript(tree, self, options.Transcript);
        var seat = Seat.Take(agreement, self, key, masks.PublicKey);
        var attendance = new Attendance(agreement, seat, options, transcript);
        try
        {
            using var handshake = new Handshake(agreement, self, key, options.Timeout, transcript);
            masks.Pair(self, attendance.Wait(handshake));
        }
        catch
        {
            masks.Dispose();
            attendance.Links.Dispose();
            throw;
        }

        mail = new PartyMail(tree.Names, self, _ => attendance.Links, tree.NeighboursOf(self))
        {
            AnswerTime = TimeSpan.FromSeconds(Math.Max(1, AnswerShare * options.Timeout.TotalSeconds)),
        };
        attendance.Links.DeliverTo(mail);
        group = new MailGroup(tree, mail, masks, transcript);
    }

    /// <summary>The agreement that all have confirmed.</summary>
    public Agreement Agreement { get; }

    /// <summary>This owner.</summary>
    public string Name { get; }

    /// <summary>
    /// The rounds so far. In each, a message goes up every edge of the owners' tree, and one comes down.
    /// </summary>
    public long Rounds => transcript.Rounds;

    /// <summary>The bytes of the messages that this owner has sent.</summary>
    public long BytesSent => transcript.Bytes;

    /// <summary>
    /// Connects to this owner's neighbours, and waits until all owners have come with the same agreement.
    /// </summary>
    /// <param name="agreement">The agreement.</param>
    /// <param name="name">This owner.</param>
    /// <param name="key">Its key.</param>
    /// <param name="options">Where to listen, and how long to wait.</param>
    /// <param name="cancellationToken">Ends the wait.</param>
    /// <exception cref="ArgumentException">The agreement has no such owner.</exception>
    /// <exception cref="ClusterException">
    /// The key is not the agreement's, the owners disagree, or some have not come. The message names them.
    /// </exception>
    public static Meeting Open(
        Agreement agreement,
        string name,
        OwnerKey key,
        MeetingOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(agreement);
        ArgumentNullException.ThrowIfNull(key);
        using Budget.Scope scope = Limits.Enter(cancellationToken: cancellationToken);
        return new Meeting(agreement, name, key, options ?? new MeetingOptions());
    }

    /// <summary>
    /// Solves the joint problem, by six-pass. The result has the status, objective and errors of the whole, and this
    /// owner's own values and multipliers.
    /// </summary>
    /// <param name="problem">This owner's part.</param>
    /// <param name="options">
    /// The least tolerance and the first limit of any owner hold. All or none must have
    /// <see cref="SolverOptions.StopWhen"/>, and the solve stops when all of those say so.
    /// </param>
    /// <param name="border">In place of the agreement's, one that every owner derives from it in the same way.</param>
    /// <param name="cancellationToken">Ends the solve for all.</param>
    /// <exception cref="ArgumentException">The problem does not fit the border.</exception>
    /// <exception cref="UnsuitableMethodException">The options ask for what owners can't do.</exception>
    /// <exception cref="ClusterException">Another owner failed, or is lost.</exception>
    public Solution Solve(
        Problem problem,
        SolverOptions? options = null,
        Border? border = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(problem);
        options ??= new SolverOptions();
        using Budget.Scope scope = options.EnterBudget(cancellationToken);
        return new OwnersSolve(mail, group, problem.Expanded, options).Run(border ?? Agreement.RequireBorder());
    }

    /// <summary>Leaves. The others can't solve without this owner.</summary>
    public void Dispose()
    {
        mail.Dispose();
        masks.Dispose();
    }

    /// <summary>The packages for robustness and power flow get their exchanges this way.</summary>
    object? IServiceProvider.GetService(Type serviceType) => serviceType == typeof(OwnerGroup) ? group : null;
}
