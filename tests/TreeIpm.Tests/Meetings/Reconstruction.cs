using System.Runtime.InteropServices;
using TreeIpm.Meetings;
using TreeIpm.Methods;
using TreeIpm.Methods.SixPass;
using TreeIpm.Model;
using TreeIpm.Runtime;
using Vector = MathNet.Numerics.LinearAlgebra.Vector<double>;

namespace TreeIpm.Tests.Meetings;

/// <summary>
/// What the parent, owner 0, works out about its child, owner 1. It follows the method, logs what it sends and receives
/// in one solve, and reads nothing of the child's own.
/// </summary>
internal sealed class Reconstruction
{
    /// <summary>A group's message starts with its kind and its topic.</summary>
    private const int HeaderBytes = 2;

    private readonly Problem own;
    private readonly int[] rows;
    private readonly Vector rowNorms;
    private readonly double primalScale;
    private readonly double dualScale;
    private readonly List<(Vector Vector, Matrix<double> Matrix)> quadratics = [];
    private readonly Vector atStart;

    /// <param name="trial">The two owners, after their solve.</param>
    /// <param name="joint">The parent's own problem, with its terms of the shared rows.</param>
    public Reconstruction(Trial trial, JointProblem joint)
    {
        own = joint.Whole;
        rows = [.. joint.SharedRows.OrderBy(shared => shared.Number).Select(shared => shared.Row)];
        (string To, string Holds, byte[] Data)[] sent = trial.Sent(0);
        int first = Array.FindIndex(sent, message => message.Holds == "step");
        rowNorms = Numbers(sent[..first].Last(message => message.Holds == "border_values").Data);
        Vector scales = Numbers(sent[..first].Last(message => message.Holds == "totals").Data);
        (primalScale, dualScale) = (scales[1], scales[2] > 0 ? scales[2] : 1);
        Start = StartingPoint.Infeasible(2 * (int)scales[5]).Primal;

        IEnumerable<byte[]> steps = sent.Where(message => message.Holds == "step").Select(message => message.Data);
        IEnumerable<byte[]> received = trial.Sent(1).Where(one => one.Holds == "report").Select(one => one.Data);
        (var downward, var upward) = (new WireToParent(rows.Length), new WireToChild(rows.Length));
        foreach ((byte[] step, byte[] bytes) in steps.Zip(received))
        {
            var down = (Down)downward.Read(AfterEdge(step));
            upward.Write(down, new EnvelopeWriter(EnvelopeKind.Message));
            var report = (Up)upward.Read(AfterEdge(bytes));
            Vector vector = Vector.Build.DenseOfArray(report.Vector.Column(0).ToArray());
            atStart ??= vector;
            if (down.Broadcast.Next != Pass.Predictor) continue;
            double Entry(int i, int j) => report.Matrix[Math.Max(i, j), Math.Min(i, j)];
            quadratics.Add((vector, Matrix<double>.Build.Dense(rows.Length, rows.Length, Entry)));
        }
    }

    /// <summary>The multiple of the identity that X and S start from, in scaled units.</summary>
    public double Start { get; }

    public double PrimalScale => primalScale;

    public double DualScale => dualScale;

    /// <summary>
    /// The child's terms of the shared rows after its first Newton step, if their multipliers stayed zero. That step
    /// projects onto the child's own rows, so these values meet each of those that is on the border alone.
    /// </summary>
    public Vector FirstValues => primalScale * (atStart - quadratics[0].Vector).PointwiseMultiply(rowNorms);

    /// <summary>The derivative of those terms in the multipliers, at the start.</summary>
    public Matrix<double> FirstModel => InUsersUnits(quadratics[0].Matrix);

    public Matrix<double> LastModel => InUsersUnits(quadratics[^1].Matrix);

    /// <summary>
    /// The weights of the shared rows that make up one of the parent's own expressions. At a solution the child's terms
    /// are the negatives of the parent's.
    /// </summary>
    public Vector WeightsOf(LinearExpression expression)
    {
        List<Term> terms = [];
        expression.AppendTo(terms, _ => true);
        List<long> keys = [.. rows.SelectMany(row => own.Row(row).ToArray()).Select(term => term.Key).Distinct()];
        Matrix<double> columns = Matrix<double>.Build.Dense(keys.Count, rows.Length);
        for (int k = 0; k < rows.Length; k++)
        {
            foreach (Term term in own.Row(rows[k])) columns[keys.IndexOf(term.Key), k] += term.Value;
        }

        Vector target = Vector.Build.Dense(keys.Count);
        foreach (Term term in terms.Where(term => term.Value != 0)) target[keys.IndexOf(term.Key)] += term.Value;
        return -columns.QR().Solve(target);
    }

    /// <summary>The value at which the child's own rows fix an expression, or null if they leave it free.</summary>
    public double? FixedValueOf(LinearExpression expression)
    {
        Vector weights = WeightsOf(expression);
        double usual = weights.PointwisePower(2) * FirstModel.Diagonal();
        return weights * FirstModel * weights < 1e-12 * usual ? weights * FirstValues : null;
    }

    private static Vector Numbers(byte[] message) =>
        Vector.Build.DenseOfArray(MemoryMarshal.Cast<byte, double>(message.AsSpan(HeaderBytes)).ToArray());

    private static EnvelopeReader AfterEdge(byte[] message)
    {
        var envelope = new EnvelopeReader(message);
        envelope.Get<int>();
        return envelope;
    }

    private Matrix<double> InUsersUnits(Matrix<double> scaled) =>
        scaled.MapIndexed((i, j, value) => primalScale / dualScale * rowNorms[i] * value * rowNorms[j]);
}
