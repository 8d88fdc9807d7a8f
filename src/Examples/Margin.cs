using MathNet.Numerics.LinearAlgebra;
using TreeIpm.Robustness;

namespace Examples;

/// <summary>The margin of an uncertain plant in a loop with a controller.</summary>
internal static class Margin
{
    public static void Run()
    {
        (double[], double[]) lag = ([1], [1, 1]);  // 1 / (s + 1)
        var plant = Subsystem.FromTransferFunctions("plant", new[,] { { lag, lag }, { lag, lag } }, [new Uncertainty(UncertaintyKind.Real)]);
        var controller = Subsystem.Static("controller", Matrix<double>.Build.Dense(1, 1, -2), []);
        var network = new Network([plant, controller], [new Link("plant", 0, "controller", 0), new Link("controller", 0, "plant", 0)]);

        RobustnessResult result = RobustStability.Analyze(network, new RobustnessOptions { Margin = true });
        Console.WriteLine($"{result.Status}, margin {result.Margin:F2}");  // Robust, margin 3.00
    }
}
