using TreeIpm.Postsolve;
using static System.FormattableString;

namespace TreeIpm.Formats;

/// <summary>Writes CBF files, and solutions by a CBF file's own indices.</summary>
internal static class CbfWriter
{
    /// <summary>A section starts with its count, so its lines are kept until all are made.</summary>
    private const double BytesPerLine = 100;

    public static void Write(Problem problem, TextWriter writer)
    {
        RealForm.RequireWritable(problem);
        List<string> matrices = [];
        List<string> cones = [];
        List<string> objectiveF = [];
        List<string> objectiveA = [];
        List<string> f = [];
        List<string> a = [];
        List<double[]> powers = [];
        List<double[]> dualPowers = [];
        int[] places = new int[problem.Blocks.Length];
        int scalars = 0;
        foreach ((int b, Block block) in problem.Blocks.Index())
        {
            (places[b], scalars) = block.IsMatrix ? (matrices.Count, scalars) : (scalars, scalars + block.Order);
            if (block.IsMatrix)
            {
                matrices.Add(Invariant($"{RealForm.Order(block)}"));
            }
            else
            {
                cones.Add(Invariant($"{ConeName(block, powers, dualPowers)} {block.Order}"));
            }
        }

        for (int row = -1; row < problem.RowCount; row++)
        {
            Budget.Poll(BytesPerLine * (f.Count + a.Count));
            string prefix = row < 0 ? "" : Invariant($"{row} ");
            foreach (Term term in row < 0 ? problem.Cost : problem.Row(row))
            {
                int b = problem.BlockOf(term.I);
                Block block = problem.Blocks[b];
                if (term.Value == 0) continue;
                if (block.IsMatrix)
                {
                    (row < 0 ? objectiveF : f).AddRange(
                        RealForm
                            .Entries(block, term)
                            .Select(entry => Invariant($"{prefix}{places[b]} {entry.Column} {entry.Row} {entry.Value}"))
                    );
                }
                else
                {
                    (row < 0 ? objectiveA : a).Add(
                        Invariant($"{prefix}{places[b] + term.I - block.Start} {term.Value}")
                    );
                }
            }
        }

        // Version 2 brought exponential cones, and version 3 power cones.
        bool hasNonsymmetric = Array.Exists(problem.Blocks, block => block.Kind.IsNonsymmetric());
        writer.Write(powers.Count + dualPowers.Count > 0 ? "VER\n3\n" : hasNonsymmetric ? "VER\n2\n" : "VER\n1\n");
        WritePowerSection(writer, "POWCONES", powers);
        WritePowerSection(writer, "POW*CONES", dualPowers);
        writer.Write($"\nOBJSENSE\n{(problem.Maximize ? "MAX" : "MIN")}\n");
        WriteSection(writer, "PSDVAR", matrices);
        WriteSection(writer, "VAR", cones, Invariant($"{scalars} "));
        if (problem.RowCount > 0)
        {
            writer.Write(Invariant($"\nCON\n{problem.RowCount} 1\nL= {problem.RowCount}\n"));
        }

        WriteSection(writer, "OBJFCOORD", objectiveF);
        WriteSection(writer, "OBJACOORD", objectiveA);
        if (problem.Offset != 0) writer.Write(Invariant($"\nOBJBCOORD\n{problem.Offset}\n"));
        WriteSection(writer, "FCOORD", f);
        WriteSection(writer, "ACOORD", a);
        WriteSection(
            writer,
            "BCOORD",
            [
                .. problem
                    .RightSides.Index()
                    .Where(side => side.Item != 0)
                    .Select(side => Invariant($"{side.Index} {-side.Item}")),
            ]
        );
    }

    public static void WriteSolution(CbfModel model, CbfForm form, Solution solution, TextWriter writer, bool onPattern)
    {
        writer.Write(
            onPattern
                ? "# Indices are the problem file's. A matrix is given by the lower triangle of its pattern.\n"
                : "# Indices are the problem file's. Zeros are left out, and a matrix is given by its lower triangle.\n"
        );
        foreach ((CbfSide side, string suffix) in new[] { (model.Variables, "VAR"), (model.Constraints, "CON") })
        {
            List<string> scalars = [];
            List<string> matrices = [];
            Dictionary<int, int> numbers = side
                .Matrices.Index()
                .ToDictionary(pair => pair.Item.Start, pair => pair.Index);
            foreach (
                (CbfRange range, MatrixEntry entry) in form.Values(solution, side == model.Variables, onPattern)
                    .Where(pair => pair.Entry.Real != 0 || (onPattern && pair.Range.Cone == CbfCone.Semidefinite))
            )
            {
                if (range.FirstScalar is { } first)
                {
                    double value = range.Scale(entry.Row, entry.Column) * entry.Real;
                    scalars.Add(Invariant($"{first + range.Place(entry.Row, entry.Column)} {value}"));
                }
                else
                {
                    matrices.Add(Invariant($"{numbers[range.Start]} {entry.Row} {entry.Column} {entry.Real}"));
                }
            }

            WriteSection(writer, suffix, scalars);
            WriteSection(writer, "PSD" + suffix, matrices);
        }
    }

    private static void WriteSection(TextWriter writer, string keyword, List<string> lines, string beforeCount = "")
    {
        if (lines.Count == 0) return;
        writer.Write(Invariant($"\n{keyword}\n{beforeCount}{lines.Count}\n"));
        foreach (string line in lines) writer.Write(line + "\n");
    }

    private static void WritePowerSection(TextWriter writer, string keyword, List<double[]> vectors)
    {
        if (vectors.Count == 0) return;
        writer.Write(Invariant($"\n{keyword}\n{vectors.Count} {vectors.Sum(vector => vector.Length)}\n"));
        foreach (double[] vector in vectors)
        {
            writer.Write(Invariant($"{vector.Length}\n"));
            foreach (double power in vector) writer.Write(Invariant($"{power}\n"));
        }
    }

    /// <summary>A power cone's exponents are added to their list.</summary>
    private static string ConeName(Block block, List<double[]> powers, List<double[]> dualPowers)
    {
        if (block.Powers is not null) (block.Kind.IsDualKind() ? dualPowers : powers).Add(block.Powers);
        return block.Kind switch
        {
            ConeKind.Free => "F",
            ConeKind.Nonnegative => "L+",
            ConeKind.SecondOrder => "Q",
            ConeKind.Rotated => "QR",
            ConeKind.Exponential => "EXP",
            ConeKind.DualExponential => "EXP*",
            ConeKind.Power => Invariant($"@{powers.Count - 1}:POW"),
            _ => Invariant($"@{dualPowers.Count - 1}:POW*"),
        };
    }
}
