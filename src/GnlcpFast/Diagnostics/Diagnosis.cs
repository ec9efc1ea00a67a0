using GnlcpFast.Autodiff;
using GnlcpFast.Driver;
using GnlcpFast.Evaluation;
using GnlcpFast.Feasibility;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;
using GnlcpFast.Sensitivities;

namespace GnlcpFast.Diagnostics;

/// <summary>What a diagnosis is asked about.</summary>
internal readonly ref struct DiagnosisRequest(ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, ReadOnlySpan<double> x)
{
    public readonly ReadOnlySpan<double> Lower = lower, Upper = upper, X = x;

    /// <summary>The rows that are known to be affine. It may be empty.</summary>
    public Block<bool> AffineRows { get; init; }
}

/// <summary>
/// Looks for the mistake in a problem, from any point of its box: one Jacobian, at most two factorisations, and a test of feasibility.
/// The findings come in the order of their importance. It ends a solve in progress, but leaves the last result as it is.
/// </summary>
internal struct Diagnosis
{
    /// <summary>The test of feasibility may take this many multiply-adds, some seconds.</summary>
    private const double MaxProofWork = 5e10;

    /// <summary>So many variables with no slope are moved one at a time. More are moved together.</summary>
    private const int MaxSingleMoves = 64;

    /// <summary>The f of a fixed variable is far from 0 above this share of its terms …</summary>
    private const double FarShare = 1e-6;

    /// <summary>… and above this many tolerances.</summary>
    private const double FarTolerances = 1e3;

    /// <summary>The sign is judged only if this share of the variables have a bound, and a slope in their own row.</summary>
    private const double MinSlopedShare = 0.25;

    /// <summary>The same at a solution, which itself speaks for the sign.</summary>
    private const double MinSlopedShareIfSolved = 0.75;

    /// <summary>It is suspect if this share of those slopes are negative.</summary>
    private const double MinFallingShare = 0.9;

    public Findings Findings;
    private Examination _at;
    private RankAnalysis _rank;
    private InfeasibilityProof _proof;
    private OneSidedLimit _limit;
    private CentralDifferences _differences;
    private ParameterDifferences _noParameters;
    private Block<bool> _isUnused;

    /// <summary>Both of these return false if the diagnosis was stopped. The findings so far then stand.</summary>
    public bool OfModel<TWatcher>(
        scoped ref Engine engine, TWatcher watcher, scoped in Model model, ReadOnlySpan<double> parameters, scoped DiagnosisRequest request)
        where TWatcher : ICallbacks, allows ref struct
    {
        engine.Use(model, parameters);
        var function = new ParametricModel(model, ref engine.Evaluator, ref _limit, parameters);
        bool isComplete = Run(ref engine, watcher, function, request with { AffineRows = model.AffineRows });
        if (Findings.Has(FindingKind.NotFinite))
        {
            engine.Evaluator.MoveTo(model, _at.At.X);
            Findings.Records[0].Cause = NotFiniteCause.Find(model, engine.Evaluator, Findings.IndicesOf(Findings.Records[0])[0]);
        }
        return isComplete;
    }

    public bool OfCallbacks<TCallbacks>(scoped ref Engine engine, TCallbacks calls, bool hasJacobian, scoped DiagnosisRequest request)
        where TCallbacks : ICallbacks, allows ref struct
    {
        engine.Stop(SolveStatus.Cancelled);
        engine.UseOwnShape();
        return Run(ref engine, calls, new ParametricCallbacks<TCallbacks>(calls, hasJacobian, ref _differences, ref _noParameters, []),
            request);
    }

    private bool Run<TWatcher, T>(scoped ref Engine engine, scoped TWatcher watcher, scoped T function, scoped DiagnosisRequest request)
        where TWatcher : ICallbacks, allows ref struct
        where T : IParametric, allows ref struct
    {
        Findings.Clear();
        Open(ref engine, request);
        var scope = new InterruptScope<TWatcher>(ref _at.Gateway, ref watcher);
        scope.Begin();
        try
        {
            Examine(ref function, request.AffineRows);
            return !_at.Gateway.Ended;
        }
        finally
        {
            scope.End();
        }
    }

