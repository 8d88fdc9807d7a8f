using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;
using TreeIpm.Tool.Csdp;

namespace TreeIpm.Tool;

/// <summary>Runs a command line as all that a process does: on its console, and with its signals.</summary>
internal static class ConsoleRun
{
    /// <summary>SIGXFSZ, on Linux and macOS.</summary>
    private const PosixSignal FileSizeSignal = (PosixSignal)25;

    private const int StandardError = 2;

    /// <summary>With less address space, the runtime can't start its own threads.</summary>
    private const double LeastAddressSpace = 1.3e8;

    /// <param name="arguments">The command line.</param>
    /// <param name="workers">What this build has of a cluster.</param>
    /// <param name="prepare">Gets the command line once threads can be started.</param>
    public static int Run(string[] arguments, IWorkers? workers = null, Action<string[]>? prepare = null)
    {
        if (ProcessMemory.AddressSpace < LeastAddressSpace)
        {
            // The console would start a thread.
            using var handle = new SafeFileHandle(StandardError, ownsHandle: false);
            using var error = new FileStream(handle, FileAccess.Write, bufferSize: 0);
            error.Write("ulimit -v allows less than the 0.13 GB that the tool needs to start.\n"u8);
            return Exit.Memory;
        }

        ProcessMemory.FitAddressSpace();
        if (CsdpCommand.IsProgramName()) arguments = [CsdpCommand.CommandName, .. arguments];
        prepare?.Invoke(arguments);

        // The first Ctrl-C asks for the best iterate. A second ends the process.
        using var cancellation = new CancellationTokenSource();
        using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Cancel);
        bool isCsdp = arguments is [CsdpCommand.CommandName, ..];
        using PosixSignalRegistration? terminate =
            isCsdp ? PosixSignalRegistration.Create(PosixSignal.SIGTERM, Cancel) : null;

        // Past the file size limit a write then fails, where the signal would end the process.
        using PosixSignalRegistration? fileSize = OperatingSystem.IsWindows()
            ? null
            : PosixSignalRegistration.Create(FileSizeSignal, context => context.Cancel = true);
        return Dispatcher.Run(arguments, Terminal.OfConsole(cancellation.Token) with { Workers = workers });

        void Cancel(PosixSignalContext context)
        {
            context.Cancel = !cancellation.IsCancellationRequested;
            cancellation.Cancel();
        }
    }
}
