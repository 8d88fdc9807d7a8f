namespace TreeIpm.Numerics;

/// <summary>A sparse matrix by columns. Column j has the rows and values from <c>Start[j]</c>.</summary>
internal readonly record struct SparseColumns(int[] Start, int[] Rows, double[] Values);

/// <summary>
/// Sparse symmetric matrices, listed together. Matrix s has the entries from <c>Start[s]</c>, one for each pair.
/// </summary>
internal readonly record struct SparseTriangles(int[] Start, int[] Rows, int[] Columns, double[] Values);