    private void Open(scoped ref Engine engine, scoped DiagnosisRequest request)
    {
        Box.RequireLength(request.X.Length, engine.Size, "x");
        Box.Validate(engine.Size, request.Lower, request.Upper, request.X);
        ref Gateway gateway = ref _at.Gateway;
        Workspace memory = gateway.Memory = engine.Gateway.Memory;
        gateway.Settings = engine.Gateway.Settings;
        gateway.Resize(engine.Size);
        gateway.Open(request.Lower, request.Upper, request.X);
        if (engine.Jacobian.IsSparse)
            engine.Jacobian.Pattern.IndexColumns(memory);
        _at.Jacobian.Mirror(engine.Jacobian);
        _at.Jacobian.IndexRows(memory);
        _at.Equations = engine.Equations;

        // The values are kept in the sign of the MCP convention.
        _at.At.Open(memory, request.Lower, request.Upper, gateway.Point, sign: 1);
    }

    private void Examine<T>(scoped ref T function, Block<bool> affineRows)
        where T : IParametric, allows ref struct
    {
        _at.Measure(ref function);
        FindNotFinite();
        if (Findings.Has(FindingKind.NotFinite) || MustStop())
            return;
        _at.Differentiate(ref function);
        if (MustStop())
            return;
        if (!_at.IsSolved && affineRows.Length > 0)
            FindInfeasible(affineRows);
        FindWrongSign();
        FindUnused(ref function);
        if (_at.IsSolved && !MustStop())
            _rank.ExamineSolution(_at, ref function, _isUnused, ref Findings);

        // Without a numeraire, Walras's law makes the equations dependent, which would only repeat that finding.
        bool lacksNumeraire = Findings.Records.Length > 0 && Findings.Records.Span[^1].IsProportional;
        if (!lacksNumeraire && !Findings.Has(FindingKind.Infeasible) && !MustStop())
            _rank.FindDependentEquations(_at, function.IsEstimated, ref Findings);
        if (_at.IsSolved)
            FindFixedWithResidual();
    }

    private readonly bool MustStop() => _at.Memory.InterruptCheck.MustStopNow();

    private void FindNotFinite()
    {
        for (int i = 0; i < _at.Size; i++)
        {
            if (!double.IsFinite(_at.Violation(i, _at.At.X[i], _at.At.Values[i])))
                Findings.Note(_at.Memory, i);
        }
        Findings.Add(_at.Memory, FindingKind.NotFinite);
    }

    private void FindInfeasible(Block<bool> affineRows)
    {
        ref Gateway gateway = ref _at.Gateway;
        ref Block<Sense> senses = ref _proof.Conditions.Senses;
        _at.Memory.Reserve(ref senses, _at.Size);
        for (int i = 0; i < _at.Size; i++)
        {
            Sense sense = _at.IsEquation(i) ? Sense.Zero : LinearConditions.SenseOf(gateway.Lower[i], gateway.Upper[i]);
            senses[i] = affineRows[i] ? sense : Sense.None;
        }
        _proof.Start(gateway, _at.Jacobian, _at.At.X, _at.At.Values);
        do
        {
            _proof.Advance(ref gateway, MaxProofWork);
        }
        while (gateway.Budget.TakePause() && !MustStop());
        foreach (int row in _proof.State == FeasibilityState.Blocked ? _proof.Rows.Span : [])
            Findings.Note(_at.Memory, row);
        Findings.Add(_at.Memory, FindingKind.Infeasible);
    }

