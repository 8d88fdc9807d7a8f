using System.Runtime.CompilerServices;

namespace TreeIpm.Numerics;

internal static class Compilation
{
#if COMPILED_AHEAD
    public const MethodImplOptions Hot = 0;
#else
    // Vector code must not start in the slow first tier. The option would also keep it from being compiled ahead of
    // time.
    public const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;
#endif
}
