namespace TreeIpm.Formats;

/// <summary>The types of a level-5 MAT-file's elements.</summary>
internal enum MatType
{
    Int8 = 1,
    UInt8 = 2,
    Int16 = 3,
    UInt16 = 4,
    Int32 = 5,
    UInt32 = 6,
    Single = 7,
    Double = 9,
    Int64 = 12,
    UInt64 = 13,
    Matrix = 14,
    Compressed = 15,
    Utf8 = 16,
    Utf16 = 17,
}

/// <summary>The layout of a level-5 MAT-file, and its arrays' classes and flags.</summary>
internal static class MatCodes
{
    // The header is text, an offset, the version, and two letters that show the byte order.
    public const int HeaderTextLength = 116;
    public const int VersionAt = 124;
    public const int ByteOrderAt = 126;
    public const int HeaderLength = 128;

    /// <summary>An element's tag has this length, and its data are padded to a multiple of it.</summary>
    public const int TagLength = 8;

    public const int Cell = 1;
    public const int Structure = 2;
    public const int Character = 4;
    public const int Sparse = 5;
    public const int DoubleClass = 6;
    public const int LastNumeric = 15;
    public const int IsLogical = 0x200;
    public const int IsComplex = 0x800;

    public static long Padded(long length) => (length + TagLength - 1) / TagLength * TagLength;
}
