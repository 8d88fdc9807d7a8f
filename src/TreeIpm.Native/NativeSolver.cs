using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Text.Unicode;

namespace TreeIpm.Native;

/// <summary>One caller's last plan and message, and its solve while one is under way.</summary>
internal sealed unsafe class NativeSolver
{
    private const int MessageBytes = 4096;

    /// <summary>Allocated in advance, so that a failure can be reported with no memory left.</summary>
    private readonly byte[] message = GC.AllocateArray<byte>(MessageBytes, pinned: true);
    private volatile Action? cancel;
    private bool isClaimed;
    private Plan? plan;
    private Precision precision;

    public byte* Message => (byte*)Unsafe.AsPointer(ref message[0]);

    public bool TryClaim() => !Interlocked.Exchange(ref isClaimed, true);

    public void Cancel() => cancel?.Invoke();

    public Code SetPrecision(Precision wanted)
    {
        if (!TryClaim()) return Code.Busy;
        bool isKnown = wanted is Precision.Auto or Precision.Double or Precision.Extended;
        if (isKnown) precision = wanted;
        else SetMessage("There is no such precision.");
        Volatile.Write(ref isClaimed, false);
        return isKnown ? Code.Ok : Code.BadInput;
    }

    public Code Solve(Data* data, Settings* settings, Result* result)
    {
        if (!TryClaim()) return Code.Busy;
        try
        {
            // It has no timer, so it needs no disposal, and a late Cancel is safe.
            var source = new CancellationTokenSource();
            cancel = source.Cancel;
            message[0] = 0;
            if (data is null || result is null) throw new ArgumentException("The problem or the result is NULL.");
            Run(*data, settings is null ? default : *settings, ref *result, source);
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

    private void Run(in Data data, in Settings settings, ref Result result, CancellationTokenSource source)
    {
        long began = Stopwatch.GetTimestamp();
        using Budget.Scope scope = Limits.Enter(memoryLimit: settings.MemoryLimit > 0 ? settings.MemoryLimit : null);
        ConicProblem problem = Arguments.Problem(data);
        SolverOptions options = Arguments.Options(settings, data.A, problem) with { Precision = precision };
        if (settings.Progress is not null) options = options with { Progress = new Callback(settings, source) };
        ConicSolution solution = problem.Solve(options, plan, source.Token);
        for (int j = 0; result.X is not null && j < solution.X.Count; j++) result.X[j] = solution.X[j];
        if (result.Y is not null) solution.CopyY(new Span<double>(result.Y, data.A.Rows));
        if (result.S is not null) solution.CopyS(new Span<double>(result.S, data.A.Rows));
        result.Status = solution.Status;
        result.Method = solution.Plan.Method;
        result.Iterations = solution.Statistics.Iterations;
        result.ReusedPlan = solution.ReusedPlan ? 1 : 0;
        result.Objective = solution.Objective ?? double.NaN;
        result.DualObjective = solution.DualObjective ?? double.NaN;
        for (int k = 0; k < Result.ErrorCount; k++) result.Errors[k] = solution.Errors?[k] ?? double.NaN;
        result.Seconds = Stopwatch.GetElapsedTime(began).TotalSeconds;
        plan = solution.Plan;
        SetMessage(string.Join('\n', solution.Notes));
    }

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
            ArgumentException or UnsuitableMethodException => Code.BadInput,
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
