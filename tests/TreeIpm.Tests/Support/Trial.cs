using System.Text.Json.Nodes;

namespace TreeIpm.Tests.Support;

/// <summary>Owners with keys of their own, who meet on loopback, each on a thread.</summary>
internal sealed class Trial
{
    public Trial(int count)
    {
        Names = [.. Enumerable.Range(0, count).Select(k => $"o{k}")];
        Keys = [.. Names.Select(_ => OwnerKey.Create())];
        HashSet<string> addresses = [];
        while (addresses.Count < count) addresses.Add(Processes.FreeAddress());
        Owners = [.. addresses.Select((address, k) => new Owner(Names[k], address, Keys[k].PublicKey))];
        Transcripts = [.. Names.Select(_ => new MemoryStream())];
    }

    public string[] Names { get; }

    public OwnerKey[] Keys { get; }

    public Owner[] Owners { get; }

    public MemoryStream[] Transcripts { get; }

    /// <summary>Each owner shares one row with the next. With three, the middle one is the root.</summary>
    public Agreement Path =>
        new(Owners, new Border([], Names.Skip(1).Select((name, k) => new[] { (Names[k], k > 0 ? 1 : 0), (name, 0) })));

    public Task<T> Begin<T>(
        Agreement agreement,
        int owner,
        Func<Meeting, int, T> work,
        MeetingOptions options = null
    ) =>
        Processes.Bounded(() =>
        {
            options ??= new MeetingOptions { Transcript = Transcripts[owner] };
            using Meeting meeting = Meeting.Open(agreement, Names[owner], Keys[owner], options);
            return work(meeting, owner);
        });

    public Task<T>[] BeginAll<T>(Agreement agreement, Func<Meeting, int, T> work) =>
        [.. Names.Select((_, owner) => Begin(agreement, owner, work))];

    public T[] Run<T>(Agreement agreement, Func<Meeting, int, T> work) =>
        Task.WhenAll(BeginAll(agreement, work)).GetAwaiter().GetResult();

    /// <summary>What an owner has sent, from its transcript.</summary>
    public (string To, string Holds, byte[] Data)[] Sent(int owner) =>
        [
            .. from line in System.Text.Encoding.ASCII.GetString(Transcripts[owner].ToArray()).Split('\n')
               where line.Length > 0
               let message = JsonNode.Parse(line)
               let data = Convert.FromBase64String((string)message["data"])
               select ((string)message["to"], (string)message["holds"], data),
        ];
}
