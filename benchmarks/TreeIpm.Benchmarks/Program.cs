using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using Perfolizer.Horology;
using TreeIpm.Benchmarks;

if (args is ["plans", _, ..])
{
    PlanComparison.Run(args[1..]);
}
else if (args is ["cuts", _, ..])
{
    Projection.Run(args[1..]);
}
else if (args is ["delays", _, ..])
{
    Projection.Check(args[1..]);
}
else if (args is ["warm", ..])
{
    WarmStarts.Run(args[1..]);
}
else if (args is ["embedding", _, ..])
{
    EmbeddingComparison.Run(args[1..]);
}
else if (args is ["turns"])
{
    KernelTurns.Run();
}
else if (args is ["cholesky"])
{
    LargeCholesky.Run();
}
else if (args is ["kernels", ..])
{
    Job job = Job
        .Default.WithToolchain(InProcessEmitToolchain.Instance)
        .WithWarmupCount(1)
        .WithIterationCount(5)
        .WithIterationTime(TimeInterval.FromMilliseconds(100));
    BenchmarkSwitcher
        .FromTypes([typeof(KernelBenchmarks)])
        .Run(
            args is [_] ? ["--filter", "*"] : args[1..],
            DefaultConfig.Instance.AddJob(job).WithArtifactsPath(Path.GetTempPath())
        );
}
else
{
    Console.Error.WriteLine(
        "usage: kernels [BenchmarkDotNet's options] | turns | cholesky | plans FILE... | warm [FILE...]\n"
            + "     | embedding FILE... | cuts FILE... | delays FILE:WORKERS:MS..."
    );
    return 2;
}

return 0;
