using System.Globalization;
using System.Text;
using TreeIpm.Formats;
using TreeIpm.Model;
using TreeIpm.Power;
using TreeIpm.Robustness;

namespace TreeIpm.Tests.Formats;

public class FormatTests
{
    // Each is the greatest eigenvalue of [2 1; 1 2], which is 3. SeDuMi minimises, so its cost is negated.
    private const string Sparse = "1\n1\n2\n1\n0 1 1 1 2\n0 1 1 2 1\n0 1 2 2 2\n1 1 1 1 1\n1 1 2 2 1\n";
    private const string Dense =
        "* dense\n1 = m\n1 = blocks\n(2) = sizes\n{1}\n{ {2, 1},\n {1, 2} }\n{ {1, 0},\n {0, 1} }\n";
    private const string CbfPrimal =
        "VER\n1\nOBJSENSE\nMAX\nPSDVAR\n1\n2\nCON\n1 1\nL- 1\nOBJFCOORD\n3\n0 0 0 2\n0 1 0 1\n0 1 1 2\nFCOORD\n2\n"
        + "0 0 0 0 1\n0 0 1 1 1\nBCOORD\n1\n0 -1\n";
    private const string CbfDual =
        "# t I - A\nVER\n1\nOBJSENSE\nMIN\nVAR\n1 1\nF 1\nPSDCON\n1\n2\nOBJACOORD\n1\n0 1\nHCOORD\n2\n0 0 0 0 1\n"
        + "0 0 1 1 1\nDCOORD\n3\n0 0 0 -2\n0 0 1 -1\n0 1 1 -2\n";

    public static TheoryData<string> Texts =>
        [
            Sparse,
            Dense,
            CbfPrimal,
            CbfDual,
            Sparse.Replace("\n", "\r\n"),
            Sparse.Replace('\n', '\r'),
            Sparse.Replace(' ', '\t').TrimEnd(),
            Sparse.Replace(" ", ","),
            Sparse.Replace(' ', '\u00A0'),
            Sparse.Replace("1 2 1\n", "1 2 0.1D+01 * a note\n\"another\n0 1 2 1 1.0\n"),
            CbfDual.ToLowerInvariant(),
        ];

    private static byte[] Sedumi(bool compressed) =>
        MatBytes.File(
            compressed,
            MatBytes.Dense("At", 4, [1, 0, 0, 1]),
            MatBytes.Dense("b", 1, [1]),
            MatBytes.Dense("c", 4, [-2, -2, 0, -2]),
            MatBytes.Structure("K", ("s", [2]), ("l", [0]))
        );

