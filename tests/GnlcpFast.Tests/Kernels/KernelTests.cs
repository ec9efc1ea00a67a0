using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.Tests.Kernels;

public sealed class Kernels128 : KernelTests
{
    private protected override IWidth Width { get; } = new Sweeps<Lanes128>();
}

public sealed class Kernels256 : KernelTests
{
    private protected override IWidth Width { get; } = new Sweeps<Lanes256>();
}

public sealed class Kernels512 : KernelTests
{
    private protected override IWidth Width { get; } = new Sweeps<Lanes512>();
}

/// <summary>Each kernel at each width, against plain loops, over every length up to several vectors.</summary>
public abstract unsafe class KernelTests
{
    private protected interface IWidth
    {
        void CheckVectors(int n);

        void CheckResiduals(int n);

        void CheckProducts(int rows, int columns);

        void CheckRatioTest(int n);

        void CheckElimination(int n, int eligible);

        void CheckSmallNewton(int n);
    }

    private protected abstract IWidth Width { get; }

    [Fact]
    public void Vector_kernels_match_plain_loops() => Assert.All(Enumerable.Range(0, 70), Width.CheckVectors);

    [Fact]
    public void Residual_kernels_match_plain_loops() => Assert.All(Enumerable.Range(1, 40), Width.CheckResiduals);

    [Fact]
    public void Products_match_plain_loops() => Assert.All(Enumerable.Range(0, 11 * 27), k => Width.CheckProducts(1 + (k % 11), 1 + (k / 11)));

    [Fact]
    public void The_ratio_test_finds_every_tie() => Assert.All(Enumerable.Range(1, 60), Width.CheckRatioTest);

    [Fact]
    public void Elimination_reproduces_the_matrix() => Assert.All([.. Enumerable.Range(1, 26), 97, 110, 163], n => Width.CheckElimination(n, n));

    [Fact]
    public void Partial_elimination_leaves_the_Schur_complement() => Assert.All([2, 7, 13, 30, 120, 171], n => Width.CheckElimination(n, n / 2));

    [Fact]
    public void The_small_step_solves_the_free_equations() => Assert.All(Enumerable.Range(1, 45), Width.CheckSmallNewton);

    private sealed class Buffers : IDisposable
    {
        private const int Margin = 16;
        private readonly Workspace _memory = Workspace.Create();
        private readonly List<Block<double>> _blocks = [];

        /// <summary>A copy between margins of NaN, which spoil any result that reads them and show any write.</summary>
        public Block<double> Hold(double[] values)
        {
            _blocks.Add(_memory.Block([.. Problem.Fill(Margin, double.NaN), .. values, .. Problem.Fill(Margin, double.NaN)]));
            return _blocks[^1].Slice(Margin, values.Length);
        }

        public Block<int> Hold(int[] values) => _memory.Block(values);

        public void Dispose()
        {
            Assert.All(_blocks, block => Assert.All([.. block.Span[..Margin], .. block.Span[^Margin..]], value => Assert.True(double.IsNaN(value))));
            _memory.Dispose();
        }
    }

