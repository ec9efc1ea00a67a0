using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using GnlcpFast.Benchmarks;
using Perfolizer.Horology;

if (args is ["factors", string path])
{
    Factors.Print(path);
    return;
}
Job job = Job.Default.WithToolchain(InProcessEmitToolchain.Instance).WithIterationTime(TimeInterval.FromMilliseconds(150)).WithWarmupCount(6).WithIterationCount(15);
BenchmarkSwitcher.FromAssembly(typeof(Pivots).Assembly).Run(args, DefaultConfig.Instance.AddJob(job));
