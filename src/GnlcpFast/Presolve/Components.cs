using GnlcpFast.Evaluation;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;

namespace GnlcpFast.Presolve;

/// <summary>The groups of variables that the nonzeros of J do not link. A constant links nothing.</summary>
internal struct Components
{
    private Block<int> _starts, _members, _group, _place;

    public readonly int Count => _starts.Length - 1;

    public readonly Block<int> Members(int group) => _members.Slice(_starts[group], _starts[group + 1] - _starts[group]);

    public readonly int GroupOf(int variable) => _group[variable];

    /// <summary>A variable's index within its group.</summary>
    public readonly int PlaceOf(int variable) => _place[variable] - _starts[_group[variable]];

    public void Find(in Gateway gateway, in SquareMatrix jacobian)
    {
        int n = jacobian.Size, count = 0;
        gateway.Memory.Reserve(ref _members, n);
        gateway.Memory.Reserve(ref _group, n);
        gateway.Memory.Reserve(ref _place, n);

        // Union-find, with the first variable of a group as its root. The roots are kept where the places will be.
        for (int i = 0; i < n; i++)
            _place[i] = i;
        for (int i = 0; i < n; i++)
        {
            ReadOnlySpan<double> row = jacobian.Row(i);
            ReadOnlySpan<int> columns = jacobian.ColumnsOf(i);
            for (int k = 0; k < row.Length; k++)
            {
                if (row[k] == 0 || gateway.IsFixed(i) || gateway.IsFixed(columns[k]))
                    continue;
                int a = Root(i), b = Root(columns[k]);
                _place[Math.Max(a, b)] = Math.Min(a, b);
            }
        }
        for (int i = 0; i < n; i++)
            _group[i] = _place[i] == i ? count++ : _group[_place[i]];

        gateway.Memory.Reserve(ref _starts, count + 1, 0);
        Pattern.CountIntoStarts(_group, _starts);
        for (int i = 0; i < n; i++)
            _members[_place[i] = _starts[_group[i]]++] = i;
        _starts.Span[..count].CopyTo(_starts.Span[1..]);
        _starts[0] = 0;
    }

    private readonly int Root(int i)
    {
        while (_place[i] != i)
            i = _place[i] = _place[_place[i]];
        return i;
    }
}
