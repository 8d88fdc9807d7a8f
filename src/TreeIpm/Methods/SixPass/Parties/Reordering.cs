using TreeIpm.Runtime;

namespace TreeIpm.Methods.SixPass;

/// <summary>
/// An edge whose two ends list the separator in different orders, and differ in the signs of some imaginary parts.
/// </summary>
/// <param name="sources">For each of the parent's places in turn, the child's.</param>
/// <param name="signs">For each of the parent's places, the factor between the two.</param>
/// <param name="parent">The upper end, of which this is the first child.</param>
/// <param name="child">The lower end.</param>
internal sealed class Reordering(int[] sources, double[] signs, ILink<Message> parent, ILink<Message> child)
    : ILink<Message>
{
    private readonly Up report = Up.Allocate(sources.Length);
    private readonly Down answer = new(sources.Length);

    public void Post(Message message)
    {
        if (message is Down down)
        {
            answer.Broadcast = down.Broadcast;
            for (int k = 0; k < sources.Length; k++)
            {
                answer.Values[sources[k]] = signs[k] * down.Values[k];
            }

            child.Post(answer);
            return;
        }

        var up = (Up)message;
        report.Reduction = up.Reduction;
        for (int j = 0; j < sources.Length; j++)
        {
            report.Vector[j, 0] = signs[j] * up.Vector[sources[j], 0];
            if (!PassWire.HasMatrix(answer.Broadcast)) continue;
            for (int k = 0; answer.Broadcast.Parameters.IsEmbedded && k < TauVectors.Count; k++)
            {
                report.EmbeddingVectors[j, k] = signs[j] * up.EmbeddingVectors[sources[j], k];
            }

            report.DiagonalMagnitude[j, 0] = up.DiagonalMagnitude[sources[j], 0];
            for (int i = j; i < sources.Length; i++)
            {
                report.Matrix[i, j] =
                    signs[i] * signs[j] * up.Matrix[Math.Max(sources[i], sources[j]), Math.Min(sources[i], sources[j])];
            }
        }

        parent.Post(report);
    }
}
