using System.Security.Cryptography;
using System.Text;

namespace TreeIpm.Cluster.Hosting;

/// <summary>
/// A key that a command shares with the workers that it starts. Each side of a connection proves that it has the key,
/// for both sides' nonces and the port that was called. So a proof can be neither replayed nor relayed.
/// </summary>
internal sealed class Secret(string key)
{
    public const string NonceWord = "knocks";

    private const int KeyDigits = 64;

    public string Key => key;

    public static Secret Create() => new(Nonce());

    public static string Nonce() => RandomNumberGenerator.GetHexString(KeyDigits);

    /// <summary>The caller's part, once it has sent a nonce. Returns whether the other has the key.</summary>
    public async Task<bool> CallAsync(Greeting greeting, string nonce, int port)
    {
        if (await greeting.ReadAsync().ConfigureAwait(false) is not [string theirs, string proof]) return false;
        if (!IsSigned($"answer {nonce} {theirs} {port}", proof)) return false;
        await greeting.WriteAsync(Sign($"call {nonce} {theirs} {port}")).ConfigureAwait(false);
        return true;
    }

    /// <summary>The listener's part, after the caller's nonce. Returns whether the other has the key.</summary>
    public async Task<bool> AnswerAsync(Greeting greeting, string theirs, int port)
    {
        string nonce = Nonce();
        await greeting.WriteAsync(nonce, Sign($"answer {theirs} {nonce} {port}")).ConfigureAwait(false);
        return await greeting.ReadAsync().ConfigureAwait(false) is [string proof]
            && IsSigned($"call {theirs} {nonce} {port}", proof);
    }

    public string Sign(string text) =>
        Convert.ToHexString(HMACSHA256.HashData(Encoding.UTF8.GetBytes(key), Encoding.UTF8.GetBytes(text)));

    public bool IsSigned(string text, string proof) =>
        CryptographicOperations.FixedTimeEquals(Encoding.UTF8.GetBytes(Sign(text)), Encoding.UTF8.GetBytes(proof));
}
