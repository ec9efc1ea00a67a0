using System.Runtime.CompilerServices;

namespace GnlcpFast.Kernels;

/// <summary>C −= A·B in register tiles of four rows by three vectors, which with B's three vectors fill sixteen registers.</summary>
internal static unsafe class Tiles
{
    /// <summary>Copies B into strips one tile wide, padded with zeros.</summary>
    public static void Pack<T>(double* b, nint stride, int depth, int columns, double* packed)
        where T : struct, ILanes<T>
    {
        int wide = 3 * T.Count;
        for (int j = 0; j < columns; j += wide)
        {
            for (int k = 0; k < depth; k++, packed += wide)
            {
                double* source = b + (k * stride) + j;
                if (j + wide <= columns)
                {
                    T.Store(packed, T.Load(source));
                    T.Store(packed + T.Count, T.Load(source + T.Count));
                    T.Store(packed + (2 * T.Count), T.Load(source + (2 * T.Count)));
                    continue;
                }
                for (int c = 0; c < wide; c++)
                    packed[c] = j + c < columns ? source[c] : 0;
            }
        }
    }

    /// <summary>C and A are parts of one matrix, so they share a stride.</summary>
    [SkipLocalsInit]
    public static void SubtractProduct<T>(double* c, double* a, nint stride, int rows, int columns, int depth, double* packed)
        where T : struct, ILanes<T>
    {
        int wide = 3 * T.Count;
        double* edge = stackalloc double[4 * 3 * 8];
        for (int i = 0; i < rows; i += 4)
        {
            int height = Math.Min(4, rows - i);
            double* a0 = a + (i * stride), a1 = height > 1 ? a0 + stride : a0;
            double* a2 = height > 2 ? a1 + stride : a0, a3 = height > 3 ? a2 + stride : a0;
            for (int j = 0; j < columns; j += wide)
            {
                double* target = c + (i * stride) + j, strip = packed + ((nint)j * depth);
                if (height == 4 && j + wide <= columns)
                {
                    Tile<T>(target, stride, a0, a1, a2, a3, strip, depth);
                    continue;
                }
                new Span<double>(edge, 4 * wide).Clear();
                Tile<T>(edge, wide, a0, a1, a2, a3, strip, depth);
                for (int r = 0; r < height; r++)
                    Vectors.Combine<T>(target + (r * stride), target + (r * stride), 1, edge + (r * wide), Math.Min(wide, columns - j));
            }
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Tile<T>(double* c, nint stride, double* a0, double* a1, double* a2, double* a3, double* b, nint depth)
        where T : struct, ILanes<T>
    {
        T c00 = default, c01 = default, c02 = default, c10 = default, c11 = default, c12 = default;
        T c20 = default, c21 = default, c22 = default, c30 = default, c31 = default, c32 = default;
        for (nint k = 0; k < depth; k++, b += 3 * T.Count)
        {
            T b0 = T.Load(b), b1 = T.Load(b + T.Count), b2 = T.Load(b + (2 * T.Count));
            T f = T.All(a0[k]);
            c00 = T.MultiplyAdd(f, b0, c00);
            c01 = T.MultiplyAdd(f, b1, c01);
            c02 = T.MultiplyAdd(f, b2, c02);
            f = T.All(a1[k]);
            c10 = T.MultiplyAdd(f, b0, c10);
            c11 = T.MultiplyAdd(f, b1, c11);
            c12 = T.MultiplyAdd(f, b2, c12);
            f = T.All(a2[k]);
            c20 = T.MultiplyAdd(f, b0, c20);
            c21 = T.MultiplyAdd(f, b1, c21);
            c22 = T.MultiplyAdd(f, b2, c22);
            f = T.All(a3[k]);
            c30 = T.MultiplyAdd(f, b0, c30);
            c31 = T.MultiplyAdd(f, b1, c31);
            c32 = T.MultiplyAdd(f, b2, c32);
        }
        Subtract(c, c00, c01, c02);
        Subtract(c + stride, c10, c11, c12);
        Subtract(c + (2 * stride), c20, c21, c22);
        Subtract(c + (3 * stride), c30, c31, c32);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Subtract<T>(double* row, T first, T second, T third)
        where T : struct, ILanes<T>
    {
        T.Store(row, T.Load(row) - first);
        T.Store(row + T.Count, T.Load(row + T.Count) - second);
        T.Store(row + (2 * T.Count), T.Load(row + (2 * T.Count)) - third);
    }
}
