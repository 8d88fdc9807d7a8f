using TreeIpm.Cones;
using TreeIpm.Methods.SixPass;
using TreeIpm.Symbolic;

namespace TreeIpm.Methods.Completion;

/// <summary>
/// The completion method of Fukuda, Kojima, Murota and Nakata (2001). No matrix is split into cones, so the agents'
/// fronts hold only the Schur complement. The passes, with their refinement and their other cones, are those of
/// six-pass.
/// </summary>
internal static class CompletionMethod
{
    public static IConeMethod Create(Problem problem, SymbolicFactorization symbolic, GivenPoint? start, int threads) =>
        new SixPassMethod(problem, symbolic, start, textbook: false, host: null, threads, CreateCone);

    public static Cone CreateCone(ConeLayout layout, Storage storage) =>
        layout.Sparsity is null ? Cone.Create(layout, storage) : new CompletionCone(layout, storage);
}
