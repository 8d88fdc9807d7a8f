using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Text.Unicode;

namespace TreeIpm.Native;

/// <summary>One caller's last plan and message, and its solve or command while one is under way.</summary>
internal sealed unsafe class NativeSolver : IDisposable
{
    private const int MessageBytes = 4096;

    /// <summary>Allocated in advance, so that a failure can be reported with no memory left.</summary>
    private readonly byte[] message = GC.AllocateArray<byte>(MessageBytes, pinned: true);
    private readonly NativeCommands commands = new();
    private volatile Action? cancel;
    private bool isClaimed;
    private Plan? plan;
    private SdpFactor? factor;
    private Precision precision;

    /// <summary>Null while solves are not to prove.</summary>
    private ProofOptions? proving;
    private Proof? proof;

    public byte* Message => (byte*)Unsafe.AsPointer(ref message[0]);

    public bool TryClaim() => !Interlocked.Exchange(ref isClaimed, true);

    public void Cancel()
    {
        cancel?.Invoke();
        commands.Cancel();
    }

    public void Dispose() => commands.Dispose();

    public Code Start(Command* command)
    {
        bool isFree = true;
        Code code = Claimed(() =>
        {
            if (command is null) throw new ArgumentException("The command is NULL.");
            isFree = !commands.IsRunning;
            if (isFree) commands.Start(*command);
        });
        return isFree ? code : Code.Busy;
    }

    public Code Wait(double seconds, CommandOutcome* outcome) =>
        Claimed(() =>
        {
            if (outcome is null) throw new ArgumentException("The outcome is NULL.");
            SetMessage(commands.Wait(seconds, out *outcome));
        });

    public Code SetPrecision(Precision wanted)
    {
        if (!TryClaim()) return Code.Busy;
        bool isKnown = wanted is Precision.Auto or Precision.Double or Precision.Extended;
        if (isKnown) precision = wanted;
        else SetMessage("There is no such precision.");
        Volatile.Write(ref isClaimed, false);
        return isKnown ? Code.Ok : Code.BadInput;
    }

    public Code Solve(Data* data, Settings* settings, Result* result) =>
        Solve(data is null, settings, result, (options, token) => Run(*data, settings, options, ref *result, token));

    public Code Solve(Sdp* sdp, Settings* settings, Result* result) =>
        Solve(sdp is null, settings, result, (options, token) => Run(*sdp, settings, options, ref *result, token));

    public Code SetProving(SizeLimits* limits) =>
        Claimed(() => proving = limits is null ? null : Arguments.Proving(*limits));

    public Code Verify(Data* data, Settings* settings, Result* result) =>
        Solve(data is null, settings, result, (options, token) => Check(*data, options, ref *result, token));

    public Code CopyProof(Proved* proved) =>
        Claimed(() =>
        {
            if (proved is null) throw new ArgumentException("The proof is NULL.");
            Proof held = proof ?? throw new ArgumentException("The last call was no proof. See treeipm_set_proving.");
            proved->Lower = held.Lower ?? double.NegativeInfinity;
            proved->Upper = held.Upper ?? double.PositiveInfinity;
            proved->Infeasible = held.Infeasible ?? 0;
            proved->LowerRestsOnLimit = held.LowerRestsOnLimit ? 1 : 0;
            proved->UpperRestsOnLimit = held.UpperRestsOnLimit ? 1 : 0;
        });

    public Code Factor(int* rank, double* values) =>
        Claimed(() =>
        {
            if (rank is null) throw new ArgumentException("The rank is NULL.");
            SdpFactor held = factor ?? throw new ArgumentException("The last solve was not of a treeipm_sdp.");
            *rank = held.Rank;
            if (values is not null) held.CopyTo(values);
        });

    /// <summary>A certificate has none.</summary>
    private static void SetFigures(ref Result result, double? objective, double? dual, IReadOnlyList<double>? errors)
    {
        result.Objective = objective ?? double.NaN;
        result.DualObjective = dual ?? double.NaN;
        for (int k = 0; k < Result.ErrorCount; k++) result.Errors[k] = errors?[k] ?? double.NaN;
    }

    private Code Claimed(Action call)
    {
        if (!TryClaim()) return Code.Busy;
        try
        {
            call();
            return Code.Ok;
        }
        catch (Exception exception)
        {
            return Failure(exception);
        }
        finally
        {
            cancel = null;
            Volatile.Write(ref isClaimed, false);
        }
    }

