using System.IO.Compression;
using System.Text;
using FsCheck;
using FsCheck.Xunit;
using TreeIpm.Model;
using TreeIpm.Postsolve;
using TreeIpm.Symbolic;

[assembly: CollectionBehavior(CollectionBehavior.CollectionPerAssembly, MaxParallelThreads = 2)]

namespace TreeIpm.Tests.Support;

/// <summary>A property over seeds, which are the same on every run.</summary>
public sealed class SeededAttribute : PropertyAttribute
{
    public SeededAttribute(int runs = 20) =>
        (MaxTest, Replay, QuietOnSuccess, Arbitrary) = (runs, "(20260101,7)", true, [typeof(Seeds)]);
}

public static class Seeds
{
    public static Arbitrary<int> Any() => FsCheck.Fluent.Arb.From(FsCheck.Fluent.Gen.Choose(0, 1_000_000));
}

/// <summary>A test that needs another program, and is skipped where that is not installed.</summary>
public sealed class NeedsAttribute : FactAttribute
{
    public NeedsAttribute(string program)
    {
        if (
            !Environment
                .GetEnvironmentVariable("PATH")
                .Split(Path.PathSeparator)
                .Any(folder => File.Exists(Path.Combine(folder, program)))
        )
        {
            Skip = $"{program} is not installed";
        }
    }
}

/// <summary>A test that needs a file from outside the repository, and is skipped without it.</summary>
public sealed class NeedsFileAttribute : FactAttribute
{
    public NeedsFileAttribute(string path) =>
        Skip = File.Exists(Path.Combine(Help.Repository, path)) ? null : $"{path} is missing";
}

public sealed class Watcher<T>(Action<T> action) : IProgress<T>
{
    public void Report(T value) => action(value);
}

public sealed class Folder : IDisposable
{
    private readonly string root = Directory.CreateTempSubdirectory("treeipm").FullName;

    public string[] Files => Directory.GetFiles(root);

    public string this[string name] => Path.Combine(root, name);

    public string Write(string name, string text)
    {
        File.WriteAllText(this[name], text);
        return this[name];
    }

    public void Dispose() => Directory.Delete(root, recursive: true);
}

public static class Help
{
    public static readonly string Repository = FindRepository();

    public static string Sample(string name) =>
        File.ReadAllText(Path.Combine(Repository, "src", "Examples", "data", name));

    public static MemoryStream AsStream(this string text) => new(Encoding.UTF8.GetBytes(text));

    public static byte[] Written(Action<Stream> write)
    {
        var stream = new MemoryStream();
        write(stream);
        return stream.ToArray();
    }

    public static byte[] Gzip(byte[] bytes) =>
        Written(stream =>
        {
            using var packer = new GZipStream(stream, CompressionLevel.Optimal, leaveOpen: true);
            packer.Write(bytes);
        });

    public static void Near(double expected, double? actual, double tolerance = 1e-6) =>
        Assert.True(
            Math.Abs(expected - actual.Value) <= tolerance * (1 + Math.Abs(expected)),
            $"{actual} is not within {tolerance} of {expected}"
        );

    public static Solution Optimal(Problem problem, SolverOptions options = null)
    {
        Solution solution = Solver.Solve(problem, options);
        Assert.Equal(SolveStatus.Optimal, solution.Status);
        return solution;
    }

    /// <summary>A point of a problem that has scalars alone.</summary>
    internal static UserPoint ScalarPoint(Problem problem, double[] x, double[] y, double[] s)
    {
        Decomposition cones = Planner.ConnectedParts(problem);
        var point = new UserPoint(new Pattern(cones), cones.Cones, y);
        for (int v = 0; v < x.Length; v++)
        {
            (point.X[point.Pattern.Diagonal(v)], point.S[point.Pattern.Diagonal(v)]) = (x[v], s[v]);
        }

        return point;
    }

