using GnlcpFast.Autodiff;

namespace GnlcpFast;

/// <summary>
/// A number in a function that is being <see cref="TracedModel.Trace">traced</see>: arithmetic on it is recorded. It has no value to
/// branch on, so a comparison gives another, which is 1 or 0, for <see cref="Where"/>. The default is the constant 0.
/// A generic function of <see cref="System.Numerics.IFloatingPointIeee754{TSelf}"/>, or of any interface that it extends, serves both this and double.
/// </summary>
public readonly partial struct Traced
{
    private readonly Tracer? _tracer;
    private readonly double _constant;
    private readonly int _number;

    internal Traced(Tracer? tracer, int number, double constant = 0)
    {
        _tracer = tracer;
        _number = number;
        _constant = constant;
        IsWritten = true;
    }

    internal bool IsWritten { get; }

    /// <summary>A constant.</summary>
    public static implicit operator Traced(double value) => new(null, 0, value);

    /// <summary>The sum.</summary>
    public static Traced operator +(Traced a, Traced b) => Apply(Operation.Add, a, b);

    /// <summary>The difference.</summary>
    public static Traced operator -(Traced a, Traced b) => Apply(Operation.Subtract, a, b);

    /// <summary>The product.</summary>
    public static Traced operator *(Traced a, Traced b) => Apply(Operation.Multiply, a, b);

    /// <summary>The quotient.</summary>
    public static Traced operator /(Traced a, Traced b) => Apply(Operation.Divide, a, b);

    /// <summary>1 if a is less, else 0.</summary>
    public static Traced operator <(Traced a, Traced b) => Apply(Operation.Less, a, b);

    /// <summary>1 if a is greater, else 0.</summary>
    public static Traced operator >(Traced a, Traced b) => Apply(Operation.Less, b, a);

    /// <summary>1 if a is at most b, else 0.</summary>
    public static Traced operator <=(Traced a, Traced b) => Apply(Operation.LessOrEqual, a, b);

    /// <summary>1 if a is at least b, else 0.</summary>
    public static Traced operator >=(Traced a, Traced b) => Apply(Operation.LessOrEqual, b, a);

    /// <summary>The negative.</summary>
    public static Traced operator -(Traced a) => Apply(Operation.Negate, a);

    /// <summary>One of two values, by whether the condition is not 0. The other may be NaN.</summary>
    public static Traced Where(Traced condition, Traced ifTrue, Traced ifFalse) =>
        Apply(Operation.When, condition, ifTrue) + Apply(Operation.Unless, condition, ifFalse);

    /// <summary>As <see cref="Math.Pow(double, double)"/>.</summary>
    public static Traced Pow(Traced a, Traced b) => Apply(Operation.Power, a, b);

    /// <summary>As <see cref="Math.Min(double, double)"/>.</summary>
    public static Traced Min(Traced a, Traced b) => Apply(Operation.Min, a, b);

    /// <summary>As <see cref="Math.Max(double, double)"/>.</summary>
    public static Traced Max(Traced a, Traced b) => Apply(Operation.Max, a, b);

    /// <summary>As <see cref="Math.Atan2(double, double)"/>.</summary>
    public static Traced Atan2(Traced a, Traced b) => Apply(Operation.Atan2, a, b);

    /// <summary>As <see cref="Math.Abs(double)"/>.</summary>
    public static Traced Abs(Traced a) => Apply(Operation.Abs, a);

    /// <summary>As <see cref="Math.Floor(double)"/>.</summary>
    public static Traced Floor(Traced a) => Apply(Operation.Floor, a);

    /// <summary>As <see cref="Math.Ceiling(double)"/>.</summary>
    public static Traced Ceiling(Traced a) => -Floor(-a);

    /// <summary>−1, 0 or 1, as <see cref="Math.Sign(double)"/>; but NaN gives NaN.</summary>
    public static Traced Sign(Traced a) => Where(a > 0, 1, Where(a < 0, -1, 0 * a));

    /// <summary>As <see cref="Math.Clamp(double, double, double)"/>, for a lower limit that is at most the upper.</summary>
    public static Traced Clamp(Traced a, Traced lower, Traced upper) => Min(Max(a, lower), upper);

    /// <summary>As <see cref="Math.Sqrt(double)"/>.</summary>
    public static Traced Sqrt(Traced a) => Apply(Operation.Sqrt, a);

    /// <summary>As <see cref="Math.Exp(double)"/>.</summary>
    public static Traced Exp(Traced a) => Apply(Operation.Exp, a);

    /// <summary>As <see cref="Math.Log(double)"/>.</summary>
    public static Traced Log(Traced a) => Apply(Operation.Log, a);

    /// <summary>As <see cref="Math.Sin(double)"/>.</summary>
    public static Traced Sin(Traced a) => Apply(Operation.Sin, a);

    /// <summary>As <see cref="Math.Cos(double)"/>.</summary>
    public static Traced Cos(Traced a) => Apply(Operation.Cos, a);

    /// <summary>As <see cref="Math.Tan(double)"/>.</summary>
    public static Traced Tan(Traced a) => Apply(Operation.Tan, a);

    /// <summary>As <see cref="Math.Asin(double)"/>.</summary>
    public static Traced Asin(Traced a) => Apply(Operation.Asin, a);

    /// <summary>As <see cref="Math.Acos(double)"/>.</summary>
    public static Traced Acos(Traced a) => Apply(Operation.Acos, a);

    /// <summary>As <see cref="Math.Atan(double)"/>.</summary>
    public static Traced Atan(Traced a) => Apply(Operation.Atan, a);

    /// <summary>As <see cref="Math.Sinh(double)"/>.</summary>
    public static Traced Sinh(Traced a) => Apply(Operation.Sinh, a);

    /// <summary>As <see cref="Math.Cosh(double)"/>.</summary>
    public static Traced Cosh(Traced a) => Apply(Operation.Cosh, a);

    /// <summary>As <see cref="Math.Tanh(double)"/>.</summary>
    public static Traced Tanh(Traced a) => Apply(Operation.Tanh, a);

    /// <summary>As <see cref="Math.Asinh(double)"/>.</summary>
    public static Traced Asinh(Traced a) => Apply(Operation.Asinh, a);

    /// <summary>As <see cref="Math.Acosh(double)"/>.</summary>
    public static Traced Acosh(Traced a) => Apply(Operation.Acosh, a);

    /// <summary>As <see cref="Math.Atanh(double)"/>.</summary>
    public static Traced Atanh(Traced a) => Apply(Operation.Atanh, a);

    internal int NumberIn(Tracer tracer) => _tracer is null ? tracer.Recording.Constant(_constant)
        : _tracer == tracer ? _number
        : throw new InvalidOperationException("A traced value from another trace was used. Pass numbers between models as parameters.");

    private static Traced Apply(Operation operation, Traced a, Traced? b = null)
    {
        Tracer? tracer = a._tracer ?? b?._tracer;
        return tracer is null ? Calculus.Value(operation, a._constant, b?._constant ?? 0)
            : new Traced(tracer, tracer.Recording.Append(operation, a.NumberIn(tracer), b?.NumberIn(tracer) ?? 0));
    }
}