    private Code Solve(bool isNull, Settings* given, Result* result, Action<SolverOptions, CancellationToken> run) =>
        Claimed(() =>
        {
            // It has no timer, so it needs no disposal, and a late Cancel is safe.
            var source = new CancellationTokenSource();
            cancel = source.Cancel;
            message[0] = 0;
            (factor, proof) = (null, null);
            if (isNull || result is null) throw new ArgumentException("The problem or the result is NULL.");
            long began = Stopwatch.GetTimestamp();
            Settings settings = given is null ? default : *given;
            SolverOptions options = Arguments.Options(settings) with { Precision = precision };
            if (settings.Progress is not null) options = options with { Progress = new Callback(settings, source) };

            // A solve and its proof share the time.
            using Budget.Scope scope = Limits.Enter(proving is null ? null : options.TimeLimit, options.MemoryLimit);
            run(options, source.Token);
            result->Seconds = Stopwatch.GetElapsedTime(began).TotalSeconds;
        });

    private void Run(in Data data, Settings* given, SolverOptions options, ref Result result, CancellationToken token)
    {
        ConicProblem problem = Arguments.Problem(data);
        if (given is not null) options = options with { Start = Arguments.Start(*given, data.A, problem) };
        if (proving is not null) problem.RequireProvable();
        ConicSolution solution = problem.Solve(options, plan, token);
        if (proving is not null) proof = solution.Prove(proving with { Solver = options }, token);
        using Budget.Scope suspended = Budget.Suspend();
        for (int j = 0; result.X is not null && j < solution.X.Count; j++) result.X[j] = solution.X[j];
        if (result.Y is not null) solution.CopyY(new Span<double>(result.Y, data.A.Rows));
        if (result.S is not null) solution.CopyS(new Span<double>(result.S, data.A.Rows));
        (result.Status, result.ReusedPlan) = (solution.Status, solution.ReusedPlan ? 1 : 0);
        (result.Method, result.Iterations) = (solution.Plan.Method, solution.Statistics.Iterations);
        SetFigures(ref result, solution.Objective, solution.DualObjective, solution.Errors);
        plan = solution.Plan;
        SetNotes(solution.Notes);
    }

    private void Run(in Sdp sdp, Settings* settings, SolverOptions options, ref Result result, CancellationToken token)
    {
        if (settings is not null && (settings->StartX is not null || settings->StartY is not null))
        {
            throw new ArgumentException("treeipm_solve_sdp takes no start.");
        }

        (Problem problem, Variable matrix) = SdpArguments.Read(sdp);
        Solution solution = Solver.Solve(problem, options, token);
        if (proving is not null) proof = solution.Prove(proving with { Solver = options }, token);
        using Budget.Scope suspended = Budget.Suspend();
        for (int row = 0; result.Y is not null && row < sdp.Rows; row++) result.Y[row] = solution.Multipliers[row];
        (result.Status, result.ReusedPlan) = (solution.Status, 0);
        (result.Method, result.Iterations) = (solution.Plan.Method, solution.Statistics.Iterations);
        SetFigures(ref result, solution.Objective, solution.DualObjective, solution.Errors);
        factor = new SdpFactor(solution, matrix);
        SetNotes(solution.Notes);
    }

    private void Check(in Data data, SolverOptions options, ref Result result, CancellationToken token)
    {
        ConicProblem problem = Arguments.Problem(data);
        ReadOnlySpan<double> x = Arguments.Span(result.X, data.A.Columns, "x");
        ReadOnlySpan<double> y = Arguments.Span(result.Y, data.A.Rows, "y");
        Verification found = problem.Verify(x, y, (proving ?? new ProofOptions()) with { Solver = options }, token);
        SetFigures(ref result, found.Objective, found.DualObjective, found.Errors);
        proof = found.Proof;
        SetNotes([]);
    }

    private void SetNotes(IReadOnlyList<string> notes) =>
        SetMessage(string.Join('\n', [.. proof?.Notes ?? [], .. notes]));

    private void SetMessage(string text)
    {
        Utf8.FromUtf16(text, message.AsSpan(..^1), out _, out int length);
        message[length] = 0;
    }

    private Code Failure(Exception exception)
    {
        SetMessage(exception.Message);
        return exception switch
        {
            MemoryLimitException or OutOfMemoryException => Code.OutOfMemory,
            ArgumentException or UnsuitableMethodException or NotSupportedException => Code.BadInput,
            _ => Code.InternalError,
        };
    }

    private sealed class Callback(Settings settings, CancellationTokenSource source) : IProgress<IterationReport>
    {
        public void Report(IterationReport value)
        {
            var progress = new Progress
            {
                Iteration = value.Iteration,
                Method = value.Method,
                Objective = value.Objective,
                DualObjective = value.DualObjective,
                PrimalError = value.PrimalError,
                DualError = value.DualError,
                Gap = value.Gap,
                Seconds = value.Elapsed.TotalSeconds,
            };
            if (settings.Progress(&progress, settings.Context) != 0) source.Cancel();
        }
    }
}
