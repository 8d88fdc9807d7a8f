using System.Text;
using System.Text.Json;
using Json.Schema;

namespace TreeIpm.Tests.Meetings;

public class AgreementTests
{
    private const string FirstKey =
        "MFkwEwYHKoZIzj0CAQYIKoZIzj0DAQcDQgAE9SE17Wjjc9iiv1Juxt7gEtyAv8jxktuTVYYsW893HXf0XuTG04kQpMhAwIBG1He13ICBMOVm"
        + "ma6I6aZoDmFu6g==";

    private const string Tie = """{"from_owner": "a", "from": 1, "to_owner": "b", "to": 7, "r": 0.01, "x": 0.1}""";

    private static readonly string SecondKey = OwnerKey.Create().PublicKey;
    private static readonly JsonSchema Schema =
        JsonSchema.FromFile(Path.Combine(Help.Repository, "docs", "agreement.schema.json"));

    private static readonly string Owners = $$"""
        "owners": [{"name": "a", "address": "a.example.org:7700", "public_key": "{{FirstKey}}"},
                   {"name": "b", "address": "[::1]:7700", "public_key": "{{SecondKey}}"}]
        """;

    [Theory]
    [InlineData($"\"ties\": [{Tie}]")]
    [InlineData("""
        "ties": [{"from_owner": "b", "from": 1, "to_owner": "a", "to": 1, "r": 0, "x": -0.1, "b": 0.3, "base_mva": 10,
                  "rating": 70, "ratio": 1.02, "shift": -3, "angle_min": -20, "angle_max": 25}]
        """)]
    [InlineData("""
        "links": [{"from_owner": "a", "from": "\"Süd\"", "output": 0, "to_owner": "b", "to": "<p>", "input": 2}]
        """)]
    [InlineData("""
        "indices": [[{"owner": "a", "matrix": 1, "index": 3}, {"owner": "b", "matrix": 2, "index": 1}]],
        "rows": [[{"owner": "b", "row": 4}, {"owner": "a", "row": 1}]]
        """)]
    public void VersionOneIsWrittenBackWholeAndFitsTheSchema(string border)
    {
        string text = $"{{\"version\": 1, {Owners}, {border}}}";
        Agreement agreement = Read(text);
        using JsonDocument written = JsonDocument.Parse(Help.Written(agreement.Write));
        Assert.True(JsonElement.DeepEquals(JsonDocument.Parse(text).RootElement, written.RootElement));
        Assert.True(Schema.Evaluate(written.RootElement).IsValid);

        string respelled = $"\uFEFF// Signed.\r\n{{{border}, {Owners.Replace("\"name", "\"Name")},}}";
        Assert.Equal(agreement.Fingerprint, Read(respelled).Fingerprint);
        Assert.NotEqual(agreement.Fingerprint, Read(text.Replace("org:7700", "org:7701")).Fingerprint);
    }

    [Theory]
    [InlineData("\"x\": 0.1", "\"x\": \"0.1\"", "line 2: tie 1: 'x' must hold finite numbers")]
    [InlineData("\"r\": 0.01, \"x\": 0.1", "\"r\": 0, \"x\": 0", "tie 1 has no impedance")]
    [InlineData("\"to_owner\": \"b\"", "\"to_owner\": \"c\"", "tie 1 names 'c', which is no owner")]
    [InlineData("\"to_owner\": \"b\"", "\"to_owner\": \"a\"", "tie 1 must join different owners")]
    [InlineData("\"r\"", "\"load\"", "the key 'load' is unknown")]
    [InlineData("\"name\": \"b\"", "\"name\": \"A\"", "the name is used twice")]
    [InlineData("\"name\": \"b\"", "\"name\": \"../b\"", "is not a name")]
    [InlineData("[::1]:7700", "::1", "the address must be HOST:PORT")]
    [InlineData("[::1]:7700", "a.example.org:7700", "another owner has the same address")]
    [InlineData(FirstKey, "AAAA", "the public key is not one")]
    [InlineData("E9SE17", "E9SE18", "the public key is not one")]
    [InlineData(Tie, "", "must name one kind of border")]
    [InlineData("\"ties\"", "\"version\": 2, \"ties\"", "later than 1")]
    public void AFaultIsNamed(string right, string wrong, string cause)
    {
        string text = $"{{{Owners}, \"ties\": [{Tie}]}}".Replace(right, wrong);
        Assert.Contains(cause, Assert.Throws<InputException>(() => Read(text)).Message);
    }

    [Fact]
    public void AnOwnerThatSharesNothingIsRefused()
    {
        var border = new Border([[("o0", 0, 0), ("o2", 0, 0)]], []);
        ArgumentException fault = Assert.Throws<ArgumentException>(() => new Agreement(new Trial(3).Owners, border));
        Assert.Contains("does not join 'o1'", fault.Message);
    }

    [Fact]
    public void AKeyReadsBackAndAPublicOneIsNoKey()
    {
        using var key = OwnerKey.Create();
        Assert.Equal(key.PublicKey, OwnerKey.Read(new MemoryStream(Help.Written(key.Write)), "k").PublicKey);
        string pem = $"-----BEGIN PUBLIC KEY-----\n{key.PublicKey}\n-----END PUBLIC KEY-----\n";
        Assert.Throws<InputException>(() => OwnerKey.Read(pem.AsStream(), "k"));
        Assert.Equal(key.PublicKey, OwnerKey.Canonical(pem));
    }

    private static Agreement Read(string text) =>
        Agreement.Read(new MemoryStream(Encoding.UTF8.GetBytes(text)), "a.json");
}
