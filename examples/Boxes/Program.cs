// Stacks of boxes with exact Coulomb friction, at 60 frames a second. Random pushes make contacts come and go.
using System.Diagnostics;
using System.Runtime;
using Boxes;
using GnlcpFast;

const int Frames = 3600;

long start = Stopwatch.GetTimestamp();
Solver.WarmUp();
Console.WriteLine($"Warmed up in {Stopwatch.GetElapsedTime(start).TotalSeconds:F1} s, on {Solver.InstructionSet}.");

var options = new SolverOptions { Convention = Convention.Mcp, WarmStart = true, TimeLimit = TimeSpan.FromMilliseconds(10) };
using var solver = new Solver(2 * World.MaxContacts, options);
var world = new World();
var problem = new ContactProblem(solver);

// One frame before the clock starts compiles this program's own code.
world.Step(problem);

double[] microseconds = new double[Frames];
int fewest = int.MaxValue, most = 0, solved = 0;
long compiled = 0, allocated = 0;
for (int frame = 0; frame < Frames; frame++)
{
    compiled -= JitInfo.GetCompiledMethodCount(currentThread: true);
    allocated -= GC.GetAllocatedBytesForCurrentThread();
    start = Stopwatch.GetTimestamp();
    solved += world.Step(problem) ? 1 : 0;
    long end = Stopwatch.GetTimestamp();
    allocated += GC.GetAllocatedBytesForCurrentThread();
    compiled += JitInfo.GetCompiledMethodCount(currentThread: true);
    microseconds[frame] = Stopwatch.GetElapsedTime(start, end).TotalMicroseconds;
    (fewest, most) = (Math.Min(fewest, world.ContactCount), Math.Max(most, world.ContactCount));
}

Array.Sort(microseconds);
Console.WriteLine($"{solved} of {Frames} frames solved, with {fewest} to {most} contacts.");
Console.WriteLine(
    $"A frame takes {microseconds[Frames / 2]:F0} µs in the median, {microseconds[Frames * 99 / 100]:F0} µs at the 99th percentile"
    + $" and {microseconds[^1]:F0} µs at worst.");
Console.WriteLine($"{allocated} bytes allocated, and {compiled} methods compiled.");
