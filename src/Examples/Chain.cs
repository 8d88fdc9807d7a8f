using TreeIpm.Robustness;

namespace Examples;

/// <summary>The paper's first experiment: ten chains of 100 subsystems at 1 rad/s.</summary>
internal static class Chain
{
    public static void Run() => Experiment.Run(seed => Network.Chain(100, seed), paper: [298, 198, 8, 99, 12, 12, 144], comparable: 4);
}
