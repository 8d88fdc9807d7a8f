namespace TreeIpm.Robustness;

/// <summary>
/// A loop as the sparse pencil T(s) = [sI - A, -B; -ΓC, I - ΓD], over its states and then its linked inputs.
/// Its determinant is a constant times the closed loop's characteristic polynomial. It is stored by rows.
/// </summary>
internal sealed class Pencil
{
    /// <summary>
    /// A row of k entries is a dense block of order k in T*T, so a hub's row is cut into partial sums.
    /// </summary>
    private const int PartialSumLength = 16;

    private readonly List<Dictionary<int, double>> rows = [];
    private readonly List<int> owners = [];
    private readonly Dictionary<int, int> firstStates = [];
    private readonly Dictionary<Port, int> inputs = [];

    public Pencil(Loop loop)
    {
        Loop = loop;
        foreach ((int block, int k) in loop.Members.Index())
        {
            firstStates[k] = rows.Count;
            for (int i = 0; i < loop.All[k].States; i++) AddVariable(block, diagonal: 0);
        }

        States = rows.Count;
        Dictionary<int, int> members = loop.Members.Index().ToDictionary(pair => pair.Item, pair => pair.Index);
        foreach (Wire wire in loop.Wires.DistinctBy(wire => wire.Input))
        {
            inputs[wire.Input] = AddVariable(members[wire.To], diagonal: 1);
        }

        SubtractSubsystems();
        ShortenRows(mostStates: loop.Subsystems.Max(subsystem => subsystem.States));

        Owners = [.. owners];
        Starts = new int[rows.Count + 1];
        for (int i = 0; i < rows.Count; i++) Starts[i + 1] = Starts[i] + rows[i].Count;
        Columns = [.. rows.SelectMany((row, i) => row.Keys.OrderBy(j => j == i ? -1 : j))];
        Constants = [.. rows.SelectMany((row, i) => Columns[Starts[i]..Starts[i + 1]].Select(j => row[j]))];
        rows.Clear();
        Relays = loop.Border?.Find(loop.Subsystems, member => Input(loop.Members[member], 0)) ?? [];
    }

    public Loop Loop { get; }

    public int States { get; }

    public int Order => owners.Count;

    /// <summary>Where each row starts among the entries. Its first entry is the diagonal one.</summary>
    public int[] Starts { get; }

    public int[] Columns { get; }

    /// <summary>The entries of T(0).</summary>
    public double[] Constants { get; }

    /// <summary>For each variable, the place of its subsystem among the loop's members.</summary>
    public int[] Owners { get; }

    /// <summary>
    /// The variable of each of the border's signals, or -1. Its row is the sender's, and empty elsewhere.
    /// </summary>
    public int[] Relays { get; }

    /// <summary>The variable of a subsystem's input, or -1 if no link of the loop feeds it.</summary>
    public int Input(int subsystem, int column) => inputs.GetValueOrDefault(new Port(subsystem, column), -1);

    public Complex[] At(Complex s)
    {
        Complex[] entries = Array.ConvertAll(Constants, value => new Complex(value, 0));
        for (int i = 0; i < States; i++) entries[Starts[i]] += s;
        return entries;
    }

    private int AddVariable(int owner, double diagonal)
    {
        owners.Add(owner);
        rows.Add(new() { [rows.Count] = diagonal });
        return rows.Count - 1;
    }

    private void SubtractSubsystems()
    {
        foreach (int k in Loop.Members)
        {
            Subsystem subsystem = Loop.All[k];
            for (int i = 0; i < subsystem.States; i++)
            {
                SubtractRow(firstStates[k] + i, k, subsystem.StateMatrix, subsystem.InputMatrix, i);
            }
        }

        foreach (Wire wire in Loop.Wires)
        {
            Subsystem sender = Loop.All[wire.From];
            SubtractRow(inputs[wire.Input], wire.From, sender.OutputMatrix, sender.Feedthrough, wire.Row);
        }
    }

    private void SubtractRow(int row, int subsystem, RealMatrix onStates, RealMatrix onInputs, int i)
    {
        for (int j = 0; j < onStates.Columns; j++)
        {
            Subtract(firstStates[subsystem] + j, onStates[i, j]);
        }

        for (int j = 0; j < onInputs.Columns; j++)
        {
            Subtract(Input(subsystem, j), onInputs[i, j]);
        }

        void Subtract(int column, double value)
        {
            if (column >= 0 && value != 0)
            {
                rows[row][column] = rows[row].GetValueOrDefault(column) - value;
            }
        }
    }

    /// <summary>Replaces parts of long rows by new variables that equal them. The determinant stays the same.</summary>
    private void ShortenRows(int mostStates)
    {
        int longest = 2 * Math.Max(PartialSumLength, mostStates);
        for (int i = 0; i < rows.Count; i++)
        {
            Dictionary<int, double> row = rows[i];
            while (row.Count > longest)
            {
                foreach (int[] part in row.Keys.Where(j => j != i).Order().ToArray().Chunk(PartialSumLength))
                {
                    int sum = AddVariable(owners[i], diagonal: 1);
                    foreach (int j in part)
                    {
                        rows[sum][j] = -row[j];
                        row.Remove(j);
                    }

                    row[sum] = 1;
                }
            }
        }
    }
}
