using System.Numerics;

namespace TreeIpm.Native;

/// <summary>Turns a treeipm_sdp into a problem. What is wrong with it throws, and names the cause.</summary>
internal sealed unsafe class SdpArguments
{
    /// <summary>The peak memory of an entry or a row, in the builder and in the problem.</summary>
    private const double BytesEach = 100;

    private readonly ProblemBuilder builder = new();
    private readonly Sdp sdp;
    private readonly IndexLists entriesOf;
    private readonly IndexLists productsOf;

    private SdpArguments(in Sdp given)
    {
        sdp = given;
        if (sdp.Order < 1) throw new ArgumentException($"The order must be positive, not {sdp.Order}.");
        ReadOnlySpan<double> sides = Arguments.Span(sdp.B, sdp.Rows, "b");
        Budget.Require(BytesEach * ((double)sdp.Entries.Count + sdp.Rows));
        entriesOf = ByMatrix(sdp.Entries.Matrix, sdp.Entries.Count, "entries");
        productsOf = ByMatrix(sdp.OuterProducts.Matrix, sdp.OuterProducts.Count, "outer_products");
        RequireArrays();
        Matrix = sdp.Hermitian != 0 ? builder.AddHermitian(sdp.Order) : builder.AddSymmetric(sdp.Order);
        if (sdp.Maximize != 0) builder.Maximize(InnerProduct(0));
        else builder.Minimize(InnerProduct(0));
        for (int row = 0; row < sides.Length; row++)
        {
            int relation = sdp.Relation is null ? 0 : sdp.Relation[row];
            if (relation == 0) builder.AddEquality(InnerProduct(row + 1), sides[row]);
            else if (relation < 0) builder.AddAtMost(InnerProduct(row + 1), sides[row]);
            else builder.AddAtLeast(InnerProduct(row + 1), sides[row]);
        }
    }

    private Variable Matrix { get; }

    public static (Problem Problem, Variable Matrix) Read(in Sdp sdp)
    {
        var arguments = new SdpArguments(sdp);
        return (arguments.builder.Build(), arguments.Matrix);
    }

    private static Complex Number(double* real, double* imaginary, long index) =>
        new(real[index], imaginary is null ? 0 : imaginary[index]);

    private IndexLists ByMatrix(int* matrices, int count, string name)
    {
        ReadOnlySpan<int> numbers = Arguments.Span(matrices, count, $"{name}.matrix");
        int bad = numbers.IndexOfAnyExceptInRange(0, sdp.Rows);
        if (bad >= 0)
        {
            throw new ArgumentException($"{name}.matrix has {numbers[bad]}, which is not from 0 to {sdp.Rows}.");
        }

        return IndexLists.Group(numbers, checked(sdp.Rows + 1));
    }

    private void RequireArrays()
    {
        (Entries entries, OuterProducts products) = (sdp.Entries, sdp.OuterProducts);
        _ = Arguments.Span(entries.Row, entries.Count, "entries.row");
        _ = Arguments.Span(entries.Column, entries.Count, "entries.column");
        _ = Arguments.Span(entries.Real, entries.Count, "entries.real");
        _ = Arguments.Span(products.Weight, products.Count, "outer_products.weight");
        _ = Arguments.Span(products.Real, products.Count, "outer_products.real");
        if (sdp.Hermitian == 0 && (entries.Imaginary is not null || products.Imaginary is not null))
        {
            throw new ArgumentException("Imaginary parts need a Hermitian X.");
        }
    }

    /// <summary>That of X with C, or with a row's matrix.</summary>
    private LinearExpression InnerProduct(int matrix)
    {
        IEnumerable<(int Row, int Column, Complex Value)> entries = entriesOf[matrix].ToArray().Select(Entry);
        LinearExpression sum = Matrix is HermitianVariable complex
            ? complex.Dot(entries)
            : ((SymmetricVariable)Matrix).Dot(entries.Select(entry => (entry.Row, entry.Column, entry.Value.Real)));
        foreach (int k in productsOf[matrix]) sum += sdp.OuterProducts.Weight[k] * QuadraticForm(k);
        return sum;
    }

    private (int, int, Complex) Entry(int k) =>
        (sdp.Entries.Row[k], sdp.Entries.Column[k], Number(sdp.Entries.Real, sdp.Entries.Imaginary, k));

    private LinearExpression QuadraticForm(int k)
    {
        var vector = new Complex[sdp.Order];
        for (int i = 0; i < vector.Length; i++)
        {
            vector[i] = Number(sdp.OuterProducts.Real, sdp.OuterProducts.Imaginary, (long)k * sdp.Order + i);
        }

        return Matrix is HermitianVariable complex
            ? builder.AddQuadraticForm(complex, vector)
            : builder.AddQuadraticForm((SymmetricVariable)Matrix, Array.ConvertAll(vector, value => value.Real));
    }
}
