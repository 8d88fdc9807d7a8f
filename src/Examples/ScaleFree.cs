using TreeIpm.Robustness;

namespace Examples;

/// <summary>The paper's second experiment: ten scale-free networks of 500 subsystems at 1 rad/s.</summary>
internal static class ScaleFree
{
    public static void Run() => Experiment.Run(seed => Network.ScaleFree(500, seed), paper: [1498, 579, 261, 35, 14, 14, 168], comparable: 1, textbook: false);
}
