namespace TreeIpm.Tests.Support;

/// <summary>
/// The paper's Algorithm 1 on one dense Newton system, straight from the optimality conditions: Ax = b, A'y + ΣEₖ'sₖ =
/// c, and the linearised H_D(XₖSₖ) = σμI with D = W^(-1/2). It shares no code with the solver.
/// </summary>
public sealed class DenseReference
{
    private static readonly MatrixBuilder<double> Make = Matrix<double>.Build;
    private readonly CoupledSdp sdp;

    // The unknowns: X's entries, y, then each Sₖ's entries. The equations have the same count and order.
    private readonly (int I, int J)[] entries;
    private readonly (int Set, int I, int J)[] duals;
    private Vector<double> point;

    public DenseReference(CoupledSdp sdp)
    {
        this.sdp = sdp;
        duals =
        [
            .. sdp.Sets.SelectMany(
                (set, k) =>
                    from i in Enumerable.Range(0, set.Length)
                    from j in Enumerable.Range(0, i + 1)
                    select (k, i, j)
            ),
        ];
        entries =
        [
            .. duals
                .Select(d =>
                    (
                        Math.Max(sdp.Sets[d.Set][d.I], sdp.Sets[d.Set][d.J]),
                        Math.Min(sdp.Sets[d.Set][d.I], sdp.Sets[d.Set][d.J])
                    )
                )
                .Distinct(),
        ];
        point = Vector<double>.Build.DenseOfEnumerable([
            .. entries.Select(e => e.I == e.J ? 1.0 : 0),
            .. sdp.Rows.Select(_ => 0.0),
            .. duals.Select(d => d.I == d.J ? 1.0 : 0),
        ]);
    }

    public (Matrix<double> X, Vector<double> Y, Matrix<double> S) Current => Split(point);

    /// <summary>The last iteration's predictor and corrector.</summary>
    public (Matrix<double> X, Vector<double> Y, Matrix<double> S)[] Directions { get; private set; }

    public double Gap => Product(point, point);

    /// <summary>Takes one iteration. The given steps, if any, replace its own once they are found to agree.</summary>
    public void Iterate((double Primal, double Dual)? steps = null, double? sigma = null)
    {
        Matrix<double>[] scalings =
        [
            .. sdp.Sets.Select(
                (_, k) =>
                    Power(Primal(point, k), 0.5) is var root
                        ? Power(root * Power(root * Dual(point, k) * root, -0.5) * root, -0.5)
                        : null
            ),
        ];
        Matrix<double> newton = Make.DenseOfColumnVectors(
            Make.DenseIdentity(point.Count)
                .EnumerateColumns()
                .Select(unit =>
                    Equations(unit, scalings, k => Primal(unit, k) * Dual(point, k) + Primal(point, k) * Dual(unit, k))
                )
        );
        Vector<double> constants = Vector<double>.Build.DenseOfEnumerable([
            .. entries.Select(e => sdp.Cost[e.I, e.J]),
            .. sdp.RightSides,
            .. duals.Select(_ => 0.0),
        ]);
        Vector<double> predictor = newton.Solve(
            constants - Equations(point, scalings, k => Primal(point, k) * Dual(point, k))
        );
        (double primal, double dual) = Steps(predictor);
        double own = Product(point + primal * predictor, point + dual * predictor) / Gap;
        Help.Near(own, sigma ?? own, 1e-3);
        double target = (sigma ?? own) * Gap / sdp.Sets.Sum(set => set.Length);
        Vector<double> corrector = newton.Solve(
            constants
                - Equations(point, scalings, k =>
                    Primal(point, k) * Dual(point, k)
                    + Primal(predictor, k) * Dual(predictor, k)
                    - target * Make.DenseIdentity(sdp.Sets[k].Length)
                )
        );
        (primal, dual) = Steps(corrector);
        Help.Near(primal, steps?.Primal ?? primal, 1e-3);
        Help.Near(dual, steps?.Dual ?? dual, 1e-3);
        point += corrector.MapIndexed(
            (k, value) => value * (k < entries.Length ? steps?.Primal ?? primal : steps?.Dual ?? dual)
        );
        Directions = [Split(predictor), Split(corrector)];
    }

    private static Matrix<double> Power(Matrix<double> matrix, double power)
    {
        var evd = ((matrix + matrix.Transpose()) / 2).Evd(Symmetricity.Symmetric);
        return evd.EigenVectors
            * Make.DiagonalOfDiagonalVector(evd.D.Diagonal().PointwisePower(power))
            * evd.EigenVectors.Transpose();
    }

    private double Product(Vector<double> primal, Vector<double> dual) =>
        sdp.Sets.Select((_, k) => Primal(primal, k).Dot(Dual(dual, k))).Sum();

    private (double, double) Steps(Vector<double> direction)
    {
        double Step(Func<Vector<double>, int, Matrix<double>> part) =>
            0.98
            / Math.Max(
                0.98,
                -sdp
                    .Sets.Select(
                        (_, k) =>
                            Power(part(point, k), -0.5) is var root ? (root * part(direction, k) * root).Least() : 0
                    )
                    .Min()
            );
        return (Step(Primal), Step(Dual));
    }

    private Vector<double> Equations(Vector<double> z, Matrix<double>[] scalings, Func<int, Matrix<double>> product)
    {
        (Matrix<double> x, Vector<double> y, Matrix<double> s) = Split(z);
        Matrix<double>[] scaled = [.. scalings.Select((d, k) => d * product(k) * d.Inverse())];
        return Vector<double>.Build.DenseOfEnumerable([
            .. entries.Select(e => s[e.I, e.J] + sdp.Rows.Select((row, r) => y[r] * row[e.I, e.J]).Sum()),
            .. sdp.Rows.Select(row => row.Dot(x)),
            .. duals.Select(d => (scaled[d.Set][d.I, d.J] + scaled[d.Set][d.J, d.I]) / 2),
        ]);
    }

    private (Matrix<double> X, Vector<double> Y, Matrix<double> S) Split(Vector<double> z)
    {
        Matrix<double> x = Make.Dense(sdp.Order, sdp.Order),
            s = x.Clone();
        foreach ((int k, (int i, int j)) in entries.Index()) x[i, j] = x[j, i] = z[k];
        foreach ((int k, (int set, int i, int j)) in duals.Index())
        {
            s[sdp.Sets[set][j], sdp.Sets[set][i]] = s[sdp.Sets[set][i], sdp.Sets[set][j]] += z[
                entries.Length + sdp.Rows.Count + k
            ];
        }

        return (x, z.SubVector(entries.Length, sdp.Rows.Count), s);
    }

    private Matrix<double> Primal(Vector<double> z, int k) =>
        Make.Dense(sdp.Sets[k].Length, sdp.Sets[k].Length, (i, j) =>
            z[
                Array.IndexOf(
                    entries,
                    (Math.Max(sdp.Sets[k][i], sdp.Sets[k][j]), Math.Min(sdp.Sets[k][i], sdp.Sets[k][j]))
                )
            ]
        );

    private Matrix<double> Dual(Vector<double> z, int k) =>
        Make.Dense(sdp.Sets[k].Length, sdp.Sets[k].Length, (i, j) =>
            z[entries.Length + sdp.Rows.Count + Array.IndexOf(duals, (k, Math.Max(i, j), Math.Min(i, j)))]
        );
}