    [Theory, MemberData(nameof(Texts))]
    public void OneProblemHasOneOptimumInEveryFormatEncodingAndLocale(string text)
    {
        var comma = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (comma.NumberFormat.NumberDecimalSeparator, comma.NumberFormat.NegativeSign) = (",", "−");
        CultureInfo.CurrentCulture = comma;
        foreach (
            Encoding encoding in new[]
            {
                Encoding.Latin1,
                Encoding.UTF8,
                Encoding.Unicode,
                Encoding.BigEndianUnicode,
                new UnicodeEncoding(false, false),
                Encoding.UTF32,
            }
        )
        {
            byte[] bytes = [.. encoding.Preamble, .. encoding.GetBytes(text)];
            Help.Near(3, Help.Optimal(Read(encoding == Encoding.UTF8 ? Help.Gzip(bytes) : bytes).Problem).Objective);
        }

        Assert.All([ProblemFormat.Sdpa, ProblemFormat.Cbf], format =>
            Help.Near(
                3,
                Help.Optimal(
                    Read(
                        Help.Written(stream =>
                            Assert.True(ProblemFile.Read(text.AsStream(), "").Convert(format, stream))
                        )
                    ).Problem
                ).Objective
            )
        );
        CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void SedumiFilesSolveAndGetTheirSolutionAsAMatFile(bool compressed)
    {
        ProblemFile file = Read(Sedumi(compressed));
        Dictionary<string, MatValue> written = MatFile.Read(
            Help.Written(stream => file.WriteSolution(Help.Optimal(file.Problem), stream)),
            ""
        );
        Help.Near(-3, written["y"].Entries.Single().Real);
        Assert.Equal([0.5, 0.5, 0.5, 0.5], written["x"].Entries.Select(entry => Math.Round(entry.Real, 5)));
    }

    [Fact]
    public void SedumisFreeQuadraticRotatedAndComplexPartsAreRead()
    {
        // x = (f; t, z; p, q, r; X). With z = 3 + 4j, f = t, q = 1, r = 2 and tr X = 1, the least f + p + [0 j; -j 0]•X
        // is 5 + 2 - 1.
        double[] Row(params (int Index, double Value)[] entries) =>
            [.. Enumerable.Range(0, 10).Select(k => entries.FirstOrDefault(entry => entry.Index == k).Value)];
        Help.Near(
            6,
            Help.Optimal(
                Read(
                    MatBytes.File(
                        false,
                        MatBytes.Dense(
                            "At",
                            10,
                            [
                                .. Row((2, 1)),
                                .. Row((0, 1), (1, -1)),
                                .. Row((4, 1)),
                                .. Row((5, 1)),
                                .. Row((6, 1), (9, 1)),
                            ]
                        ),
                        MatBytes.Dense("b", 5, [3, 0, 1, 2, 1], [4, 0, 0, 0, 0]),
                        MatBytes.Dense("c", 10, Row((0, 1), (3, 1)), Row((7, -1), (8, 1))),
                        MatBytes.Structure(
                            "K",
                            ("f", [1]),
                            ("q", [2]),
                            ("r", [3]),
                            ("s", [2]),
                            ("scomplex", [1]),
                            ("xcomplex", [3]),
                            ("ycomplex", [1])
                        )
                    )
                ).Problem
            ).Objective
        );
    }

    [Theory]
    [InlineData(Sparse, "3 \n1 1 1 1 1\n1 1 1 2 -1\n1 1 2 2 1\n2 1 1 1 0.5\n2 1 1 2 0.5\n2 1 2 2 0.5\n")]
    [InlineData(CbfPrimal, "PSDVAR\n3\n0 0 0 0.5\n0 1 0 0.5\n0 1 1 0.5\n\nCON\n1\n0 -3\n")]
    [InlineData(CbfDual, "VAR\n1\n0 3\n\nPSDCON\n3\n0 0 0 0.5\n0 1 0 0.5\n0 1 1 0.5\n")]
    public void ASolutionIsWrittenInItsFilesOwnTerms(string text, string expected)
    {
        ProblemFile file = ProblemFile.Read(text.AsStream(), "");
        string written = Encoding.UTF8.GetString(
            Help.Written(stream => file.WriteSolution(Help.Optimal(file.Problem), stream))
        );
        Assert.EndsWith(
            expected,
            System.Text.RegularExpressions.Regex.Replace(written, @"\d+\.\d+", number =>
                $"{Math.Round(double.Parse(number.Value), 5)}"
            )
        );
    }

    [Seeded(6)]
    public void WritingThenReadingGivesTheSameProblem(int seed)
    {
        Problem problem = Read(
            Help.Written(stream => ProblemFile.Write(new PlantedSdp(seed).Problem, ProblemFormat.Sdpa, stream))
        ).Problem;
        foreach (ProblemFormat format in new[] { ProblemFormat.Sdpa, ProblemFormat.Cbf })
        {
            Problem again = Read(Help.Written(stream => ProblemFile.Write(problem, format, stream))).Problem;
            Assert.Equal([.. problem.Cost, .. problem.Terms], (Term[])[.. again.Cost, .. again.Terms]);
            Assert.Equal(problem.RightSides, again.RightSides);
        }
    }

    [Theory]
    [InlineData(ProblemFormat.Sdpa, -1)]
    [InlineData(ProblemFormat.Cbf, 1)]
    public void ConesThatAFormatLacksKeepTheOptimum(ProblemFormat format, int sign)
    {
        Problem problem = OptimalPowerFlow.ToProblem(
            PowerCase.Read(Help.Sample("valley.m").Replace("90  -60", "Inf -Inf").AsStream(), "")
        );
        byte[] bytes = Help.Written(stream => ProblemFile.Write(problem, format, stream));
        Solution written = Solver.Solve(Read(bytes).Problem);
        Assert.Contains(written.Status, new[] { SolveStatus.Optimal, SolveStatus.NearOptimal });
        Help.Near(sign * Help.Optimal(problem).Objective.Value, written.Objective, 1e-5);
    }

    [Theory]
    [InlineData("", 1, "empty")]
    [InlineData(Sparse + "0 1 2 1 5", 10, "given twice")]
    [InlineData(Sparse + "0 1 3 1 5", 10, "outside the range")]
    [InlineData(Sparse + "1 1 1 2 NaN", 10, "finite")]
    [InlineData(Sparse + "1 1 1 2 2,5", 10, "decimal comma")]
    [InlineData(Sparse + "1 1 1", 10, "cut short")]
    [InlineData(Sparse + "*INTEGER\n*1", 11, "--relax-integers")]
    [InlineData("1\n1\n-2\n1\n1 1 1 2 1", 5, "diagonal block")]
    [InlineData("1\n1\n2000000000\n1", 3, "outside the range")]
    [InlineData("19000000\n1\n2\n1", 4, "cut short")]
    [InlineData("1\n1\n2\n1\n{{2,1},{7,2}}\n{{1,0},{0,1}}", 5, "given twice")]
    [InlineData("VER\n3\nOBJSENSE\nMIN\nVAR\n3 1\nEXP 2", 7, "exponential")]
    [InlineData("VER\n3\nPOWCONES\n1 2\n2\n1\n0", 7, "positive")]
    [InlineData("VER\n3\nPOWCONES\n1 3\n2\n1\n1", 4, "add up to 2")]
    [InlineData("VER\n3\nOBJSENSE\nMIN\nVAR\n3 1\n@0:POW 3", 7, "needs weights")]
    [InlineData(CbfDual + "INT\n1\n0", 26, "integer")]
    [InlineData(CbfDual + "BCOORD\n1\n0 1", 26, "none is declared")]
    [InlineData("MATLAB 7.3 MAT-file", null, "-v7")]
    public void BadInputIsRefusedWithItsLineAndCause(string text, int? line, string cause)
    {
        var refusal = Assert.Throws<InputException>(() => ProblemFile.Read(text.AsStream(), "f"));
        Assert.Equal(line, refusal.Line);
        Assert.Contains(cause, refusal.Message);
    }

    [Fact]
    public void GzipThatIsCutShortOrUnpacksWithoutBoundIsRefused()
    {
        Assert.Contains(
            "cut short",
            Assert.Throws<InputException>(() => Read(Help.Gzip(Encoding.ASCII.GetBytes(Sparse))[..^6])).Message
        );
        Assert.Contains("limit", Assert.Throws<InputException>(() => Read(Help.Gzip(new byte[520 << 20]))).Message);
    }

    [Seeded(1500)]
    public void AMutatedFileEndsInAResultOrARefusal(int seed)
    {
        var random = new Random(seed);
        var options = new SolverOptions
        {
            MemoryLimit = 200_000_000,
            MaxIterations = 30,
            Threads = 1,
        };
        int kind = seed % 8;
        List<byte> bytes =
        [
            .. kind >= 6
                ? Sedumi(kind == 6)
                : Encoding.UTF8.GetBytes(
                    new[] { Sparse, Dense, CbfPrimal, CbfDual, Help.Sample("valley.m"), Help.Sample("loop.json") }[kind]
                ),
        ];
        string[] pieces =
        [
            "-",
            "0",
            "9",
            "999999",
            "e99",
            "e-99",
            ".",
            ",",
            " ",
            "\n",
            "[",
            "]",
            "(",
            "'",
            "\"",
            "Inf",
            "\0",
        ];
        for (int edits = random.Next(1, 4); edits > 0 && bytes.Count > 0; edits--)
        {
            int at = random.Next(bytes.Count),
                edit = random.Next(12);
            if (edit < 4)
            {
                bytes[at] = (byte)(kind >= 6 ? random.Next(256) : '0' + random.Next(10));
            }
            else if (edit < 9)
            {
                bytes.InsertRange(at, Encoding.ASCII.GetBytes(pieces[random.Next(pieces.Length)]));
            }
            else
            {
                bytes.RemoveRange(at, edit < 11 ? 1 : bytes.Count - at);
            }
        }

        var stream = new MemoryStream([.. bytes]);
        Exception thrown = Record.Exception(() =>
            _ = kind switch
            {
                4 => OptimalPowerFlow.Solve(PowerCase.Read(stream, "f"), options, 0),
                5 => RobustStability.Analyze(Network.Read(stream, "f"), new RobustnessOptions { Solver = options }),
                _ => (object)Solver.Solve(ProblemFile.Read(stream, "f").Problem, options),
            }
        );
        Assert.True(thrown is null or InputException or MemoryLimitException, thrown?.ToString());
    }

    private static ProblemFile Read(byte[] bytes) => ProblemFile.Read(new MemoryStream(bytes), "");
}
