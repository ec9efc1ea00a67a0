using System.Numerics;
using GnlcpFast.Autodiff;

namespace GnlcpFast;

// The members of .NET's generic maths that can be recorded. They are explicit, so that only generic code sees them.
public readonly partial struct Traced : IFloatingPointIeee754<Traced>
{
    static Traced INumberBase<Traced>.Zero => 0;

    static Traced INumberBase<Traced>.One => 1;

    static Traced IAdditiveIdentity<Traced, Traced>.AdditiveIdentity => 0;

    static Traced IMultiplicativeIdentity<Traced, Traced>.MultiplicativeIdentity => 1;

    static Traced ISignedNumber<Traced>.NegativeOne => -1;

    static Traced IFloatingPointConstants<Traced>.E => double.E;

    static Traced IFloatingPointConstants<Traced>.Pi => double.Pi;

    static Traced IFloatingPointConstants<Traced>.Tau => double.Tau;

    static Traced IFloatingPointIeee754<Traced>.Epsilon => double.Epsilon;

    static Traced IFloatingPointIeee754<Traced>.NaN => double.NaN;

    static Traced IFloatingPointIeee754<Traced>.NegativeInfinity => double.NegativeInfinity;

    static Traced IFloatingPointIeee754<Traced>.NegativeZero => double.NegativeZero;

    static Traced IFloatingPointIeee754<Traced>.PositiveInfinity => double.PositiveInfinity;

    static int INumberBase<Traced>.Radix => 2;

    static Traced IUnaryPlusOperators<Traced, Traced>.operator +(Traced value) => value;

    static Traced IIncrementOperators<Traced>.operator ++(Traced value) => value + 1;

    static Traced IDecrementOperators<Traced>.operator --(Traced value) => value - 1;

    static Traced IModulusOperators<Traced, Traced, Traced>.operator %(Traced left, Traced right) =>
        Apply(Operation.Remainder, left, right);

    static Traced IExponentialFunctions<Traced>.ExpM1(Traced x) => Apply(Operation.Expm1, x);

    static Traced IExponentialFunctions<Traced>.Exp2(Traced x) => Pow(2, x);

    static Traced IExponentialFunctions<Traced>.Exp10(Traced x) => Pow(10, x);

    static Traced ILogarithmicFunctions<Traced>.Log(Traced x, Traced newBase) => Log(x) / Log(newBase);

    static Traced ILogarithmicFunctions<Traced>.LogP1(Traced x) => Apply(Operation.Log1p, x);

    static Traced ILogarithmicFunctions<Traced>.Log2(Traced x) => Log(x) / Math.Log(2);

    static Traced ILogarithmicFunctions<Traced>.Log10(Traced x) => Log(x) / Math.Log(10);

    static Traced IRootFunctions<Traced>.Cbrt(Traced x) => OddRoot(x, 3);

    static Traced IRootFunctions<Traced>.Hypot(Traced x, Traced y) => Sqrt((x * x) + (y * y));

    static Traced ITrigonometricFunctions<Traced>.AcosPi(Traced x) => Acos(x) / Math.PI;

    static Traced ITrigonometricFunctions<Traced>.AsinPi(Traced x) => Asin(x) / Math.PI;

    static Traced ITrigonometricFunctions<Traced>.AtanPi(Traced x) => Atan(x) / Math.PI;

    static Traced ITrigonometricFunctions<Traced>.CosPi(Traced x) => Cos(Math.PI * x);

    static Traced ITrigonometricFunctions<Traced>.SinPi(Traced x) => Sin(Math.PI * x);

    static Traced ITrigonometricFunctions<Traced>.TanPi(Traced x) => Tan(Math.PI * x);

    static Traced IFloatingPointIeee754<Traced>.Atan2Pi(Traced y, Traced x) => Atan2(y, x) / Math.PI;

    static Traced IFloatingPointIeee754<Traced>.FusedMultiplyAdd(Traced left, Traced right, Traced addend) => (left * right) + addend;

    static Traced IFloatingPointIeee754<Traced>.Ieee754Remainder(Traced left, Traced right) => left - (right * RoundToEven(left / right));

    static Traced INumber<Traced>.CopySign(Traced value, Traced sign) => Where(sign < 0, -Abs(value), Abs(value));

    static Traced INumber<Traced>.MaxNative(Traced x, Traced y) => Max(x, y);

    static Traced INumber<Traced>.MinNative(Traced x, Traced y) => Min(x, y);

    static Traced INumber<Traced>.MaxNumber(Traced x, Traced y) => Where(IsNumber(x), Where(IsNumber(y), Max(x, y), x), y);

    static Traced INumber<Traced>.MinNumber(Traced x, Traced y) => Where(IsNumber(x), Where(IsNumber(y), Min(x, y), x), y);

    static Traced INumber<Traced>.ClampNative(Traced value, Traced min, Traced max) => Clamp(value, min, max);

    static Traced INumberBase<Traced>.MaxMagnitude(Traced x, Traced y) => Where(Abs(x) > Abs(y), x, y);

    static Traced INumberBase<Traced>.MaxMagnitudeNumber(Traced x, Traced y) => Where(Abs(x) > Abs(y), x, y);

    static Traced INumberBase<Traced>.MinMagnitude(Traced x, Traced y) => Where(Abs(x) < Abs(y), x, y);

    static Traced INumberBase<Traced>.MinMagnitudeNumber(Traced x, Traced y) => Where(Abs(x) < Abs(y), x, y);

    static Traced IRootFunctions<Traced>.RootN(Traced x, int n) => n % 2 == 0 ? Pow(x, 1.0 / n) : OddRoot(x, n);

    static Traced IFloatingPointIeee754<Traced>.ScaleB(Traced x, int n) => x * Math.ScaleB(1, n);

    static (Traced Sin, Traced Cos) ITrigonometricFunctions<Traced>.SinCos(Traced x) => (Sin(x), Cos(x));

    static (Traced SinPi, Traced CosPi) ITrigonometricFunctions<Traced>.SinCosPi(Traced x) => (Sin(Math.PI * x), Cos(Math.PI * x));

    static Traced IFloatingPoint<Traced>.Round(Traced x, int digits, MidpointRounding mode)
    {
        double scale = Math.Pow(10, digits);
        Traced y = x * scale;
        Traced rounded = mode switch
        {
            MidpointRounding.ToEven => RoundToEven(y),
            MidpointRounding.AwayFromZero => Sign(y) * (Floor(Abs(y)) + (Abs(y) - Floor(Abs(y)) >= 0.5)),
            MidpointRounding.ToZero => Sign(y) * Floor(Abs(y)),
            MidpointRounding.ToNegativeInfinity => Floor(y),
            MidpointRounding.ToPositiveInfinity => Ceiling(y),
            _ => throw new ArgumentException($"mode is {mode}, which is not a known way to round.", nameof(mode)),
        };
        return rounded / scale;
    }

    private static Traced IsNumber(Traced x) => Apply(Operation.Equal, x, x);

    private static Traced OddRoot(Traced x, int n) => Sign(x) * Pow(Abs(x), 1.0 / n);

    private static Traced RoundToEven(Traced x)
    {
        Traced below = Floor(x), isOdd = Abs(Apply(Operation.Remainder, below, 2));
        return below + Where(isOdd, x - below >= 0.5, x - below > 0.5);
    }
}
