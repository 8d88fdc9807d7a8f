using System.Runtime.CompilerServices;
using TreeIpm.Agents;

namespace TreeIpm.Cluster.Edges;

/// <summary>What a pass sends along a cut edge, and its size.</summary>
internal static class PassWire
{
    // The letter's kind, the edge, and two bytes: the passes that a Down ends and begins, or an Up's pass and its wish to halt.
    private const int Header = 1 + sizeof(int) + 2;
    private static readonly Pass?[] Passes = [null, Pass.Start, Pass.Predictor, Pass.Step, Pass.Centring, Pass.Corrector, Pass.Progress, Pass.KrylovSolve, Pass.KrylovProject];

    public static byte Code(Pass? pass) => (byte)Array.IndexOf(Passes, pass);

    public static Pass? Of(byte code) => Passes[code];

    public static bool MeasuresProgress(Pass? pass) => pass == Pass.Start || pass == Pass.Progress;

    /// <summary>Whether the answer that ends a pass holds the separator's values.</summary>
    public static bool HasValues(Broadcast broadcast) => broadcast.Ending == Pass.Predictor || broadcast.Ending == Pass.Corrector || broadcast.Ending == Pass.KrylovSolve;

    public static bool HasVector(Broadcast broadcast) => broadcast.Next!.SendsVector(broadcast.Parameters);

    public static bool HasMatrix(Broadcast broadcast) => broadcast.Next == Pass.Predictor;

    public static long DownBytes(Broadcast broadcast, long separator) => Header + Unsafe.SizeOf<StepParameters>() + (HasValues(broadcast) ? sizeof(double) * separator : 0);

    public static long UpBytes(Broadcast broadcast, long separator) =>
        Header + Unsafe.SizeOf<Reduction>() + sizeof(double) * ((HasVector(broadcast) ? separator : 0) + (HasMatrix(broadcast) ? separator + separator * (separator + 1) / 2 : 0));

    /// <summary>A report with room of its own.</summary>
    public static Up Room(int child, int separator) => new(child) { Vector = new(separator, 1), DiagonalMagnitude = new(separator, 1), Matrix = new(separator, separator) };
}
