using System.Numerics;
using CSparse;
using CSparse.Double.Factorization;
using CSparse.Storage;
using MathNet.Numerics.LinearAlgebra;
using Vector = MathNet.Numerics.LinearAlgebra.Vector<double>;

namespace TreeIpm.Robustness;

/// <summary>
/// Searches a loop that is too large for a dense eigenproblem for an unstable pole. The Cayley transform (σ - A)⁻¹(σ + A)
/// takes such poles outside the unit circle, where Arnoldi's method finds them first. Finding none proves nothing.
/// </summary>
internal static class GrowingMode
{
    private const int Warmup = 400, Steps = 40;

    public static Complex? Find(IReadOnlyList<Subsystem> all, int[] members, Wire[] wires, IEnumerable<Complex> poles)
    {
        int n = members.Sum(k => all[k].States);
        double shift = Math.Exp(poles.Where(pole => pole != 0).Select(pole => Math.Log(pole.Magnitude)).DefaultIfEmpty().Average());
        if (n <= Steps || Factor(all, members, wires, shift, out int size) is not { } factor) return null;
        var random = new Random(1);
        Vector start = Vector.Build.Dense(n, _ => random.NextDouble() - 0.5);
        for (int step = 0; step < Warmup; step++) start = Apply(start).Normalize(2);
        List<Vector> basis = [start];
        var projected = MathNet.Numerics.LinearAlgebra.Matrix<double>.Build.Dense(Steps + 1, Steps);
        int steps = 0;
        do
        {
            Vector next = Apply(basis[steps]);
            for (int k = 0; k < 2 * basis.Count; k++)
            {
                double along = next * basis[k % basis.Count];
                (projected[k % basis.Count, steps], next) = (projected[k % basis.Count, steps] + along, next - along * basis[k % basis.Count]);
            }

            basis.Add(next / (projected[steps + 1, steps] = next.L2Norm()));
        }
        while (++steps < Steps && projected[steps, steps - 1] > 1e-12);

        if (!projected.ForAll(double.IsFinite)) return null;
        var evd = projected.SubMatrix(0, steps, 0, steps).ToComplex().Evd(Symmetricity.Asymmetric);
        int top = evd.EigenValues.AbsoluteMaximumIndex();
        Complex growth = evd.EigenValues[top];
        double residual = projected[steps, steps - 1] * evd.EigenVectors[steps - 1, top].Magnitude / evd.EigenVectors.Column(top).L2Norm();
        return growth.Magnitude - 1 > 20 * residual + 1e-9 ? shift * (growth - 1) / (growth + 1) : null;

        Vector Apply(Vector x)
        {
            double[] rightSide = new double[size], solution = new double[size];
            x.AsArray().CopyTo(rightSide, 0);
            factor.Solve(rightSide, solution);
            return 2 * shift * Vector.Build.Dense(solution[..n]) - x;
        }
    }

    /// <summary>The sparse LU of [σ - A, -B; -ΓC, I - ΓD], over the states and then all the inputs.</summary>
    private static SparseLU? Factor(IReadOnlyList<Subsystem> all, int[] members, Wire[] wires, double shift, out int size)
    {
        Dictionary<int, (int State, int Input)> first = [];
        (int states, size) = (0, members.Sum(k => all[k].States));
        foreach (int k in members) (first[k], states, size) = ((states, size), states + all[k].States, size + all[k].Inputs);
        var entries = new CoordinateStorage<double>(size, size, 4 * size);
        for (int i = 0; i < size; i++) entries.At(i, i, i < states ? shift : 1);
        foreach (int k in members)
        {
            for (int i = 0; i < all[k].States; i++) Subtract(first[k].State + i, k, all[k].StateMatrix, all[k].InputMatrix, i);
        }

        foreach (Wire wire in wires) Subtract(first[wire.To].Input + wire.Column, wire.From, all[wire.From].OutputMatrix, all[wire.From].Feedthrough, wire.Row);
        try
        {
            return SparseLU.Create(CompressedColumnStorage<double>.OfIndexed(entries), ColumnOrdering.MinimumDegreeAtPlusA, 0.1);
        }
        catch (Exception exception) when (exception.GetType() == typeof(Exception))
        {
            // CSparse's way to say that the matrix is singular.
            return null;
        }

        void Subtract(int row, int k, double[,] onStates, double[,] onInputs, int i)
        {
            for (int j = 0; j < all[k].States; j++) entries.At(row, first[k].State + j, -onStates[i, j]);
            for (int j = 0; j < all[k].Inputs; j++) entries.At(row, first[k].Input + j, -onInputs[i, j]);
        }
    }
}
