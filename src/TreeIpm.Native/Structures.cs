using System.Runtime.InteropServices;

namespace TreeIpm.Native;

// These mirror treeipm.h, which says what each field means.
internal enum Code
{
    Ok,
    BadInput,
    OutOfMemory,
    InternalError,
    BadSolver,
    Busy,
}

[StructLayout(LayoutKind.Sequential)]
internal unsafe struct Matrix
{
    public int Rows;
    public int Columns;
    public int* Start;
    public int* Index;
    public double* Value;
}

[StructLayout(LayoutKind.Sequential)]
internal unsafe struct Cones
{
    public int Zero;
    public int Nonnegative;
    public int SecondOrderCount;
    public int* SecondOrder;
    public int SemidefiniteCount;
    public int* Semidefinite;
    public int Exponential;
    public int DualExponential;
    public int PowerCount;
    public double* Power;
}

[StructLayout(LayoutKind.Sequential)]
internal unsafe struct Data
{
    public Matrix P;
    public double* Q;
    public Matrix A;
    public double* B;
    public Cones Cones;
}

[StructLayout(LayoutKind.Sequential)]
internal unsafe struct Entries
{
    public int Count;
    public int* Matrix;
    public int* Row;
    public int* Column;
    public double* Real;
    public double* Imaginary;
}

[StructLayout(LayoutKind.Sequential)]
internal unsafe struct OuterProducts
{
    public int Count;
    public int* Matrix;
    public double* Weight;
    public double* Real;
    public double* Imaginary;
}

[StructLayout(LayoutKind.Sequential)]
internal unsafe struct Sdp
{
    public int Order;
    public int Hermitian;
    public int Maximize;
    public int Rows;
    public double* B;
    public int* Relation;
    public Entries Entries;
    public OuterProducts OuterProducts;
}

[StructLayout(LayoutKind.Sequential)]
internal struct Progress
{
    public int Iteration;
    public SolverMethod Method;
    public double Objective;
    public double DualObjective;
    public double PrimalError;
    public double DualError;
    public double Gap;
    public double Seconds;
}

[StructLayout(LayoutKind.Sequential)]
internal unsafe struct Settings
{
    public SolverMethod Method;
    public int MaxIterations;
    public int Threads;
    public double Tolerance;
    public double TimeLimit;
    public double MemoryLimit;
    public double* StartX;
    public double* StartY;
    public delegate* unmanaged<Progress*, void*, int> Progress;
    public void* Context;
}

[StructLayout(LayoutKind.Sequential)]
internal unsafe struct Result
{
    public const int ErrorCount = 6;

    public double* X;
    public double* Y;
    public double* S;
    public SolveStatus Status;
    public SolverMethod Method;
    public int Iterations;
    public int ReusedPlan;
    public double Objective;
    public double DualObjective;
    public fixed double Errors[ErrorCount];
    public double Seconds;
}

[StructLayout(LayoutKind.Sequential)]
internal struct SizeLimits
{
    public double Primal;
    public double Dual;
}

[StructLayout(LayoutKind.Sequential)]
internal struct Proved
{
    public double Lower;
    public double Upper;
    public SolveStatus Infeasible;
    public int LowerRestsOnLimit;
    public int UpperRestsOnLimit;
}

[StructLayout(LayoutKind.Sequential)]
internal unsafe struct CommandFile
{
    public byte* Name;
    public byte* Data;
    public long Size;
}

[StructLayout(LayoutKind.Sequential)]
internal unsafe struct Command
{
    public int ArgumentCount;
    public byte** Arguments;
    public int FileCount;
    public CommandFile* Files;
}

[StructLayout(LayoutKind.Sequential)]
internal unsafe struct CommandOutcome
{
    public byte* Progress;
    public int HasEnded;
    public int ExitCode;
    public byte* Output;
    public byte* Warnings;
    public int FileCount;
    public CommandFile* Files;
}
