using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;

namespace TreeIpm.Tests;

/// <summary>Holds the layout that docs/architecture.md describes.</summary>
public class LayoutTests
{
    private static readonly string[] Layers =
    [
        "Model",
        "Cones",
        "Symbolic",
        "Kkt",
        "Runtime",
        "Methods",
        "Postsolve",
        "Api",
        "Formats",
        "Meetings",
    ];

    private static readonly string Solver = Path.Combine(Help.Repository, "src", "TreeIpm");

    [Fact]
    public void AFolderUsesOnlyThoseAboveIt()
    {
        List<string> faults = [];
        foreach ((int level, string layer) in Layers.Index())
        {
            // An internal type needs its folder's namespace. A public one may be in any folder, and is found by its
            // name.
            string[] below = Layers[(level + 1)..];
            string[] publicTypes = [.. below.SelectMany(Sources).SelectMany(PublicTypes)];
            string names = string.Join('|', publicTypes.Append("none-such"));
            string folders = string.Join('|', below.Append("none-such"));
            var use = new Regex(
                $@"\bTreeIpm\.({folders})\b|(?<![\w.])({folders})\.[A-Z]|(?<![\w.])({names})\b(?!\()|new ({names})\("
            );
            faults.AddRange(
                Sources(layer).SelectMany(path => use.Matches(Code(path)).Select(match => $"{path}: {match}"))
            );
        }

        Assert.Empty(faults);
    }

    [Fact]
    public void EveryFileIsInALayerAndItsInternalTypesAreInThatNamespace()
    {
        string[] folders = [.. Directory.GetDirectories(Solver).Select(Path.GetFileName).Except(["bin", "obj"])];
        Assert.Equal(Layers.Order(), folders.Order());
        Assert.Empty(Directory.GetFiles(Solver, "*.cs"));
        foreach (string layer in Layers)
        {
            Assert.All(Sources(layer).Where(path => !PublicTypes(path).Any()), path =>
                Assert.Contains($"namespace TreeIpm.{layer}", Code(path))
            );
        }
    }

    [Fact]
    public void TestsMirrorTheLayers() =>
        Assert.All(Layers, layer =>
            Assert.NotEmpty(
                Directory.GetFiles(
                    Path.Combine(Help.Repository, "tests", "TreeIpm.Tests", layer),
                    "*Tests.cs",
                    SearchOption.AllDirectories
                )
            )
        );

    [Fact]
    public void TheSolverOpensItsInternalsToTestsAndBenchmarksAlone()
    {
        var friends = (InternalsVisibleToAttribute[])
            typeof(Problem).Assembly.GetCustomAttributes(typeof(InternalsVisibleToAttribute), false);
        Assert.Equal(["TreeIpm.Benchmarks", "TreeIpm.Tests"], friends.Select(friend => friend.AssemblyName).Order());
    }

    [Fact]
    public void TheNumericalCoreIsAllInternal() =>
        Assert.Empty(typeof(TreeIpm.Numerics.Budget).Assembly.GetExportedTypes());

    [Fact]
    public void LinesEndByColumn120()
    {
        // The examples are quoted in the docs as they stand.
        string[] folders = ["src", "tests", "benchmarks"];
        IEnumerable<string> code = folders
            .SelectMany(folder =>
                Directory.GetFiles(Path.Combine(Help.Repository, folder), "*.cs", SearchOption.AllDirectories)
            )
            .Where(path => !Regex.IsMatch(path, @"[/\\](obj|bin|Examples)[/\\]"));
        Assert.Empty(code.Where(path => File.ReadLines(path).Any(line => line.Length > 120)).ToArray());
    }

    private static string[] Sources(string layer) =>
        Directory.GetFiles(Path.Combine(Solver, layer), "*.cs", SearchOption.AllDirectories);

    private static string Code(string path) =>
        Regex.Replace(File.ReadAllText(path), @"""(?:[^""\\\n]|\\.)*""|//.*", "");

    private static IEnumerable<string> PublicTypes(string path) =>
        Regex.Matches(Code(path), @"(?m)^public [a-z ]+ ([A-Z]\w+)").Select(match => match.Groups[1].Value);
}
