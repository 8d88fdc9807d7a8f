namespace TreeIpm;

/// <summary>One of the owners in an <see cref="Agreement"/>.</summary>
/// <param name="name">Up to 64 ASCII letters, digits, dots, dashes and underscores.</param>
/// <param name="address">HOST:PORT, at which its neighbours reach it.</param>
/// <param name="publicKey">Its <see cref="OwnerKey.PublicKey"/>.</param>
public sealed class Owner(string name, string address, string publicKey)
{
    /// <summary>Its name.</summary>
    public string Name => name;

    /// <summary>Where its neighbours reach it.</summary>
    public string Address => address;

    /// <summary>The key by which they know it.</summary>
    public string PublicKey => publicKey;
}
