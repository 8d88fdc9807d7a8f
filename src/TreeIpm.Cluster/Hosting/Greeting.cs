using System.IO.Pipelines;
using System.Text;

namespace TreeIpm.Cluster.Hosting;

/// <summary>The lines of words that two processes exchange before Orleans takes over their connection.</summary>
internal sealed class Greeting(PipeReader input, PipeWriter output, CancellationToken cancellationToken)
{
    private const int LongestLine = 4096;

    /// <summary>Any text as one word, which is never empty.</summary>
    public static string Quoted(string text) => "=" + Uri.EscapeDataString(text);

    public static string Unquoted(string word) => Uri.UnescapeDataString(word.AsSpan(Math.Min(1, word.Length)));

    public async Task WriteAsync(params string[] words) =>
        await output
            .WriteAsync(Encoding.ASCII.GetBytes(string.Join(' ', words) + '\n'), cancellationToken)
            .ConfigureAwait(false);

    /// <summary>
    /// The words of a line, or none if what comes is no greeting. Nothing after the line is consumed.
    /// </summary>
    public async Task<string[]> ReadAsync()
    {
        while (true)
        {
            ReadResult read = await input.ReadAsync(cancellationToken).ConfigureAwait(false);
            string text = Encoding.Latin1.GetString(read.Buffer.Slice(0, Math.Min(read.Buffer.Length, LongestLine)));
            int end = text.AsSpan().IndexOfAnyExceptInRange(' ', '~');
            SequencePosition after = read.Buffer.GetPosition(end + 1);
            input.AdvanceTo(after, end < 0 ? read.Buffer.End : after);
            if (end >= 0 || read.IsCompleted || text.Length == LongestLine)
            {
                return end >= 0 && text[end] == '\n' ? text[..end].Split(' ') : [];
            }
        }
    }
}
