namespace TreeIpm.Robustness;

/// <summary>
/// Other forms of a subsystem, with new ports after its own, and new links from those outputs to those inputs.
/// </summary>
internal static class Rewiring
{
    /// <summary>Replaces subsystems by their forms, and adds the forms' links to a list.</summary>
    public static Subsystem[] Apply(
        IEnumerable<Subsystem> subsystems,
        Func<Subsystem, Subsystem> form,
        List<Wire> wires
    )
    {
        Subsystem[] all = [.. subsystems];
        for (int k = 0; k < all.Length; k++)
        {
            Budget.Poll();
            Subsystem old = all[k];
            all[k] = form(old);
            for (int i = 0; i < all[k].Inputs - old.Inputs; i++)
            {
                wires.Add(new Wire(k, old.Outputs + i, k, old.Inputs + i, old.Name, old.Inputs - old.Channels + i));
            }
        }

        return all;
    }

    /// <summary>Moves the poles left by α: A - αI in place of A, and new inputs u = αx to the states.</summary>
    public static Subsystem Shifted(Subsystem old, double alpha)
    {
        int n = old.States;
        double[,] a = Padded(old.StateMatrix, 0, 0);
        double[,] b = Padded(old.InputMatrix, 0, n);
        double[,] c = Padded(old.OutputMatrix, n, 0);
        for (int i = 0; i < n; i++)
        {
            a[i, i] -= alpha;
            b[i, old.Inputs + i] = 1;
            c[old.Outputs + i, i] = alpha;
        }

        return new Subsystem(old.Name, a, b, c, Padded(old.Feedthrough, n, n), old.Blocks);
    }

    /// <summary>
    /// Links each delay's p to a copy of its q. The block's own q is then p(t - θ) - p(t), which is nominally zero.
    /// </summary>
    public static Subsystem WithDelaysBypassed(Subsystem old)
    {
        int[] delayed =
        [
            .. old.Blocks.SelectMany(block => Enumerable.Repeat(block.Kind, block.Size))
                .Index()
                .Where(channel => channel.Item == UncertaintyKind.Delay)
                .Select(channel => channel.Index),
        ];
        if (delayed.Length == 0) return old;
        int[] states = [.. Enumerable.Range(0, old.States)];
        int[] rows = [.. Enumerable.Range(0, old.Outputs), .. delayed];
        int[] columns = [.. Enumerable.Range(0, old.Inputs), .. delayed];
        return new Subsystem(
            old.Name,
            Picked(old.StateMatrix, states, states),
            Picked(old.InputMatrix, states, columns),
            Picked(old.OutputMatrix, rows, states),
            Picked(old.Feedthrough, rows, columns),
            old.Blocks
        );
    }

    private static double[,] Picked(RealMatrix matrix, int[] rows, int[] columns) =>
        SmallMatrix.Of(rows.Length, columns.Length, (i, j) => matrix[rows[i], columns[j]]);

    private static double[,] Padded(RealMatrix matrix, int moreRows, int moreColumns) =>
        SmallMatrix.Of(matrix.Rows + moreRows, matrix.Columns + moreColumns, (i, j) =>
            i < matrix.Rows && j < matrix.Columns ? matrix[i, j] : 0
        );
}
