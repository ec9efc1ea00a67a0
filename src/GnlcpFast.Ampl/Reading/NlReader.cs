using GnlcpFast.Autodiff;
using GnlcpFast.Memory;

namespace GnlcpFast.Ampl.Reading;

/// <summary>Reads the segments of a .nl file, the format of David Gay's "Writing .nl Files".</summary>
internal ref struct NlReader
{
    private const string RealObjective = "the model has an objective. gnlcp solves complementarity problems: remove it, or write its optimality conditions.";

    private readonly NlModel _model;
    private readonly Header _header;
    private readonly ExpressionReader _expressions;
    private Scanner _scanner;
    private int _nonzeros;
    private bool _hasRanges, _hasBounds;

    private NlReader(Workspace memory, Scanner scanner, string? stub)
    {
        _scanner = scanner;
        _header = Header.Read(ref _scanner);
        _model = new NlModel(memory, _header, stub);
        _expressions = new ExpressionReader(_model);
    }

    /// <summary>Reads a file. The model lives as long as the workspace.</summary>
    public static NlModel Read(Workspace memory, string path)
    {
        Block<byte> bytes = InputFiles.Load(memory, path);
        NlModel model = Read(memory, InputFiles.Decode(memory, bytes, mayBeBinary: true), path, StubOf(path));
        memory.Release(ref bytes);
        return model;
    }

    public static NlModel Read(Workspace memory, ReadOnlySpan<byte> bytes, string fileName, string? stub) =>
        new NlReader(memory, new Scanner(bytes, fileName), stub).ReadSegments();

    public static string StubOf(string path) => path.EndsWith(".nl", StringComparison.OrdinalIgnoreCase) ? path[..^3] : path;

    private NlModel ReadSegments()
    {
        while (_scanner.HasMore())
        {
            switch (_scanner.Key())
            {
                case 'C':
                    ReadBody();
                    break;
                case 'V':
                    ReadDefinition();
                    break;
                case 'O' when _header.Objectives > 0:
                    ReadObjective();
                    break;
                case 'G' when _header.Objectives > 0:
                    ReadObjectiveTerms();
                    break;
                case 'J':
                    ReadLinearTerms();
                    break;
                case 'r':
                    ReadRanges();
                    break;
                case 'b':
                    ReadBounds();
                    break;
                case 'x':
                    ReadPairs(ReadCount(), _header.Variables, _model.Start);
                    break;
                case 'd':
                    ReadPairs(ReadCount(), _header.Rows, default);
                    break;
                case 'k':
                    for (int count = ReadCount(); count > 0; count--)
                        ReadCount();
                    break;
                case 'S':
                    SkipSuffix();
                    break;
                case char key:
                    throw _scanner.Error(key switch
                    {
                        'O' or 'G' => "the model has an objective, which its header does not announce.",
                        'F' => "the model calls an imported function, which gnlcp does not support.",
                        _ => $"expected the start of a segment, but found '{key}'.",
                    });
            }
        }
        RequireComplete();
        return _model;
    }

    private int ReadCount()
    {
        int count = _scanner.Below(int.MaxValue, "a count");
        _scanner.EndLine();
        return count;
    }

    private void ReadBody()
    {
        int index = _scanner.Below(_header.Rows, "the number of a constraint");
        if (_model.Rows[index].Expression >= 0)
            throw _scanner.Error($"constraint {index} has a second C segment.");
        _scanner.EndLine();
        _model.Rows[index].Expression = _expressions.Read(ref _scanner);
    }

    /// <summary>Some modelling systems always write an objective. A constant one asks for nothing.</summary>
    private void ReadObjective()
    {
        _scanner.Below(_header.Objectives, "the number of an objective");
        _scanner.Integer();
        _scanner.EndLine();
        long before = _expressions.LeavesRead;
        _expressions.Read(ref _scanner);
        if (_expressions.LeavesRead > before)
            throw _scanner.Error(RealObjective);
    }

    private void ReadObjectiveTerms()
    {
        _scanner.Below(_header.Objectives, "the number of an objective");
        for (int count = ReadCount(); count > 0; count--)
        {
            _scanner.Below(_header.Variables, "the number of a variable");
            if (_scanner.Finite() != 0)
                throw _scanner.Error(RealObjective);
            _scanner.EndLine();
        }
    }

    private void ReadDefinition()
    {
        Recording recording = _model.Recording;
        int leaf = _scanner.Below(_header.Variables + _header.Defined, "the number of a defined variable"), sum = recording.Constant(0);
        if (_model.NodeOf(leaf) >= 0)
            throw _scanner.Error($"variable {leaf} exists already, and cannot be defined.");
        int terms = _scanner.Below(int.MaxValue, "the number of linear terms");
        _scanner.Integer();
        _scanner.EndLine();
        for (; terms > 0; terms--)
        {
            int variable = _expressions.ReadLeaf(ref _scanner);
            sum = recording.Append(Operation.AddScaled, sum, variable, _scanner.Finite());
            _scanner.EndLine();
        }
        _model.Definitions[leaf - _header.Variables] = recording.Append(Operation.Add, sum, _expressions.Read(ref _scanner));
    }

    private void ReadLinearTerms()
    {
        int index = _scanner.Below(_header.Rows, "the number of a constraint"), count = _scanner.Below(int.MaxValue, "the number of terms");
        ref Row row = ref _model.Rows[index];
        if (row.End > 0)
            throw _scanner.Error($"constraint {index} has a second J segment.");
        if (count > _header.Nonzeros - _nonzeros)
            throw _scanner.Error($"there are more nonzeros than the {_header.Nonzeros} that the header announces.");
        _scanner.EndLine();
        for ((row.First, row.End) = (_nonzeros, _nonzeros + count); _nonzeros < row.End; _nonzeros++)
        {
            _model.Columns[_nonzeros] = _scanner.Below(_header.Variables, "the number of a variable");
            _model.Coefficients[_nonzeros] = _scanner.Finite();
            _scanner.EndLine();
        }
    }

    private void ReadRanges()
    {
        BeginOnce(ref _hasRanges, 'r');
        for (int i = 0; i < _header.Rows; i++)
        {
            ref Row row = ref _model.Rows[i];
            char kind = _scanner.Key();
            if (kind == '5')
            {
                // The first number says which bounds of the variable are finite, which the variable's own bounds say too.
                _scanner.Below(4, "the kind of a complementarity condition");
                (row.Kind, row.Partner) = (RowKind.Complementarity, _scanner.Integer() - 1);
                if ((uint)row.Partner >= (uint)_header.Variables)
                    throw _scanner.Error($"the complemented variable is {row.Partner + 1}; it must be from 1 to {_header.Variables}.");
            }
            else
            {
                (double lower, double upper) = ReadInterval(kind);
                bool hasLower = double.IsFinite(lower), hasUpper = double.IsFinite(upper);
                row.Kind = hasLower && hasUpper ? (lower == upper ? RowKind.Equation : RowKind.Range) : hasLower ? RowKind.AtLeast
                    : hasUpper ? RowKind.AtMost : RowKind.Unconstrained;
                row.Constant = hasLower ? lower : hasUpper ? upper : 0;
                row.Below = lower - row.Constant;
                row.Above = upper - row.Constant;
                NoteIfEmpty(lower, upper, _model.RowNames, i);
            }
            _scanner.EndLine();
        }
    }

    private void ReadBounds()
    {
        BeginOnce(ref _hasBounds, 'b');
        for (int j = 0; j < _header.Variables; j++)
        {
            (double lower, double upper) = (_model.Lower[j], _model.Upper[j]) = ReadInterval(_scanner.Key());
            NoteIfEmpty(lower, upper, _model.VariableNames, j);
            _scanner.EndLine();
        }
    }

    private readonly void NoteIfEmpty(double lower, double upper, Names names, int index)
    {
        if (lower > upper || double.IsPositiveInfinity(lower) || double.IsNegativeInfinity(upper))
            _model.Contradiction ??= _scanner.Error(
                $"no value of {names[index]} lies between its lower bound {lower} and its upper bound {upper}.").Message;
    }

    private (double Lower, double Upper) ReadInterval(char kind) => kind switch
    {
        '0' => (_scanner.Number(), _scanner.Number()),
        '1' => (double.NegativeInfinity, _scanner.Number()),
        '2' => (_scanner.Number(), double.PositiveInfinity),
        '3' => (double.NegativeInfinity, double.PositiveInfinity),
        '4' when _scanner.Finite() is double value => (value, value),
        _ => throw _scanner.Error($"expected the kind of a bound, a digit up to 4, but found '{kind}'."),
    };

    private void BeginOnce(scoped ref bool seen, char key)
    {
        if (seen)
            throw _scanner.Error($"there is a second {key} segment.");
        seen = true;
        _scanner.EndLine();
    }

    /// <summary>Reads lines of an index and a number, into the target unless it is empty.</summary>
    private void ReadPairs(int count, int limit, Block<double> target, bool whole = false)
    {
        for (; count > 0; count--)
        {
            int index = _scanner.Below(limit, "an index");
            if (target.Length > 0)
                target[index] = _scanner.Finite();
            else
                _ = whole ? _scanner.Integer() : _scanner.Number();
            _scanner.EndLine();
        }
    }

    private void SkipSuffix()
    {
        int kind = _scanner.Integer(), count = _scanner.Below(int.MaxValue, "a count");
        _scanner.Word();
        _scanner.EndLine();
        ReadPairs(count, int.MaxValue, default, whole: (kind & 4) == 0);
    }

    private readonly void RequireComplete()
    {
        string? missing = !_hasRanges && _header.Rows > 0 ? "the r segment" : !_hasBounds && _header.Variables > 0 ? "the b segment"
            : _nonzeros < _header.Nonzeros ? $"{_header.Nonzeros - _nonzeros} of the {_header.Nonzeros} nonzeros that the header announces"
            : _model.Definitions.Span.Contains(-1) ? "some of the defined variables that the header announces" : null;
        for (int i = 0; i < _header.Rows && missing is null; i++)
            missing = _model.Rows[i].Expression < 0 ? $"the C segment of {_model.RowNames[i]}" : null;
        if (missing is not null)
            throw _scanner.Error($"the file ends without {missing}; it may have been cut short.");
    }
}
