using GnlcpFast.Driver;
using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.Batch;

/// <summary>Advances many engines together, so that one call of f serves them all. An engine that ends takes the next problem.</summary>
internal static class VectorisedBatch
{
    public static void Run<TCallbacks>(scoped ref BatchJob job, scoped ref Worker<TCallbacks> worker, Workspace memory)
        where TCallbacks : struct, IBatchCallbacks
    {
        Block<Lane> lanes = default;
        Requests values = default, jacobians = default;
        Claim shared = default;
        memory.Reserve(ref lanes, job.Width);
        lanes.Clear();
        values.Open(memory, job, job.Size);
        if (job.HasJacobian)
            jacobians.Open(memory, job, job.IsSparse ? job.Rows.Length : (long)job.Size * job.Size);
        foreach (ref Lane lane in lanes.Span)
        {
            job.Create(ref lane.Engine, memory);
            lane.Index = job.StartNext(ref lane.Engine, ref job.Sweep ? ref lane.Claim : ref shared, ref worker.Finished);
        }

        do
        {
            // An engine is told, advanced and asked in one visit, while it is in the cache.
            values.Count = jacobians.Count = 0;
            foreach (ref Lane lane in lanes.Span)
            {
                if (lane.Need == Need.Values)
                {
                    Vectors.Copy(lane.Engine.Gateway.Values, values.Answer(lane.Row));
                    lane.Engine.Tell();
                }
                else if (lane.Need == Need.Jacobian)
                {
                    lane.Engine.Tell(jacobians.Answer(lane.Row));
                }
                while (lane.Index >= 0 && (lane.Need = lane.Engine.Ask(ref worker)) == Need.Nothing)
                {
                    job.Store(ref lane.Engine, lane.Index, ref worker.Finished);
                    lane.Index = job.StartNext(ref lane.Engine, ref job.Sweep ? ref lane.Claim : ref shared, ref worker.Finished);
                }
                if (lane.Index >= 0)
                    lane.Row = (lane.Need == Need.Values ? ref values : ref jacobians).Add(
                        lane.Engine.Gateway.Point, job.Parameters, lane.Index);
            }
            if (!values.TryEvaluate(ref worker, jacobian: false) || !jacobians.TryEvaluate(ref worker, jacobian: true))
            {
                job.Stop();
                return;
            }
            worker.Poll();
        }
        while (values.Count + jacobians.Count > 0);
    }

    private struct Lane
    {
        public long Index;
        public Need Need;
        public int Row;
        public Claim Claim;
        public Engine Engine;
    }

    /// <summary>The rows of one call.</summary>
    private struct Requests
    {
        public int Count;
        private Block<double> _points, _output;
        private Block<byte> _parameters;
        private Block<long> _problems;
        private int _size, _parameterBytes, _outputLength;

        public void Open(Workspace memory, in BatchJob job, long outputLength)
        {
            memory.Reserve(ref _problems, job.Width, -1);
            memory.Reserve(ref _points, (long)job.Width * job.Size);
            memory.Reserve(ref _parameters, (long)job.Width * job.Parameters.Width);
            memory.Reserve(ref _output, (long)Math.Min((double)job.Width * outputLength, 1e18));
            (_size, _parameterBytes, _outputLength) = (job.Size, job.Parameters.Width, (int)outputLength);
        }

        public int Add(Block<double> point, in Table<byte> parameters, long problem)
        {
            Vectors.Copy(_points.Slice(Count * _size, _size), point);

            // A row mostly keeps its problem from one call to the next.
            if (_problems[Count] != problem)
                _parameters.Slice(Count * _parameterBytes, _parameterBytes).CopyFrom(parameters[_problems[Count] = problem]);
            return Count++;
        }

        public readonly Block<double> Answer(int row) => _output.Slice(row * _outputLength, _outputLength);

        public readonly bool TryEvaluate<TCallbacks>(scoped ref Worker<TCallbacks> worker, bool jacobian)
            where TCallbacks : struct, IBatchCallbacks
        {
            Block<double> output = _output.Slice(0, Count * _outputLength);
            if (jacobian)
                output.Clear();
            else
                Gateway.MarkUnwritten(output);
            return Count == 0 || worker.EvaluateRows(
                jacobian, Count, _points.Slice(0, Count * _size), _parameters.Slice(0, Count * _parameterBytes), output);
        }
    }
}