    public static Problem MaxCut(int order, int degree)
    {
        var random = new Random(order);
        var builder = new ProblemBuilder();
        SymmetricVariable x = builder.AddSymmetric(order);
        IEnumerable<LinearExpression> edges = Enumerable
            .Range(0, order * degree / 2)
            .Select(_ => x[random.Next(order), random.Next(order)]);
        builder.Minimize(LinearExpression.Sum(edges));
        for (int i = 0; i < order; i++) builder.AddEquality(x[i, i], 1);
        return builder.Build();
    }

    /// <summary>Lovász's theta of a random graph.</summary>
    public static Problem Theta(int order, int edges)
    {
        (int, int)[] pairs =
            [.. Enumerable.Range(0, order).SelectMany(i => Enumerable.Range(0, i).Select(j => (i, j)))];
        new Random(1).Shuffle(pairs);
        return Theta(order, pairs[..edges]);
    }

    public static Problem Theta(int order, IEnumerable<(int I, int J)> edges)
    {
        var builder = new ProblemBuilder();
        SymmetricVariable x = builder.AddSymmetric(order);
        builder.Maximize(x.Dot(Matrix<double>.Build.Dense(order, order, 1)));
        builder.AddEquality(x.Dot(Matrix<double>.Build.DenseIdentity(order)), 1);
        foreach ((int i, int j) in edges) builder.AddEquality(x[i, j], 0);
        return builder.Build();
    }

    /// <summary>A fit to 70 numbers, in a cone that is long enough to be split.</summary>
    public static Problem LeastNorm(int seed, bool isRotated)
    {
        var random = new Random(seed);
        var builder = new ProblemBuilder();
        VectorVariable x = builder.AddNonnegative(4);
        int first = isRotated ? 2 : 1;
        VectorVariable cone = isRotated ? builder.AddRotatedCone(72) : builder.AddSecondOrderCone(71);
        for (int k = 0; k < 70; k++) builder.AddEquality(cone[first + k], random.Signed() * x[k % 4] - random.Signed());
        builder.Minimize(isRotated ? cone[0] + 2 * cone[1] : cone[0]);
        return builder.Build();
    }

    /// <summary>The problem with each cost and right side changed by up to this share of itself.</summary>
    public static Problem Changed(this Problem problem, double share)
    {
        var random = new Random(1);
        Term[] cost = [.. problem.Cost.Select(term => new Term(term.I, term.J, Moved(term.Value)))];
        double[] sides = [.. problem.RightSides.Select(Moved)];
        return new(problem.Blocks, cost, problem.Offset, problem.Maximize, problem.RowStart, problem.Terms, sides)
        {
            Quadratic = problem.Quadratic,
        };

        double Moved(double value) => value * (1 + share * random.Signed());
    }

    public static double Signed(this Random random) => 2 * random.NextDouble() - 1;

    public static Matrix<double> Dense(this Random random, int rows, int columns) =>
        Matrix<double>.Build.Dense(rows, columns, (_, _) => random.Signed());

    /// <summary>It has about six entries in a row.</summary>
    public static Matrix<double> Sparse(this Random random, int rows, int columns) =>
        CreateMatrix.Dense(rows, columns, (_, _) => random.Next(columns) < 6 ? random.Signed() : 0);

    public static Matrix<double> Symmetric(this Random random, int order) =>
        random.Dense(order, order) is var half ? half + half.Transpose() : null;

    public static double Least(this Matrix<double> matrix) =>
        matrix.Evd(Symmetricity.Symmetric).EigenValues.Min(value => value.Real);

    public static double Dot(this Matrix<double> a, Matrix<double> b) => a.PointwiseMultiply(b).Enumerate().Sum();

    /// <summary>Runs another program to its end, and returns what it printed.</summary>
    public static string Run(string program, params string[] arguments)
    {
        using var process = System.Diagnostics.Process.Start(
            new System.Diagnostics.ProcessStartInfo(program, arguments)
            {
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            }
        );
        (Task<string> output, _) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        if (!process.WaitForExit(60_000)) process.Kill(entireProcessTree: true);
        return output.Result;
    }

    private static string FindRepository()
    {
        string folder = AppContext.BaseDirectory;
        while (!File.Exists(Path.Combine(folder, "TreeIpm.sln")))
        {
            folder = Path.GetDirectoryName(folder);
        }

        return folder;
    }
}