    private protected sealed class Sweeps<T> : IWidth
        where T : struct, ILanes<T>
    {
        public void CheckVectors(int n)
        {
            using var buffers = new Buffers();
            var random = new Draws(n);
            double[] a = random.Signed(n), b = random.Signed(n);
            Block<double> x = buffers.Hold(a), y = buffers.Hold(b);
            void Changes(Action<Block<double>> kernel, Func<double, double, double> expected)
            {
                Block<double> target = buffers.Hold(a);
                kernel(target);
                Check.Close([.. a.Zip(b, expected)], target);
            }
            Assert.Equal(Problem.Dot(a, b), Vectors.Dot<T>(x.Pointer, y.Pointer, n), 1e-12);
            Assert.Equal(a.Select(Math.Abs).DefaultIfEmpty().Max(), Vectors.LargestMagnitude<T>(x.Pointer, n));
            Changes(t => Vectors.Combine<T>(t.Pointer, x.Pointer, 3, y.Pointer, n), (p, q) => p + (3 * q));
            Changes(t => Vectors.Scale<T>(t.Pointer, -2, n), (p, _) => -2 * p);
            Changes(t => Vectors.AddMagnitudes<T>(t.Pointer, 3, y.Pointer, n), (p, q) => p + (3 * Math.Abs(q)));
            Changes(t => Vectors.RaiseToMagnitudes<T>(t.Pointer, y.Pointer, n), (p, q) => Math.Max(p, Math.Abs(q)));
        }

        public void CheckResiduals(int n)
        {
            using var buffers = new Buffers();
            var random = new Draws(n);
            double[] x = random.Integers(n, -1, 1), f = random.Signed(n), w = random.Plain(n), lower = Problem.Fill(n, -1), upper = Problem.Fill(n, 1);
            double* px = buffers.Hold(x).Pointer, pw = buffers.Hold(w).Pointer, pa = buffers.Hold(lower).Pointer, pb = buffers.Hold(upper).Pointer;
            var problem = new Problem("", lower, upper, x, (_, values) => f.Select(value => -value).ToArray().CopyTo(values));
            Assert.Equal(problem.Residual(x), Vectors.SignAndMeasure<T>(buffers.Hold(f).Pointer, -1, px, pa, pb, n), 0.0);
            Assert.Equal(f.Zip(w, (p, q) => p * p * q * q).Sum(), Residuals.Weighted<T>(buffers.Hold(f).Pointer, pw, n), 1e-12);
            double natural = x.Select((p, i) => Math.Pow(Math.Clamp(f[i], p - 1, p + 1) * w[i], 2)).Sum();
            Assert.Equal(natural, Residuals.Natural<T>(px, buffers.Hold(f).Pointer, pa, pb, pw, pw, n), 1e-12);
            for (int i = 0; i < n; i++)
            {
                Block<double> spoilt = buffers.Hold(f);
                spoilt[i] = i % 2 == 0 ? double.NaN : double.PositiveInfinity;
                Assert.True(double.IsNaN(Residuals.Natural<T>(px, spoilt.Pointer, pa, pb, pw, pw, n)));
                Assert.True(double.IsNaN(Vectors.SignAndMeasure<T>(spoilt.Pointer, 1, px, pa, pb, n)));
            }
        }

        public void CheckProducts(int rows, int columns)
        {
            using var buffers = new Buffers();
            var random = new Draws((100 * rows) + columns);
            int stride = (columns + 7) & -8;
            double[] a = [.. random.Signed(rows * stride).Select((value, k) => k % stride < columns ? value : 0)], x = random.Signed(stride), factors = random.Signed(rows);
            double[] Product(double[] matrix) => [.. Enumerable.Range(0, rows).Select(i => Problem.Dot(matrix.AsSpan(i * stride, columns), x))];
            Block<double> held = buffers.Hold(a), result = buffers.Hold(new double[rows]), sums = buffers.Hold(x[..columns]);

            Products.Multiply<T, Products.Plain>(held.Pointer, rows, columns, stride, sums.Pointer, result.Pointer);
            Check.Close(Product(a), result);
            Products.Multiply<T, Products.Magnitude>(held.Pointer, rows, columns, stride, sums.Pointer, result.Pointer);
            Check.Close(Product([.. a.Select(Math.Abs)]), result);

            int[] order = [.. Enumerable.Range(0, rows).Reverse()];
            Products.AddRows<T>(held.Pointer, stride, buffers.Hold(order).Pointer, buffers.Hold(factors).Pointer, rows, sums.Pointer, columns);
            Check.Close([.. Enumerable.Range(0, columns).Select(j => x[j] + order.Select((i, k) => factors[k] * a[(i * stride) + j]).Sum())], sums);

            int pivot = rows / 2;
            factors[pivot] = 0;
            double[] updated = [.. a.Select((value, k) => value - (factors[k / stride] * a[(pivot * stride) + (k % stride)]))];
            result.CopyFrom(factors);
            Products.UpdateAndMultiply<T>(held.Pointer, rows, stride, stride, held.Pointer + (pivot * stride), result.Pointer, buffers.Hold(x).Pointer);
            Check.Close(updated, held);
            Check.Close(Product(updated), result);
        }

        public void CheckRatioTest(int n)
        {
            using var buffers = new Buffers();
            var random = new Draws(n);
            int padded = (n + 7) & -8;
            double[] values = [.. random.Integers(n, n % 2, 6), .. new double[padded - n]], direction = [.. random.Integers(n, -2, 3), .. new double[padded - n]];
            int[] blocking = [.. Enumerable.Range(0, n).Where(i => direction[i] > 0)];
            double least = blocking.Select(i => values[i] / direction[i]).DefaultIfEmpty().Min();
            Block<int> ties = buffers.Hold(new int[padded]);
            Block<double> held = buffers.Hold(values), rates = buffers.Hold(direction);
            int count = RatioTest.FindTies<T>(held.Pointer, rates.Pointer, buffers.Hold(Problem.Fill(padded, 1e-12)).Pointer, 1, padded, ties.Pointer);
            Assert.Equal(blocking.Where(i => values[i] / direction[i] == least), ties.Span[..count].ToArray());
            RatioTest.Move<T>(held.Pointer, rates.Pointer, 1.5, padded);
            Check.Close([.. values.Zip(direction, (value, rate) => Math.Max(0, value - (1.5 * rate)))], held);
        }

        public void CheckElimination(int n, int eligible)
        {
            using var buffers = new Buffers();
            int stride = Matrix.StrideFor(n);
            bool IsWeak(int k) => eligible < n && k / stride % 5 == 1 && k % stride < eligible;
            double[] a = [.. new Draws(n).Signed(n * stride).Select((value, k) => k % stride >= n || IsWeak(k) ? 0 : value)];
            var factors = new Matrix(buffers.Hold(a), n, n, stride);
            Block<int> rows = buffers.Hold([.. Enumerable.Range(0, n)]), columns = buffers.Hold([.. Enumerable.Range(0, n)]);
            double* scratch = buffers.Hold(new double[Elimination.ScratchFor(n)]).Pointer;
            int pivots = Elimination.Factor<T>(factors, eligible, 0.01, rows, columns, buffers.Hold(new double[n]), scratch);

            Assert.InRange(pivots, eligible == n ? n : eligible / 2, eligible == n || eligible < 2 ? n : eligible - 1);
            for (int k = 0; k < n * n; k++)
            {
                (int i, int j) = Math.DivRem(k, n);
                double sum = Math.Min(i, j) >= pivots ? factors[i, j] : 0;
                for (int p = 0; p < pivots && p <= Math.Min(i, j); p++)
                    sum += (p == i ? 1 / factors[i, p] : factors[i, p]) * (p == j ? 1 : factors[p, j]);
                Assert.Equal(a[(rows[i] * stride) + columns[j]], sum, 1e-9);
            }
        }

        public void CheckSmallNewton(int n)
        {
            using var buffers = new Buffers();
            var random = new Draws(n);
            double[] jacobian = [.. random.Signed(n * n).Select((value, k) => k % (n + 1) == 0 ? 2 : value / Math.Sqrt(n))], f = random.Signed(n);
            double[] lower = [.. f.Select((value, i) => i % 3 == 0 && value > 0.1 ? -0.01 : -Problem.Infinity)], upper = Problem.Fill(n, Problem.Infinity);
            Block<double> x = buffers.Hold(new double[n]), held = buffers.Hold(jacobian), scratch = buffers.Hold(new double[SmallNewton.ScratchFor(n)]);
            double* values = buffers.Hold(f).Pointer, a = buffers.Hold(lower).Pointer, b = buffers.Hold(upper).Pointer;

            // This kernel is never run wider than four lanes, or on fewer variables than that.
            bool TryStep() => n < TinyNewton.MaxVariables ? TinyNewton.TryPaddedStep(n, x.Pointer, values, held.Pointer, a, b)
                : T.Count >= 4 ? SmallNewton.TryStep<Lanes256>(n, x.Pointer, values, held.Pointer, a, b, scratch.Pointer)
                : SmallNewton.TryStep<T>(n, x.Pointer, values, held.Pointer, a, b, scratch.Pointer);
            Assert.True(TryStep());
            for (int i = 0; i < n; i++)
                Assert.Equal(0, double.IsFinite(lower[i]) ? x[i] - lower[i] : f[i] + Problem.Dot(jacobian.AsSpan(i * n, n), x), 1e-12);
            if (n == TinyNewton.MaxVariables)
            {
                Block<double> tiny = buffers.Hold(new double[n]);
                Assert.True(TinyNewton.TryPaddedStep(n, tiny.Pointer, values, held.Pointer, a, b));
                Check.Close(x, tiny);
            }
            if (CompressedNewton.Suits(n))
            {
                Block<double> compressed = buffers.Hold(new double[n]);
                Assert.True(CompressedNewton.TryStep(n, compressed.Pointer, values, held.Pointer, a, b, scratch.Pointer));
                Check.Close(x, compressed);
            }
            held[0] = double.NaN;
            Assert.False(TryStep());
        }
    }
}
