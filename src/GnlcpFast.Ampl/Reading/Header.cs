namespace GnlcpFast.Ampl.Reading;

/// <summary>The ten lines that begin a .nl file.</summary>
internal sealed record Header(
    int[] Options, double BoundTolerance, int Variables, int Rows, int Objectives, int Conditions, int Nonzeros, int Defined)
{
    public const int MaxItems = 50_000_000;

    /// <summary>Reads the header, refuses what is no complementarity model, and leaves the scanner ready for the segments.</summary>
    public static Header Read(ref Scanner scanner)
    {
        char format = scanner.HasMore() ? scanner.Key() : throw scanner.Error("the file is empty.");
        if (format is not ('g' or 'b'))
            throw scanner.Error("this is not a .nl file, which begins with 'g' or 'b'.");
        int[] options = new int[scanner.HasNumber() ? scanner.Below(10, "the number of options") : 0];
        foreach (ref int option in options.AsSpan())
            option = scanner.HasNumber() ? scanner.Integer() : 0;
        double tolerance = options is [_, 3, ..] ? scanner.Finite() : 0;
        scanner.SkipLine();

        int[] sizes = Counts(ref scanner, 3);
        if (sizes[5] > 0)
            throw scanner.Error("the model has logical constraints, which gnlcp does not support.");
        Require(scanner, sizes[0], "variables", minBytes: format == 'g' ? 2 : 1);
        Require(scanner, sizes[1], "constraints", minBytes: 8);
        int[] nonlinear = NextCounts(ref scanner, 2);
        NextCounts(ref scanner, 2);
        NextCounts(ref scanner, 2);
        int[] system = NextCounts(ref scanner, 2);
        if (system[1] > 0)
            throw scanner.Error("the model calls an imported function, which gnlcp does not support.");
        if (format == 'b' && system[2] > 2)
            throw scanner.Error("the binary numbers are not in IEEE format; write the model as text.");
        if (NextCounts(ref scanner, 2).Any(count => count > 0))
            throw scanner.Error("the model has integer or binary variables; gnlcp solves continuous problems only.");
        int nonzeros = NextCounts(ref scanner, 2)[0];
        if (nonzeros > scanner.Remaining / 4)
            throw TooShort(scanner, nonzeros, "nonzeros");
        NextCounts(ref scanner, 2);
        long defined = NextCounts(ref scanner, 3).Sum(count => (long)count);
        Require(scanner, defined, "defined variables", minBytes: 8);
        scanner.EndLine();
        if (format == 'b')
            scanner.SwitchToBinary(bigEndian: system[2] == 2);
        return new Header(options, tolerance, sizes[0], sizes[1], sizes[2], (int)Math.Min((long)nonlinear[2] + nonlinear[3], int.MaxValue),
            nonzeros, (int)defined);
    }

    private static int[] NextCounts(ref Scanner scanner, int least)
    {
        scanner.EndLine();
        return Counts(ref scanner, least);
    }

    private static int[] Counts(ref Scanner scanner, int least)
    {
        int[] counts = new int[8];
        for (int k = 0; k < counts.Length && (k < least || scanner.HasNumber()); k++)
            counts[k] = scanner.Below(int.MaxValue, "a count in the header");
        return counts;
    }

    /// <summary>Every item takes some bytes, so a count is held against the file's length before anything is allocated for it.</summary>
    private static void Require(in Scanner scanner, long count, string what, int minBytes)
    {
        if (count > scanner.Remaining / minBytes)
            throw TooShort(scanner, count, what);
        if (count > MaxItems)
            throw scanner.Error($"the model has {count} {what}; the limit is {MaxItems}.");
    }

    private static InputException TooShort(in Scanner scanner, long count, string what) =>
        scanner.Error($"the header announces {count} {what}, more than the rest of the file can hold; it may have been cut short.");
}
