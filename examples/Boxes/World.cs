namespace Boxes;

/// <summary>A unit square of unit mass, in a vertical plane.</summary>
internal sealed class Body(double x, double y, bool isGround = false)
{
    /// <summary>Horizontal, vertical and angular.</summary>
    public double[] Position { get; } = [x, y, 0];

    public double[] Velocity { get; } = new double[3];

    public double[] InverseMass { get; } = isGround ? [0, 0, 0] : [1, 1, 6];
}

/// <summary>A direction in which a contact can push two bodies, as the impulse and the torque on each.</summary>
internal sealed class Row(Body upper, Body lower)
{
    private readonly Body[] _bodies = [upper, lower];
    private readonly double[] _push = new double[6];

    /// <summary>The speed at which the contact may close.</summary>
    public double Bias { get; private set; }

    /// <summary>The solver's variable, kept from the last frame as its next start.</summary>
    public double Variable { get; set; }

    public void Aim(double x, double y, double alongX, double alongY, double bias)
    {
        Bias = bias;
        for (int b = 0, sign = 1; b < 2; b++, sign = -1)
        {
            double[] centre = _bodies[b].Position;
            (_push[3 * b], _push[(3 * b) + 1]) = (sign * alongX, sign * alongY);
            _push[(3 * b) + 2] = sign * (((x - centre[0]) * alongY) - ((y - centre[1]) * alongX));
        }
    }

    public double Speed()
    {
        double speed = Bias;
        for (int k = 0; k < 6; k++)
            speed += _push[k] * _bodies[k / 3].Velocity[k % 3];
        return speed;
    }

    /// <summary>The speed that a unit impulse along the other row gives this one.</summary>
    public double ResponseTo(Row other)
    {
        double response = 0;
        for (int a = 0; a < 2; a++)
        {
            int b = other._bodies[0] == _bodies[a] ? 0 : other._bodies[1] == _bodies[a] ? 1 : -1;
            for (int k = 0; k < 3 && b >= 0; k++)
                response += _push[(3 * a) + k] * _bodies[a].InverseMass[k] * other._push[(3 * b) + k];
        }
        return response;
    }

    public void Apply(double impulse)
    {
        for (int k = 0; k < 6; k++)
            _bodies[k / 3].Velocity[k % 3] += impulse * _push[k] * _bodies[k / 3].InverseMass[k % 3];
    }
}

/// <summary>Stacks of boxes. The two lower corners of a box can touch the top face of the one below, taken as endless.</summary>
internal sealed class World
{
    public const int MaxContacts = 2 * Stacks * Height;

    private const int Stacks = 3, Height = 4;
    private const double TimeStep = 1.0 / 60, Gravity = 9.81;

    /// <summary>A corner is a contact while its gap is under this.</summary>
    private const double Margin = 0.02;

    /// <summary>The share of a penetration that is undone in one frame.</summary>
    private const double Correction = 0.2;

    private readonly (Body Box, Body Below, Row[] Rows)[] _boxes = new (Body, Body, Row[])[Stacks * Height];
    private readonly Row[] _active = new Row[2 * MaxContacts];
    private readonly Random _random = new(1);

    public World()
    {
        var ground = new Body(0, -0.5, isGround: true);
        for (int k = 0; k < _boxes.Length; k++)
        {
            Body box = new(3 * (k / Height), 0.5 + (k % Height)), below = k % Height == 0 ? ground : _boxes[k - 1].Box;
            _boxes[k] = (box, below, [new(box, below), new(box, below), new(box, below), new(box, below)]);
        }
    }

    public int ContactCount { get; private set; }

    /// <summary>Moves on by one frame. False if the contact impulses are only the best that were found in time.</summary>
    public bool Step(ContactProblem problem)
    {
        ContactCount = 0;
        foreach ((Body box, Body below, Row[] rows) in _boxes)
        {
            box.Velocity[1] -= Gravity * TimeStep;
            for (int k = 0, isPushed = _random.Next(100) == 0 ? 1 : 0; k < 3; k++)
                box.Velocity[k] += isPushed * (k == 1 ? 2 * _random.NextDouble() : _random.NextDouble() - 0.5);
            Touch(box, below, -0.5, rows[0], rows[1]);
            Touch(box, below, 0.5, rows[2], rows[3]);
        }
        bool isSolved = ContactCount == 0 || problem.Resolve(_active.AsSpan(0, 2 * ContactCount));
        foreach ((Body box, _, _) in _boxes)
        {
            for (int k = 0; k < 3; k++)
                box.Position[k] += TimeStep * box.Velocity[k];
        }
        return isSolved;
    }

    private void Touch(Body box, Body below, double side, Row normal, Row tangent)
    {
        (double sin, double cos) = Math.SinCos(box.Position[2]);
        double x = box.Position[0] + (side * cos) + (0.5 * sin), y = box.Position[1] + (side * sin) - (0.5 * cos);
        (sin, cos) = Math.SinCos(below.Position[2]);
        double gap = ((y - below.Position[1]) * cos) - ((x - below.Position[0]) * sin) - 0.5;
        if (gap > Margin)
        {
            normal.Variable = tangent.Variable = 0;
            return;
        }
        normal.Aim(x, y, -sin, cos, (gap < 0 ? Correction : 1) * gap / TimeStep);
        tangent.Aim(x, y, cos, sin, 0);
        (_active[2 * ContactCount], _active[(2 * ContactCount) + 1]) = (normal, tangent);
        ContactCount++;
    }
}
