namespace TreeIpm.Postsolve;

/// <summary>The user's names for the parts of a problem, which may be the dual of the one that was given.</summary>
/// <param name="Multiplier">A row's y.</param>
/// <param name="Unknown">X's diagonal entry at a vertex.</param>
/// <param name="IsDual">Whether X is the user's dual side.</param>
internal sealed record Names(Func<int, string> Multiplier, Func<int, string> Unknown, bool IsDual = false)
{
    public static Names OfBuilder(Problem problem) => Numbered(problem, "row", "variable", first: 0);

    public static Names Numbered(Problem problem, string row, string block, int first) =>
        new(
            k => $"the multiplier of {row} {k + first}",
            vertex =>
            {
                int number = problem.BlockOf(vertex);
                return $"index {vertex - problem.Blocks[number].Start + first} of {block} {number + first}";
            }
        );

    /// <summary>These names, and one for all that an owner's problem has beyond the stated one.</summary>
    public Names WithBorder(Problem stated) =>
        this with
        {
            Multiplier = row => row < stated.RowCount ? Multiplier(row) : "the multiplier of a shared entry",
            Unknown = vertex => vertex < stated.VertexCount ? Unknown(vertex) : "an index of other owners",
        };

    /// <summary>The user's word for the side of X, or for that of y and S.</summary>
    public string Side(bool ofX) => ofX != IsDual ? "primal" : "dual";
}
