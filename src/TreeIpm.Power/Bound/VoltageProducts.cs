using MathNet.Numerics.LinearAlgebra;

namespace TreeIpm.Power.Bound;

/// <summary>
/// The matrix variable that stands for W = VVᴴ. Across a very short line two voltages are nearly equal, and its flow is
/// their difference magnified. So one of them is replaced by the line's scaled current: V = Tu, and W = TUTᴴ. That is
/// the same relaxation, with the digits where they are needed.
/// </summary>
internal sealed class VoltageProducts
{
    // A line is short from this admittance in per unit, and a voltage is a sum of at most so many unknowns. More of
    // either makes the cliques larger. Both were tuned on the PEGASE, Polish and RTE grids.
    private const double ShortAdmittance = 200;
    private const int MostTerms = 5;

    private readonly HermitianVariable u;

    /// <summary>The rows of T.</summary>
    private readonly (int Index, Complex Weight)[][] voltages;

    public VoltageProducts(PowerCase grid, ProblemBuilder builder)
    {
        u = builder.AddHermitian(grid.Buses.Length);
        voltages = new (int, Complex)[grid.Buses.Length][];

        // Other operators know the ends of tie lines by their voltages, so those stay.
        HashSet<int> border = [.. grid.Area?.Places ?? []];
        ILookup<int, BranchEnd> shortEnds =
            grid.Ends.Where(end => IsShort(end) && !border.Contains(end.Here)).ToLookup(end => end.There);

        // Prim's method grows a tree of the shortest lines from each bus that is best joined by them.
        (bool, double) Joined(int bus) => (border.Contains(bus), shortEnds[bus].Sum(end => end.Mutual.Magnitude));
        var frontier = new PriorityQueue<BranchEnd, double>();
        foreach (int root in Enumerable.Range(0, voltages.Length).OrderByDescending(Joined))
        {
            if (voltages[root] is null) Reach(root, [], weight: 1);
            while (frontier.TryDequeue(out BranchEnd? end, out _))
            {
                if (voltages[end.Here] is not null) continue;

                // V here = ratio · V there + I / Self. With u = I / √|Self|, the losses are of the size of |u|².
                Complex ratio = -end.Mutual / end.Self;
                (int, Complex)[] inherited = [.. voltages[end.There].Select(term => (term.Index, ratio * term.Weight))];
                Reach(end.Here, inherited, 1 / Math.Sqrt(end.Self.Magnitude));
            }
        }

        void Reach(int bus, (int, Complex)[] inherited, double weight)
        {
            voltages[bus] = [.. inherited, (bus, weight)];
            if (voltages[bus].Length >= MostTerms) return;
            foreach (BranchEnd end in shortEnds[bus]) frontier.Enqueue(end, -end.Mutual.Magnitude);
        }
    }

    public static bool IsShort(BranchEnd end) => Math.Min(end.Self.Magnitude, end.Mutual.Magnitude) >= ShortAdmittance;

    public LinearExpression Of(PairForm form)
    {
        List<(int, int, Complex)> triangle = [];
        Add(form.Here, form.Here, form.Own);
        if (form.Other != 0) Add(form.There, form.There, form.Other);
        if (form.Here != form.There) Add(form.Here, form.There, form.Cross);
        return u.Dot(triangle);

        // Re(conj(factor) W[row, column])
        void Add(int row, int column, Complex factor)
        {
            foreach ((int i, Complex left) in voltages[row])
            {
                foreach ((int j, Complex right) in voltages[column])
                {
                    triangle.Add((i, j, factor * Complex.Conjugate(left) * right / (i == j ? 1 : 2)));
                }
            }
        }
    }

    /// <summary>W's entries, for any two buses that a branch joins or a clique holds.</summary>
    public Func<int, int, Complex> Value(Solution solution) => Entries(solution.Primal(u));

    /// <summary>The sets of buses on which the solution has all of W, with its submatrix on each.</summary>
    public IEnumerable<(int[] Buses, Matrix<Complex> W)> Cliques(Solution solution)
    {
        PartialMatrix<Complex> solved = solution.Primal(u);
        Func<int, int, Complex> w = Entries(solved);
        return from clique in solved.Cliques
               let buses = clique.Where(bus => voltages[bus].All(term => clique.Contains(term.Index))).ToArray()
               where buses.Length > 0
               select (buses, Matrix<Complex>.Build.Dense(buses.Length, buses.Length, (i, j) => w(buses[i], buses[j])));
    }

    private Func<int, int, Complex> Entries(PartialMatrix<Complex> solved) =>
        (row, column) =>
        {
            Complex sum = 0;
            foreach ((int i, Complex left) in voltages[row])
            {
                foreach ((int j, Complex right) in voltages[column])
                {
                    sum += left * solved[i, j] * Complex.Conjugate(right);
                }
            }

            return sum;
        };
}