    /// <summary>With the right sign, most rows rise in their own variable.</summary>
    private void FindWrongSign()
    {
        int variables = 0, sloped = 0, falling = 0;
        for (int i = 0; i < _at.Size; i++)
        {
            double slope = _at.IsEquation(i) ? 0 : _at.Jacobian.DiagonalAt(i);
            variables += _at.Gateway.IsFixed(i) ? 0 : 1;
            sloped += slope != 0 ? 1 : 0;
            falling += slope < 0 ? 1 : 0;
        }
        double share = _at.IsSolved ? MinSlopedShareIfSolved : MinSlopedShare;
        if (falling > 0 && sloped >= share * variables && falling >= MinFallingShare * sloped)
            Findings.Add(_at.Memory, FindingKind.Sign);
    }

    /// <summary>A column of zeros may be an accident of the point, so f must also stay as it is when the variable moves far.</summary>
    private void FindUnused<T>(scoped ref T function)
        where T : IParametric, allows ref struct
    {
        _at.Memory.Reserve(ref _isUnused, _at.Size);
        _at.TrialValues.Fill(1);
        _at.Jacobian.MultiplyTransposedMagnitudes(_at.TrialValues, _at.Trial);
        for (int j = 0; j < _at.Size; j++)
        {
            _isUnused[j] = _at.Trial[j] == 0 && !_at.IsSteep[j] && !_at.Gateway.IsFixed(j);
            if (_isUnused[j])
                Findings.Note(_at.Memory, j);
        }
        Span<int> candidates = Findings.Noted;
        int group = candidates.Length <= MaxSingleMoves ? 1 : (candidates.Length + MaxSingleMoves - 1) / MaxSingleMoves;
        for (int first = 0; first < candidates.Length; first += group)
        {
            Span<int> members = candidates.Slice(first, Math.Min(group, candidates.Length - first));
            bool matters = Matters(ref function, members);
            foreach (int j in members)
                _isUnused[j] = !matters;
        }
        Findings.Discard();
        for (int j = 0; j < _at.Size; j++)
        {
            if (_isUnused[j])
                Findings.Note(_at.Memory, j);
        }
        Findings.Add(_at.Memory, FindingKind.UnusedVariable);
    }

    /// <summary>The other variables move a little too, since one that is 0 may hide a factor.</summary>
    private readonly bool Matters<T>(scoped ref T function, scoped ReadOnlySpan<int> variables)
        where T : IParametric, allows ref struct
    {
        const double SmallMove = 0.1;
        Block<double> before = _at.Gateway.Values;
        for (int j = 0; j < _at.Size; j++)
        {
            double move = SmallMove * (0.5 + PseudoRandom.At(j)) * Math.Min(_at.At.Units[j], _at.Gateway.Upper[j] - _at.Gateway.Lower[j]);
            _at.Trial[j] = _at.At.X[j] + (_at.At.X[j] + move < _at.Gateway.Upper[j] ? move : -move);
        }
        _at.EvaluateTrial(ref function);
        before.CopyFrom(_at.TrialValues);
        foreach (double move in (ReadOnlySpan<double>)[1.3, -1.7, 90, -110])
        {
            foreach (int j in variables)
                _at.Trial[j] = _at.At.X[j] + (move * Math.Max(1, Math.Abs(_at.At.X[j])));
            _at.EvaluateTrial(ref function);
            if (!_at.TrialValues.Span.SequenceEqual(before))
                return true;
        }
        return false;
    }

    private void FindFixedWithResidual()
    {
        for (int i = 0; i < _at.Size; i++)
        {
            double value = Math.Abs(_at.At.Values[i]);
            bool isFar = double.IsFinite(value) && value > Math.Max(FarTolerances * _at.Tolerance, FarShare * _at.At.Terms[i]);
            if (_at.Gateway.IsFixed(i) && isFar)
                Findings.Note(_at.Memory, i);
        }
        double first = Findings.Noted.IsEmpty ? 0 : _at.Gateway.Sign * _at.At.Values[Findings.Noted[0]];
        Findings.Add(_at.Memory, FindingKind.FixedVariable, new FindingRecord { Number = first });
    }
}
