using GnlcpFast.Memory;
using GnlcpFast.Stages;

namespace GnlcpFast.Tests.Stages;

public sealed class SimplexTests
{
    [Fact]
    public void Every_move_keeps_the_shared_facet_and_is_undone_by_its_inverse()
    {
        var seen = new HashSet<Move>();
        for (int seed = 0; seed < 300; seed++)
        {
            using Workspace memory = Workspace.Create();
            var random = new Draws(seed);
            int n = random.Integer(1, 6);
            Simplex simplex = default;
            Block<double> x = memory.Block(new double[n]);
            if (!simplex.Start(memory, memory.Block(random.Integers(n, 0, 3)), memory.Block(new double[n]), memory.Block(Problem.Fill(n, 3)), random.Integer(1, 4), memory.Block(random.Signed(n))))
                continue;
            for (int step = 0; step < 100; step++)
            {
                int j = random.Integer(0, n - 1), vertex = random.Integer(0, simplex.Dimension);
                bool releases = simplex.Signs[j] != 0 && random.Next() < 0.3;
                (string state, string[] vertices) = Describe(simplex, x);
                Move move = releases ? simplex.Release(j) : simplex.Drop(vertex);
                seen.Add(move);
                if (move is not (Move.EndFace or Move.EndZero or Move.Returned))
                {
                    bool fixes = move is Move.Fix or Move.FixAtStartBound;
                    int entering = simplex.Entering;
                    Assert.Equal(vertices.Where((_, p) => releases || p != vertex), Describe(simplex, x).Vertices.Where((_, p) => fixes || p != entering));
                    Assert.Equal(Inverse(move), fixes ? simplex.Release(entering) : simplex.Drop(entering));
                }
                Assert.Equal(state, Describe(simplex, x).State);
                _ = releases ? simplex.Release(j) : simplex.Drop(vertex);
            }
        }
        Assert.Equal(Enum.GetValues<Move>(), seen.Order());
    }

    [Fact]
    public void The_watch_notices_a_cycle()
    {
        using Workspace memory = Workspace.Create();
        Simplex simplex = default;
        CycleWatch watch = default;
        watch.Reset();
        simplex.Start(memory, memory.Block([0.0]), memory.Block([0.0]), memory.Block([1.0]), 1000, memory.Block([1.0]));
        for (int step = 0; step < 500; step++, simplex.Drop(0))
            Assert.False(watch.HasSeen(memory, simplex));
        int steps = 0;
        for (; steps < 100 && !watch.HasSeen(memory, simplex); steps++)
            simplex.Drop(steps / 3 % 2);
        Assert.InRange(steps, 1, 99);
    }

    private static Move Inverse(Move move) => move switch
    {
        Move.Forward => Move.Backward,
        Move.Backward => Move.Forward,
        Move.Free => Move.Fix,
        Move.Fix => Move.Free,
        Move.FreeFromStartBound => Move.FixAtStartBound,
        Move.FixAtStartBound => Move.FreeFromStartBound,
        _ => move,
    };

    private static (string State, string[] Vertices) Describe(in Simplex simplex, Block<double> x)
    {
        string[] vertices = new string[simplex.Dimension + 1];
        for (int p = 0; p < vertices.Length; p++)
        {
            simplex.Vertex(p, x);
            Assert.All(x.Span.ToArray(), value => Assert.InRange(value, 0, 3));
            vertices[p] = string.Join(' ', x.Span.ToArray());
        }
        Assert.Equal(vertices.Length, vertices.Distinct().Count());
        int[] integers = [.. simplex.Sides, .. simplex.Offsets, .. simplex.Order, .. simplex.Signs.Span.ToArray().Select(sign => (int)sign)];
        return (string.Join(' ', integers), vertices);
    }
}
