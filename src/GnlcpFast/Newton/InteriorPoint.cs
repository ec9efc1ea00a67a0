using GnlcpFast.Evaluation;
using GnlcpFast.Memory;

namespace GnlcpFast.Newton;

/// <summary>
/// Mehrotra's predictor-corrector method on the affine problem. Its number of factorisations hardly depends on how far the
/// active set has to move, and it does not mind degeneracy; but each one takes in every variable, so it comes second.
/// </summary>
internal struct InteriorPoint
{
    private const int MostIterations = 80;

    /// <summary>How far inside it starts, in units. Steps stay short if the solution lies far beyond that, so it then starts again deeper.</summary>
    private const double FirstDepth = 0.1, Deepening = 1e4, LastDepth = 100;

    private Side _lower, _upper;
    private Block<double> _diagonal, _direction;
    private Block<bool> _moving;
    private double _gap, _depth;
    private int _iterations, _shortSteps, _pairs;

    /// <summary>Moves the step into the interior, and updates its image.</summary>
    public void Start(Workspace memory, in Linearisation model, Block<double> step, Block<double> image, double depth = FirstDepth)
    {
        int n = model.Size;
        _depth = depth;
        memory.Reserve(ref _diagonal, n);
        memory.Reserve(ref _direction, n);
        memory.Reserve(ref _moving, n);
        for (int i = 0; i < n; i++)
        {
            double inset = Math.Min(depth * model.Scale[i], Math.Min(depth, 0.5) * (model.Above[i] - model.Below[i]));
            step[i] = Box.Clamp(step[i], model.Below[i] + inset, model.Above[i] - inset);
            _moving[i] = model.Below[i] < model.Above[i];
        }
        model.Image(step, image);
        _pairs = _lower.Start(memory, model, model.Below, 1, depth, step, image) + _upper.Start(memory, model, model.Above, -1, depth, step, image);
        (_iterations, _shortSteps) = (0, 0);
    }

    /// <summary>One iteration, which updates the step and its image. False if no more are worth making.</summary>
    public bool Iterate(ref Gateway gateway, in Linearisation model, ref ReducedSystem system, Block<double> step, Block<double> image)
    {
        _diagonal.CopyFrom(model.Shift);
        _gap = (_lower.Open(model, _diagonal) + _upper.Open(model, _diagonal)) / _pairs;
        if (!(_gap > 1e-30) || ++_iterations > MostIterations || !system.Factor(ref gateway, model, _moving, _diagonal))
            return false;

        double share = FindDirection(ref gateway, model, system, image, centre: 0);
        double predicted = (_lower.GapAfter(model, _direction, share) + _upper.GapAfter(model, _direction, share)) / _pairs / _gap;
        share = Math.Min(1, 0.995 * FindDirection(ref gateway, model, system, image, _gap * Math.Clamp(predicted * predicted * predicted, 1e-6, 1), limit: 2));
        _lower.Move(_direction, share);
        _upper.Move(_direction, share);
        Kernels.Vectors.AddScaled(step, share, _direction);
        model.Image(step, image);
        _shortSteps = share > 0.03 ? 0 : _shortSteps + 1;
        if (_shortSteps == 3 && _depth < LastDepth)
        {
            step.Clear();
            Start(gateway.Memory, model, step, image, _depth * Deepening);
        }
        return _shortSteps < 4;
    }

    /// <summary>Solves for the direction towards this value of the products, and returns how much of it stays inside.</summary>
    private readonly double FindDirection(ref Gateway gateway, in Linearisation model, in ReducedSystem system, Block<double> image, double centre, double limit = 1)
    {
        _lower.Aim(model, _direction, centre);
        _upper.Aim(model, _direction, centre);
        for (int i = 0; i < model.Size; i++)
            _direction[i] = _moving[i] ? _lower.Pull(i) + _upper.Pull(i) - image[i] : 0;
        system.SolveFactored(ref gateway, _direction);
        return _upper.Complete(_direction, _lower.Complete(_direction, limit));
    }

    /// <summary>The slacks and multipliers of the lower or of the upper bounds. A multiplier of 0 stands for no bound.</summary>
    private struct Side
    {
        private Block<double> _slack, _multiplier, _change;
        private double _sign;

        public int Start(Workspace memory, in Linearisation model, Block<double> bound, double sign, double depth, Block<double> step, Block<double> image)
        {
            memory.Reserve(ref _slack, step.Length);
            memory.Reserve(ref _multiplier, step.Length);
            memory.Reserve(ref _change, step.Length);
            _sign = sign;
            int count = 0;
            for (int i = 0; i < step.Length; i++)
            {
                double slack = sign * (step[i] - bound[i]), relative = slack / model.Scale[i];
                bool bounded = relative is > 0 and < 1e12;
                _slack[i] = bounded ? slack : 1;
                _multiplier[i] = bounded ? (Math.Max(0, sign * image[i]) + (depth / model.Weight[i])) / Math.Max(1, relative / Math.Max(1, depth)) : 0;
                count += bounded ? 1 : 0;
            }
            return count;
        }

        /// <summary>Adds this side's term to the diagonal, and returns the sum of its scaled products.</summary>
        public readonly double Open(in Linearisation model, Block<double> diagonal)
        {
            double gap = 0;
            for (int i = 0; i < diagonal.Length; i++)
            {
                diagonal[i] += _multiplier[i] / _slack[i];
                gap += _multiplier[i] * _slack[i] * model.Weight[i] / model.Scale[i];
            }
            return gap;
        }

        /// <summary>Sets the multipliers that would give each product the centre's value, less the predictor's second-order error.</summary>
        public readonly void Aim(in Linearisation model, Block<double> predictor, double centre)
        {
            for (int i = 0; i < _change.Length; i++)
                _change[i] = centre > 0 && _multiplier[i] > 0 ? ((centre * model.Scale[i] / model.Weight[i]) - (_sign * predictor[i] * _change[i])) / _slack[i] : 0;
        }

        public readonly double Pull(int i) => _sign * _change[i];

        /// <summary>Finds the change of each multiplier, and shortens the share to what keeps this side positive.</summary>
        public readonly double Complete(Block<double> direction, double share)
        {
            for (int i = 0; i < direction.Length; i++)
            {
                if (_multiplier[i] == 0)
                    continue;
                double opening = _sign * direction[i], change = _change[i] -= _multiplier[i] * (1 + (opening / _slack[i]));
                if (-opening * share > _slack[i])
                    share = _slack[i] / -opening;
                if (-change * share > _multiplier[i])
                    share = _multiplier[i] / -change;
            }
            return share;
        }

        public readonly double GapAfter(in Linearisation model, Block<double> direction, double share)
        {
            double gap = 0;
            for (int i = 0; i < direction.Length; i++)
                gap += (_multiplier[i] + (share * _change[i])) * (_slack[i] + (share * _sign * direction[i])) * model.Weight[i] / model.Scale[i];
            return gap;
        }

        public readonly void Move(Block<double> direction, double share)
        {
            for (int i = 0; i < direction.Length; i++)
            {
                if (_multiplier[i] > 0)
                    (_slack[i], _multiplier[i]) = (_slack[i] + (share * _sign * direction[i]), _multiplier[i] + (share * _change[i]));
            }
        }
    }
}
