using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace TreeIpm.Native;

/// <summary>The functions of treeipm.h. A solver's pointer is only its number, so a stale one does no harm.</summary>
internal static unsafe class Exports
{
    private static readonly ConcurrentDictionary<nint, NativeSolver> Solvers = new();
    private static long lastNumber;

    [UnmanagedCallersOnly(EntryPoint = "treeipm_create")]
    public static nint Create()
    {
        try
        {
            nint number = (nint)Interlocked.Increment(ref lastNumber);
            Solvers[number] = new NativeSolver();
            return number;
        }
        catch (OutOfMemoryException)
        {
            return 0;
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "treeipm_solve")]
    public static Code Solve(nint number, Data* data, Settings* settings, Result* result) =>
        Solvers.TryGetValue(number, out NativeSolver? solver) ? solver.Solve(data, settings, result) : Code.BadSolver;

    [UnmanagedCallersOnly(EntryPoint = "treeipm_solve_sdp")]
    public static Code SolveSdp(nint number, Sdp* sdp, Settings* settings, Result* result) =>
        Solvers.TryGetValue(number, out NativeSolver? solver) ? solver.Solve(sdp, settings, result) : Code.BadSolver;

    [UnmanagedCallersOnly(EntryPoint = "treeipm_factor")]
    public static Code Factor(nint number, int* rank, double* values) =>
        Solvers.TryGetValue(number, out NativeSolver? solver) ? solver.Factor(rank, values) : Code.BadSolver;

    [UnmanagedCallersOnly(EntryPoint = "treeipm_set_precision")]
    public static Code SetPrecision(nint number, Precision precision) =>
        Solvers.TryGetValue(number, out NativeSolver? solver) ? solver.SetPrecision(precision) : Code.BadSolver;

    [UnmanagedCallersOnly(EntryPoint = "treeipm_set_proving")]
    public static Code SetProving(nint number, SizeLimits* limits) =>
        Solvers.TryGetValue(number, out NativeSolver? solver) ? solver.SetProving(limits) : Code.BadSolver;

    [UnmanagedCallersOnly(EntryPoint = "treeipm_verify")]
    public static Code Verify(nint number, Data* data, Settings* settings, Result* result) =>
        Solvers.TryGetValue(number, out NativeSolver? solver) ? solver.Verify(data, settings, result) : Code.BadSolver;

    [UnmanagedCallersOnly(EntryPoint = "treeipm_proved")]
    public static Code Proved(nint number, Proved* proved) =>
        Solvers.TryGetValue(number, out NativeSolver? solver) ? solver.CopyProof(proved) : Code.BadSolver;

    [UnmanagedCallersOnly(EntryPoint = "treeipm_start")]
    public static Code Start(nint number, Command* command) =>
        Solvers.TryGetValue(number, out NativeSolver? solver) ? solver.Start(command) : Code.BadSolver;

    [UnmanagedCallersOnly(EntryPoint = "treeipm_wait")]
    public static Code Wait(nint number, double seconds, CommandOutcome* outcome) =>
        Solvers.TryGetValue(number, out NativeSolver? solver) ? solver.Wait(seconds, outcome) : Code.BadSolver;

    /// <summary>
    /// The wheel's <c>treeipm</c> command. It takes over the console and the signals, so it is not in treeipm.h.
    /// </summary>
    [UnmanagedCallersOnly(EntryPoint = "treeipm_tool_main")]
    public static int RunTool(int count, byte** arguments) => ConsoleRun.Run(NativeCommands.Texts(arguments, count));

    [UnmanagedCallersOnly(EntryPoint = "treeipm_cancel")]
    public static Code Cancel(nint number)
    {
        if (!Solvers.TryGetValue(number, out NativeSolver? solver)) return Code.BadSolver;
        solver.Cancel();
        return Code.Ok;
    }

    [UnmanagedCallersOnly(EntryPoint = "treeipm_message")]
    public static byte* Message(nint number) =>
        Solvers.TryGetValue(number, out NativeSolver? solver)
            ? solver.Message
            : (byte*)Unsafe.AsPointer(ref MemoryMarshal.GetReference("There is no such solver."u8));

    [UnmanagedCallersOnly(EntryPoint = "treeipm_free")]
    public static Code Free(nint number)
    {
        if (number == 0) return Code.Ok;
        if (!Solvers.TryGetValue(number, out NativeSolver? solver)) return Code.BadSolver;
        if (!solver.TryClaim()) return Code.Busy;
        Solvers.TryRemove(number, out _);
        solver.Dispose();
        return Code.Ok;
    }
}
