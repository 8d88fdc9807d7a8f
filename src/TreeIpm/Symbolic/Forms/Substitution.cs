using System.Runtime.InteropServices;

namespace TreeIpm.Symbolic.Forms;

/// <summary>
/// Removes free variables that copy another unknown or a constant, each with the row ax + gw = b that says so. That is
/// how a modelling layer hands over a matrix variable: as free scalars, and an LMI that repeats them.
/// </summary>
internal sealed class Substitution : Reformulation
{
    /// <summary>A right side that has cancelled to this share of its terms is zero.</summary>
    private const double Rounding = 1e-15;

    private readonly List<Copy> copies;

    /// <summary>For each vertex, its place among the copies or -1.</summary>
    private readonly int[] copyOf;
    private readonly List<int> keptRows = [];

    private Substitution(Problem problem, List<Copy> copies, int[] copyOf)
        : base(problem)
    {
        this.copies = copies;
        this.copyOf = copyOf;
        var rows = new RowList();
        List<Term> terms = [];
        for (int row = 0, next = 0; row < problem.RowCount; row++)
        {
            if (next < copies.Count && copies[next].Row == row)
            {
                next++;
                continue;
            }

            (double constant, double magnitude) = Substitute(problem.Row(row), terms);
            double rightSide = problem.RightSides[row] - constant;
            rows.Add(CollectionsMarshal.AsSpan(terms), Math.Abs(rightSide) <= Rounding * magnitude ? 0 : rightSide);
            keptRows.Add(row);
        }

        double offset = problem.Offset + Substitute(problem.Cost, terms).Constant;
        Span<Term> cost = CollectionsMarshal.AsSpan(terms);
        Result = rows.ToProblem(problem.Blocks, cost, problem.Quadratic, offset, problem.Maximize);
    }

    public override Problem Result { get; }

    public static int CountCopies(Problem problem) => FindCopies(problem).Copies.Count;

    public static Substitution? Find(Problem problem)
    {
        Budget.Poll();
        (List<Copy> copies, int[] copyOf) = FindCopies(problem);
        return copies.Count == 0 ? null : new Substitution(problem, copies, copyOf);
    }

    /// <summary>Each removed row's multiplier comes from the dual equation of its free variable.</summary>
    public override FormPoint Restore(FormPoint point, double tolerance)
    {
        double[] multipliers = new double[Original.RowCount];
        for (int k = 0; k < keptRows.Count; k++)
        {
            multipliers[keptRows[k]] = point.Multipliers[k];
            Spread(Original.Row(keptRows[k]), -point.Multipliers[k]);
        }

        Spread(Original.Cost, Original.Sense);
        return new Restored(this, point, multipliers);

        void Spread(ReadOnlySpan<Term> terms, double factor)
        {
            foreach (Term term in terms)
            {
                if (copyOf[term.I] < 0) continue;
                Copy copy = copies[copyOf[term.I]];
                multipliers[copy.Row] += factor * term.Value / copy.Pivot;
            }
        }
    }

    public override FormPoint Reduce(FormPoint point) =>
        new MappedPoint([.. keptRows.Select(row => point.Multipliers[row])], point.Primal, point.Dual);

    /// <summary>No copy's source is itself removed, so all can be substituted at once.</summary>
    private static (List<Copy> Copies, int[] CopyOf) FindCopies(Problem problem)
    {
        List<Copy> copies = [];
        if (!Array.Exists(problem.Blocks, block => block.Kind == ConeKind.Free)) return (copies, []);
        bool[] removable = new bool[problem.VertexCount];
        int[] copyOf = new int[problem.VertexCount];
        copyOf.AsSpan().Fill(-1);
        foreach (Block block in problem.Blocks)
        {
            if (block.Kind == ConeKind.Free) removable.AsSpan(block.Start, block.Order).Fill(true);
        }

        // Q lies on free scalars alone, so those stay.
        foreach (Term term in problem.Quadratic) removable[term.I] = removable[term.J] = false;
        for (int row = 0; row < problem.RowCount; row++)
        {
            ReadOnlySpan<Term> terms = problem.Row(row);
            if (terms.Length is 0 or > 2) continue;
            int at = removable[terms[0].I] && terms[0].Value != 0 ? 0 : terms.Length - 1;
            Term pivot = terms[at];
            Term other = terms.Length == 2 ? terms[1 - at] : new Term(pivot.I, pivot.J, 0);
            if (!removable[pivot.I] || pivot.Value == 0 || copyOf[other.I] >= 0) continue;
            var source = new Term(other.I, other.J, -other.Value / pivot.Value);
            double constant = problem.RightSides[row] / pivot.Value;
            if (!double.IsFinite(source.Value) || !double.IsFinite(constant)) continue;
            removable[pivot.I] = false;
            removable[other.I] = false;
            copyOf[pivot.I] = copies.Count;
            copies.Add(new Copy(row, pivot.Value, source, constant));
        }

        return (copies, copyOf);
    }

    /// <summary>Writes terms with the copies replaced, and returns the constant that is left over.</summary>
    private (double Constant, double Magnitude) Substitute(ReadOnlySpan<Term> terms, List<Term> result)
    {
        double constant = 0;
        double magnitude = 0;
        result.Clear();
        foreach (Term term in terms)
        {
            if (copyOf[term.I] < 0)
            {
                result.Add(term);
                continue;
            }

            (_, _, Term source, double shift) = copies[copyOf[term.I]];
            result.Add(new Term(source.I, source.J, term.Value * source.Value));
            constant += term.Value * shift;
            magnitude += Math.Abs(term.Value * shift);
        }

        return (constant, magnitude);
    }

    /// <summary>
    /// The variable is its source's term plus the constant, by a row where its coefficient is the pivot.
    /// </summary>
    private readonly record struct Copy(int Row, double Pivot, Term Source, double Constant);

    private sealed class Restored(Substitution step, FormPoint point, double[] multipliers) : FormPoint(multipliers)
    {
        public override double Primal(int i, int j)
        {
            if (step.copyOf[i] < 0) return point.Primal(i, j);
            (_, _, Term source, double constant) = step.copies[step.copyOf[i]];
            return constant + source.Value * point.Primal(source.I, source.J);
        }

        public override double Dual(int i, int j) => point.Dual(i, j);
    }
}
