using System.Runtime.InteropServices;
using System.Text;
using GnlcpFast.Memory;

namespace GnlcpFast.Ampl.Reading;

/// <summary>
/// Loads files as editors and shells save them: with a byte-order mark, in UTF-16 with or without one, with any line ends.
/// </summary>
internal static class InputFiles
{
    public const int MaxBytes = 2_000_000_000;

    public static Block<byte> Load(Workspace memory, string path)
    {
        Block<byte> bytes = default;
        try
        {
            using var stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 0);

            // A pipe or a device has no length, so the block grows until a read finds nothing.
            int length = 0, read;
            do
            {
                long expected = Math.Max(length, stream.CanSeek ? stream.Length : 0);
                if (expected > MaxBytes)
                    throw new InputException($"{path} is larger than the limit of {MaxBytes} bytes.");
                memory.Grow(ref bytes, expected + (1 << 16));
                length += read = stream.Read(bytes.Span[length..]);
            }
            while (read > 0);
            memory.Reserve(ref bytes, length);
            return bytes;
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            string cause = Directory.Exists(path) ? "it is a directory" : !File.Exists(path) ? "there is no such file"
                : exception is UnauthorizedAccessException ? "permission is denied" : "the system reports an error";
            throw new InputException($"Cannot read {path}: {cause}.");
        }
    }

    /// <summary>
    /// Returns a view of the file as UTF-8 without a mark, with a line feed in every line end. A binary .nl file is left alone.
    /// </summary>
    public static Block<byte> Decode(Workspace memory, Block<byte> bytes, bool mayBeBinary = false)
    {
        // Text has no zero bytes unless it is UTF-16, where those of plain characters and line ends show the byte order.
        ReadOnlySpan<byte> sample = bytes.Span[..Math.Min(bytes.Length, mayBeBinary ? 8 : 4096)];
        int evenZeros = 0;
        for (int k = 0; k < sample.Length; k++)
            evenZeros += sample[k] != 0 ? 0 : k % 2 == 0 ? 1 : -1;
        bool big = sample is [0xFE, 0xFF, ..] || (sample is not [0xFF, 0xFE, ..] && evenZeros > 0);
        if (big || sample is [0xFF, 0xFE, ..] || evenZeros < 0)
        {
            Span<ushort> units = MemoryMarshal.Cast<byte, ushort>(bytes.Span);
            if (big == BitConverter.IsLittleEndian)
                System.Buffers.Binary.BinaryPrimitives.ReverseEndianness(units, units);
            ReadOnlySpan<char> text = MemoryMarshal.Cast<ushort, char>(units);
            bytes = default;
            memory.Reserve(ref bytes, 3L * text.Length);
            bytes = bytes.Slice(0, Encoding.UTF8.GetBytes(text, bytes));
        }
        if (bytes.Span.StartsWith(Encoding.UTF8.Preamble))
            bytes = bytes.Slice(3, bytes.Length - 3);
        if (!bytes.Span.Contains((byte)'\n'))
            bytes.Span.Replace((byte)'\r', (byte)'\n');
        return bytes;
    }
}
