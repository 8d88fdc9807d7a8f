using System.Numerics;

namespace TreeIpm.Model.Matrices;

/// <summary>One unknown's coefficient in one entry of a matrix. They sort by column, row and unknown.</summary>
internal readonly record struct MatrixTerm(int Row, int Column, int Unknown, Complex Value) : IComparable<MatrixTerm>
{
    /// <summary>In place of an unknown's number.</summary>
    public const int Constant = -1;

    /// <summary>Sorts the terms, adds those in one place, and drops zeros.</summary>
    public static MatrixTerm[] Combine(Span<MatrixTerm> terms)
    {
        terms.Sort();
        int kept = 0;
        for (int k = 0; k < terms.Length;)
        {
            MatrixTerm first = terms[k];
            Complex sum = 0;
            for (; k < terms.Length && terms[k].CompareTo(first) == 0; k++) sum += terms[k].Value;
            if (sum != 0) terms[kept++] = first with { Value = sum };
        }

        return terms[..kept].ToArray();
    }

    public int CompareTo(MatrixTerm other) =>
        Column != other.Column ? Column.CompareTo(other.Column)
        : Row != other.Row ? Row.CompareTo(other.Row)
        : Unknown.CompareTo(other.Unknown);
}
