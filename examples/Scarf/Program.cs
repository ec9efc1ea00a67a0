// Scarf's exchange economy: ten goods, and five traders with constant elasticities of substitution.
using GnlcpFast;

double[][] endowments =
[
    [0.6, 0.2, 0.2, 20, 0.1, 2, 9, 5, 5, 15],
    [0.2, 11, 12, 13, 14, 15, 16, 5, 5, 9],
    [0.4, 9, 8, 7, 6, 5, 4, 5, 7, 12],
    [1, 5, 5, 5, 5, 5, 5, 8, 3, 17],
    [8, 1, 22, 10, 0.3, 0.9, 5.1, 0.1, 6.2, 11],
];
double[][] tastes =
[
    [1, 1, 3, 0.1, 0.1, 1.2, 2, 1, 1, 0.7],
    [1, 1, 1, 1, 1, 1, 1, 1, 1, 1],
    [9.9, 0.1, 5, 0.2, 6, 0.2, 8, 1, 1, 0.2],
    [1, 2, 3, 4, 5, 6, 7, 8, 9, 10],
    [1, 13, 11, 9, 4, 0.9, 8, 1, 2, 10],
];
double[] elasticities = [2, 1.3, 3, 0.2, 0.6];

// The first price is 1, and x holds the other nine. Excess demand is at most 0 where a price is 0: the default sign.
void ExcessDemand(ReadOnlySpan<double> x, Span<double> excess)
{
    double[] prices = [1, .. x];
    excess.Clear();
    foreach ((double[] owned, double[] taste, double elasticity) in endowments.Zip(tastes, elasticities))
    {
        double income = owned.Zip(prices, (amount, price) => amount * price).Sum();
        double spending = taste.Zip(prices, (weight, price) => weight * Math.Pow(price, 1 - elasticity)).Sum();
        for (int j = 1; j < prices.Length; j++)
            excess[j - 1] += (taste[j] * Math.Pow(prices[j], -elasticity) * income / spending) - owned[j];
    }
}

Console.WriteLine($"Scarf's ten-good economy, on {Solver.InstructionSet}");
foreach (SolveMethod method in (SolveMethod[])[SolveMethod.Simplicial, SolveMethod.Auto])
{
    using var solver = new Solver(9, new SolverOptions { Convention = Convention.Gnlcp, Method = method });
    double[] x = [.. Enumerable.Repeat(1.0, 9)];
    SolveResult result = solver.Solve(ExcessDemand, new double[9], [.. Enumerable.Repeat(double.PositiveInfinity, 9)], x);

    Console.WriteLine($"\n{method}. {result.Message}");
    Console.WriteLine($"  prices: {string.Join(", ", x.Prepend(1).Select(price => $"{price / (1 + x.Sum()):F6}"))}");
    Console.WriteLine($"  work:   {result.Pivots} pivots on {result.Levels} levels, {result.NewtonSteps} Newton steps");
    Environment.ExitCode |= result.Success ? 0 : 1;
}
