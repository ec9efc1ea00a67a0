using System.Numerics;

namespace GnlcpFast.Tests.Autodiff;

public sealed class GenericMathTests
{
    [Theory]
    [InlineData(0.3, 0.7)]
    [InlineData(-2.5, 1.5)]
    [InlineData(3.5, -0.5)]
    [InlineData(-0.26, -4)]
    public void One_function_serves_double_and_Traced(double a, double b)
    {
        double[] expected = Everything(a, b), x = [a, b, .. new double[expected.Length - 2]], values = new double[expected.Length];
        using var model = TracedModel.Trace((x, _, f) => Everything(x[0], x[1]).CopyTo(f), x.Length);
        model.Evaluate(x, [], values);
        Check.Close(expected, values);
    }

    [Theory]
    [InlineData(-2)]
    [InlineData(0)]
    [InlineData(0.4)]
    [InlineData(7)]
    public void Sign_and_Clamp_agree_with_Math(double x)
    {
        using var model = TracedModel.Trace((x, _, f) => (f[0], f[1]) = (Traced.Sign(x[0]), Traced.Clamp(x[0], -1, 2)), 2);
        double[] values = new double[2];
        model.Evaluate([x, 0], [], values);
        Assert.Equal([Math.Sign(x), Math.Clamp(x, -1, 2)], values);
    }

    [Fact]
    public void A_branch_on_a_variable_is_refused_and_one_on_a_constant_is_not()
    {
        static T Larger<T>(T a, T b)
            where T : INumber<T> => a > b ? a : b;
        Assert.Contains("no value", Assert.Throws<InvalidOperationException>(() => TracedModel.Trace((x, _, f) => f[0] = Larger(x[0], 1), 1)).Message);
        Assert.Equal(2, double.CreateChecked(Larger<Traced>(2, 1)));
    }

    private static T[] Everything<T>(T a, T b)
        where T : IFloatingPointIeee754<T>
    {
        T size = T.Abs(a), half = T.CreateChecked(0.5), next = a;
        next++;
        return
        [
            T.Zero + (T.One * a) - (T.Pi / b), +a % b, next, T.Pow(size, b), T.Sqrt(size), T.Cbrt(a), T.RootN(size, 4), T.Hypot(a, b),
            T.Exp(a), T.ExpM1(a), T.Exp2(a), T.Exp10M1(a), T.Log(size), T.Log(size, T.E), T.LogP1(size), T.Log2(size), T.Log10(size),
            T.SinCos(a).Cos, T.SinPi(a), T.Atan2Pi(a, b), T.Tanh(a), T.DegreesToRadians(a), T.Lerp(a, b, half), T.ScaleB(a, 3),
            T.Min(a, b), T.MaxNative(a, b), T.MaxNumber(a, T.NaN), T.MinMagnitude(a, b), T.Clamp(a, -T.One, half), T.CopySign(a, b),
            T.Floor(a), T.Ceiling(a), T.Round(a), T.Round(a, 1), T.Round(a, MidpointRounding.AwayFromZero), T.Truncate(a),
            T.FusedMultiplyAdd(a, b, half), T.MultiplyAddEstimate(a, b, half), T.Ieee754Remainder(a, b), T.Parse("1.5", null),
        ];
    }
}
