using TreeIpm.Control;

namespace Examples;

/// <summary>Two masses on springs, each with a controller that sees only its own mass.</summary>
internal static class Controller
{
    public static void Run()
    {
        using FileStream stream = File.OpenRead(Path.Combine(AppContext.BaseDirectory, "data", "masses.json"));
        DesignResult result = Plant.Read(stream, "masses.json").Design();
        Console.WriteLine($"{result.Status}, within {1 - result.Optimality:P1}");  // Stabilizing, within 0.3 %
    }
}
