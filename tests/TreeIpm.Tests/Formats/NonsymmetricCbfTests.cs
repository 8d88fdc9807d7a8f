namespace TreeIpm.Tests.Formats;

public class NonsymmetricCbfTests
{
    [Theory]
    [InlineData("EXP 3", "2 1", -0.6931471805599453)]
    [InlineData("EXP* 3", "1 0", -2.718281828459045)]
    [InlineData("@0:POW 3", "16 1", -2)]
    [InlineData("@0:POW* 3", "4 0.75", -2)]
    public void EachConeReadsAsVariablesAndAsConstraintsAndIsWrittenBack(string cone, string first, double optimum)
    {
        // The first two entries are fixed. The last is as large as it can be, or in EXP* as small.
        string[] values = first.Split(' ');
        string head = "VER\n3\nPOWCONES\n1 2\n2\n1\n3\nPOW*CONES\n1 2\n2\n1\n3\nOBJSENSE\nMIN\n";
        string cost = cone == "EXP* 3" ? "1" : "-1";
        string asConstraints =
            $"{head}VAR\n1 1\nF 1\nCON\n3 1\n{cone}\nOBJACOORD\n1\n0 {cost}\nACOORD\n1\n2 0 1\n"
            + $"BCOORD\n2\n0 {values[0]}\n1 {values[1]}\n";
        string asVariables =
            $"{head}VAR\n3 1\n{cone}\nCON\n2 1\nL= 2\nOBJACOORD\n1\n2 {cost}\nACOORD\n2\n0 0 -1\n1 1 -1\n"
            + $"BCOORD\n2\n0 {values[0]}\n1 {values[1]}\n";
        foreach (string text in new[] { asConstraints, asVariables })
        {
            ProblemFile file = ProblemFile.Read(text.AsStream(), "p.cbf");
            byte[] written = Help.Written(stream => file.Convert(ProblemFormat.Cbf, stream));
            Help.Near(optimum, Help.Optimal(file.Problem).Objective);
            Help.Near(optimum, Help.Optimal(ProblemFile.Read(new MemoryStream(written), "q.cbf").Problem).Objective);
            Assert.Throws<NotSupportedException>(() => file.Convert(ProblemFormat.Sdpa, Stream.Null));
        }
    }
}
